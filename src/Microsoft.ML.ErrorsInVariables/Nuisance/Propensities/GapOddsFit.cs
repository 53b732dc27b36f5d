using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Fits the odds of some slots' gaps by Newton's method, all of them in the same passes.</summary>
internal sealed class GapOddsFit(Sample sample, IPassRunner rows, int[] slots)
{
    private const int MostPasses = 30;

    /// <summary>Each model costs every later pass one more copy of the rows.</summary>
    private const int MostModels = 6;

    /// <summary>What a step must add to the logarithm of the likelihood, for another to follow.</summary>
    private const double SmallGain = 1e-10;

    /// <summary>The precision of each coefficient's prior. It keeps them finite where a rule decides the gaps.</summary>
    private const double Ridge = 1;

    /// <summary>A row stands for at most this many times √n as many rows as the usual one does.</summary>
    private const double MostPerRoot = 0.4;

    /// <summary>Each model, and the share of the rows with its gap that the other rows stand for.</summary>
    public (GapOdds Odds, double Matched)[] Of(GapCause[] causes)
    {
        GapOdds[] models = [.. causes.Select(Start).DistinctBy(model => model.Lost[0]).Take(MostModels)];
        for (int count = 1; ; count++)
        {
            var pass = new GapOddsPass(slots, models);
            double[] sums = Array.ConvertAll(rows.Run(pass), sum => sum * sample.Rows / sample.Sums.Marginals.Weight);
            var steps = models.Select((model, m) => Step(model, pass.Part(sums, m))).ToArray();
            if (count == MostPasses || steps.All(step => step.Gain < SmallGain))
            {
                return [.. models.Select((model, m) => (model, pass.Matched(sums, m)))];
            }

            models = Array.ConvertAll(steps, step => step.Next);
        }
    }

    private static (GapOdds Next, double Gain) Step(GapOdds model, MatrixView part)
    {
        int size = model.Coefficients.Length;
        var now = Vector<double>.Build.DenseOfArray(model.Coefficients);
        var ridge = Vector<double>.Build.Dense(size, j => j < size - 1 ? Ridge : 0);
        Matrix<double> curvature = part.Top(size).ToMatrix() + Matrix<double>.Build.DiagonalOfDiagonalVector(ridge);
        Vector<double> gradient = Vector<double>.Build.Dense(part.Row(size).ToArray()) - ridge.PointwiseMultiply(now);
        Vector<double> step = curvature.LU().Solve(gradient);
        Vector<double> next = now + (step / Math.Max(1, step.L2Norm() / 2));
        return (model with { Coefficients = next.ToArray() }, step.DotProduct(gradient));
    }

    private GapOdds Start(GapCause cause)
    {
        int own = Array.IndexOf(slots, cause.Slot);
        MatrixView pairs = sample.Sums.Pairs([cause.Slot], slots);
        double presence = sample.Presence(cause.Slot), odds = (1 - presence) / presence;
        bool GoesWithIt(int j) =>
            pairs[0, j].AlmostEqualRelative(pairs[0, own], 1e-9) && sample.Presence(slots[j]).AlmostEqual(presence, 1e-9);
        int[] lost = [.. Enumerable.Range(0, slots.Length).Where(GoesWithIt)];

        // A reading may have decided which rows got its true value.
        var others = cause.Others.Union(sample.Auxiliaries).Select(slot => Array.IndexOf(slots, slot));
        int[] causes = [.. others.Where(j => j >= 0).Except(lost), slots.Length];
        double most = Math.Max(1, odds) * Math.Max(1, MostPerRoot * Math.Sqrt(sample.Rows * presence));
        return new(lost, causes, [.. new double[GapOdds.TermsPerCause * causes.Length], Math.Log(odds)], most);
    }
}

/// <summary>For each model: its curvature, a row with its gradient, and a row that ends in two counts of gaps.</summary>
internal sealed record GapOddsPass(int[] Slots, GapOdds[] Models) : Pass(Slots)
{
    public override int Length => Offset(Models.Length);

    public MatrixView Part(double[] sums, int model)
    {
        int size = Models[model].Coefficients.Length;
        return new(sums, size + 2, size, size, Offset(model));
    }

    /// <summary>The share of the rows with the gap that others stand for. Far-out rows count as in a variance.</summary>
    public double Matched(double[] sums, int model) => sums[Offset(model + 1) - 1] / sums[Offset(model + 1) - 2];

    public override Action<RowBlock> Start(double[] sums, Workers workers) => block =>
    {
        foreach (var (m, model) in Models.Index())
        {
            MatrixView part = Part(sums, m);
            var terms = new double[part.Columns];
            for (int r = 0; r < block.Rows; r++)
            {
                ReadOnlySpan<double> row = block.Cells.Row(r);
                double weight = block.Weights[r], chance = SpecialFunctions.Logistic(model.LogOdds(row));
                model.WriteTerms(row, terms);
                part.Top(terms.Length).AddOuter(terms, weight * chance * (1 - chance));
                ShortVectors.AddMultiple(weight * ((model.IsGap(row) ? 1 : 0) - chance), terms, part.Row(terms.Length));
                double reach = weight * ShortVectors.Dot(terms, terms);
                part.Row(terms.Length + 1)[^2] += model.IsGap(row) ? reach : 0;
                part.Row(terms.Length + 1)[^1] += reach * model.StandsFor(row);
            }
        }
    };

    private int Offset(int model) =>
        Models.Take(model).Sum(odds => odds.Coefficients.Length * (odds.Coefficients.Length + 2));
}
