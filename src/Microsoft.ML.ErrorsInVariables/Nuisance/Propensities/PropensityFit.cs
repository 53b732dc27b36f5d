using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>The propensities' block of equations: ridge logistic regressions, all solved in the same passes.</summary>
internal sealed class PropensityFit(Sample sample, IPassRunner rows, int[] slots, Workers workers)
{
    /// <summary>Each model costs every later pass one more copy of the rows.</summary>
    private const int MostModels = 6;

    /// <summary>The precision of each coefficient's prior. It keeps them finite where a rule decides the gaps.</summary>
    private const double Ridge = 1;

    /// <summary>A row stands for at most this many times √n as many rows as the usual one does.</summary>
    private const double MostPerRoot = 0.4;

    /// <inheritdoc cref="Propensity.IsOfSurvival"/>
    public bool IsOfSurvival { get; init; }

    public Propensity[] Of(GapCause[] causes) =>
        Solve([.. causes.Select(Start).DistinctBy(model => model.Lost[0]).Take(MostModels)]);

    /// <summary>The chance that the label was not checked.</summary>
    /// <param name="cause">What that goes with. The shape is that of the checked rows.</param>
    public Propensity OfChecks(GapCause cause)
    {
        Propensity even = Start([], cause.Others, cause.DependsOnLabel, cause.Shape.Rows / sample.Rows);
        return cause.IsDependent ? Solve([even])[0] : even;
    }

    private Propensity[] Solve(Propensity[] models)
    {
        var start = Vector<double>.Build.Dense([.. models.SelectMany(model => model.Coefficients)]);
        new Newton(Matrix<double>.Build.DenseIdentity(start.Count), sample.Rows, workers).Solve(Linearise, start);
        return models;

        Linearisation Linearise(Vector<double> point)
        {
            int[] starts = [.. models.Select((_, m) => models.Take(m).Sum(model => model.Coefficients.Length))];
            models = [.. models.Zip(starts, (model, at) =>
                model with { Coefficients = point.SubVector(at, model.Coefficients.Length).ToArray() })];
            var pass = new PropensityPass(slots, models);
            double[] sums = Array.ConvertAll(rows.Run(pass), sum => sum / sample.Sums.Marginals.Weight);
            var stacked = new Linearisation(0 * point, Matrix<double>.Build.Dense(point.Count, point.Count));
            foreach (var (m, at) in starts.Index())
            {
                MatrixView part = pass.Part(sums, m);
                int size = part.Columns;
                for (int j = 0; j < size - 1; j++)
                {
                    part[j, j] += Ridge / sample.Rows;
                    part[size, j] -= Ridge / sample.Rows * point[at + j];
                }

                stacked.Jacobian.SetSubMatrix(at, at, part.Top(size).Mirror().ToMatrix());
                stacked.Value.SetSubVector(at, size, Vector<double>.Build.Dense(part.Row(size).ToArray()));
                models[m] = models[m] with { Overlap = Math.Min(1, part[size + 1, 1] / part[size + 1, 0]) };
            }

            return stacked;
        }
    }

    private Propensity Start(GapCause cause)
    {
        int own = Array.IndexOf(slots, cause.Slot);
        MatrixView pairs = sample.Sums.Pairs([cause.Slot], slots);
        double presence = sample.Presence(cause.Slot);
        bool GoesWithIt(int j) =>
            pairs[0, j].AlmostEqualRelative(pairs[0, own], 1e-9) && sample.Presence(slots[j]).AlmostEqual(presence, 1e-9);
        int[] lost = [.. Enumerable.Range(0, slots.Length).Where(GoesWithIt)];

        // A reading may have decided which rows got its true value.
        return Start(lost, cause.Others.Union(sample.Auxiliaries), withLabel: true, presence);
    }

    private Propensity Start(int[] lost, IEnumerable<int> others, bool withLabel, double presence)
    {
        int[] causes = [.. others.Select(slot => Array.IndexOf(slots, slot)).Where(j => j >= 0).Except(lost)];
        causes = withLabel ? [.. causes, slots.Length] : causes;
        double odds = (1 - presence) / presence;
        double most = Math.Max(1, odds) * Math.Max(1, MostPerRoot * Math.Sqrt(sample.Rows * presence));
        double[] coefficients = [.. new double[Propensity.Terms(causes.Length, IsOfSurvival) - 1], Math.Log(odds)];
        return new(lost, causes, coefficients, most) { IsOfSurvival = IsOfSurvival };
    }
}

/// <summary>
/// For each model: its information, a row with its score, and a row that starts with the weight of the rows with the
/// gap and that which the others stand for. In those two, far-out rows count as they do in the variance of a product.
/// </summary>
internal sealed record PropensityPass(int[] Slots, Propensity[] Models) : Pass(Slots)
{
    public override int Length => Offset(Models.Length);

    public MatrixView Part(double[] sums, int model)
    {
        int size = Models[model].Coefficients.Length;
        return new(sums, size + 2, size, size, Offset(model));
    }

    public override Action<RowBlock> Start(double[] sums, Workers workers) => block =>
    {
        foreach (var (m, model) in Models.Index())
        {
            MatrixView part = Part(sums, m);
            var terms = new double[part.Columns];
            for (int r = 0; r < block.Rows; r++)
            {
                ReadOnlySpan<double> row = block.Cells.Row(r);
                model.WriteTerms(row, block.Extras[r], terms);
                double weight = block.Weights[r], gap = model.IsGap(row, block.Extras[r]) ? 1 : 0;
                double chance = SpecialFunctions.Logistic(ShortVectors.Dot(model.Coefficients, terms));
                part.Top(terms.Length).AddOuter(terms, weight * chance * (1 - chance));
                ShortVectors.AddMultiple(weight * (gap - chance), terms, part.Row(terms.Length));
                double counted = weight * Math.Pow(ShortVectors.Dot(terms, terms), 2);
                part[terms.Length + 1, 0] += counted * gap;
                part[terms.Length + 1, 1] += counted * (1 - gap) * Math.Min(model.MostOdds, chance / (1 - chance));
            }
        }
    };

    private int Offset(int count) =>
        Models.Take(count).Sum(model => model.Coefficients.Length * (model.Coefficients.Length + 2));
}
