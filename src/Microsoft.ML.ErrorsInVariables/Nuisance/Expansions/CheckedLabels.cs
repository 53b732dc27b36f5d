using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Fitting;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>A label whose true value is known in some rows: m + (R/π)(ψ − m), as in design-based supervised learning.</summary>
/// <remarks>
/// ψ is the row's term at its true label, m that at a predicted one, R marks the checked rows and π is their chance
/// (Egami et al. 2023). The prediction need not be right, so nothing is assumed about the errors.
/// </remarks>
/// <param name="Propensity">The chance that a row was not checked.</param>
/// <param name="Slopes">The true label's regression on a row's cells, the label as it was read among them.</param>
/// <param name="IsClass">Whether that regression is logistic.</param>
/// <param name="Scaling">How a label becomes a cell.</param>
internal sealed record CheckedLabels(Propensity? Propensity, double[] Slopes, bool IsClass, Scaling Scaling) : Expansion
{
    /// <summary>The precision of each slope's prior. It keeps them finite where the reading is never wrong.</summary>
    private const double Ridge = 1;

    private const int LeastRowsPerSlope = 2;

    public override double Copies => 2;

    /// <exception cref="FitRefusedException">Too few rows were checked.</exception>
    public static CheckedLabels Of(Sample sample, IPassRunner rows, int[] slots, Scaling scaling, Workers workers)
    {
        int size = slots.Length + 2;
        var model = new CheckedLabels(null, new double[size], false, scaling with { Centres = [], Factors = [] });
        double weight = sample.Sums.Marginals.Weight;
        double[] totals = rows.Run(new PredictionPass(slots, model));
        double share = totals[(size * size) - 1] / weight;
        if (share * sample.Rows < LeastRowsPerSlope * size)
        {
            throw new FitRefusedException(new(Concern.TooFewChecked, [], share * sample.Rows) { Count = LeastRowsPerSlope * size });
        }

        model = model with { IsClass = totals[^1] == 0 };
        Linearisation Linearise(Vector<double> slopes)
        {
            double[] sums = rows.Run(new PredictionPass(slots, model with { Slopes = slopes.ToArray() }));
            Matrix<double> prior = Matrix<double>.Build.DenseDiagonal(size, size, j => j < size - 1 ? Ridge / sample.Rows : 0);
            return new(
                (Vector<double>.Build.Dense(sums[(size * size)..^1]) / weight) - (prior * slopes),
                (new MatrixView(sums, size, size).ToMatrix() / weight) + prior);
        }

        var newton = new Newton(Matrix<double>.Build.DenseIdentity(size), sample.Rows, workers) { IsLinear = !model.IsClass };
        return model with
        {
            Slopes = newton.Solve(Linearise, Vector<double>.Build.Dense(size)).Point.ToArray(),
            Propensity = share > 1 - 1e-9
                ? null
                : new PropensityFit(sample, rows, slots, workers).OfChecks(GapCauses.OfChecks(sample, rows, slots, share)),
        };
    }

    public override Action<RowCopies> Start(int size) => copies =>
    {
        float truth = copies.Extras.TrueLabel;
        double own = float.IsNaN(truth) ? 0 : 1 + (Propensity?.StandsFor(copies.Row, copies.Extras) ?? 0);
        double mean = Predict(copies.Row);
        if (IsClass)
        {
            double yes = ((1 - own) * mean) + (truth == 1 ? own : 0);
            Emit(copies, Scaling.Label(1), yes);
            Emit(copies, Scaling.Label(0), 1 - yes);
        }
        else
        {
            Emit(copies, mean, 1 - own);
            Emit(copies, Scaling.Label(truth), own);
        }
    };

    /// <summary>The chance of a class, or else the label's cell.</summary>
    public double Predict(ReadOnlySpan<double> row)
    {
        double sum = 0;
        for (int j = 0; j < row.Length; j++)
        {
            sum += Slopes[j] * Centred.Of(row[j]);
        }

        return IsClass ? MathNet.Numerics.SpecialFunctions.Logistic(sum) : sum;
    }

    private static void Emit(RowCopies copies, double cell, double share)
    {
        copies.Copy()[^2] = cell;
        copies.Emit(share);
    }
}

/// <summary>Sums the information and the score of that regression, and counts the true labels other than 0 and 1.</summary>
internal sealed record PredictionPass(int[] Slots, CheckedLabels Model) : Pass(Slots)
{
    public override int Length => ((Size + 1) * Size) + 1;

    public override Action<RowBlock> Start(double[] sums, Workers workers) => block =>
    {
        for (int r = 0; r < block.Rows; r++)
        {
            float truth = block.Extras[r].TrueLabel;
            if (float.IsNaN(truth))
            {
                continue;
            }

            Span<double> row = block.Cells.Row(r);
            for (int j = 0; j < row.Length; j++)
            {
                row[j] = Centred.Of(row[j]);
            }

            double mean = Model.Predict(row), residual = (Model.IsClass ? truth : Model.Scaling.Label(truth)) - mean;
            new MatrixView(sums, Size, Size).AddOuter(row, block.Weights[r] * (Model.IsClass ? mean * (1 - mean) : 1));
            ShortVectors.AddMultiple(block.Weights[r] * residual, row, sums.AsSpan(Size * Size));
            sums[^1] += truth is 0 or 1 ? 0 : 1;
        }
    };
}
