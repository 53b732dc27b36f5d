using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>
/// One step up the likelihood of rows with gaps: for the label's regression, and for the features' moments.
/// </summary>
/// <remarks>
/// Given a row's observed features, its label is normal around the completed row's linear predictor, with variance
/// v = σ² + what the gaps leave in that predictor. So the row counts with weight σ²/v (Beale and Little 1975). The
/// slopes also set v, and that part of the score, like the use of the label in the features' moments, is what keeps the
/// fit right when gaps depend on the label. A label that is not linear enters as a <see cref="WorkingLabel"/>.
/// </remarks>
internal sealed record CompletionPass(GapModel Model, WorkingLabel? Label) : Pass(Model.Slots)
{
    public override int Length => ((HasGaps ? (2 * Size) + 1 : Size) * Size) + 2;

    public override double RowCost => base.RowCost + (Label is null ? 0 : PredictorPosterior.Cost);

    private bool HasGaps => Model.Core > 0;

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var completer = new RowCompleter(Model, Label);
        var weighted = new MatrixView(RowBlock.MostRows, Size);
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                completer.Complete(block.Cells.Row(r), block.Extras[r]);
                Add(completer, block.Cells.Row(r), block.Weights[r], weighted.Row(r), sums);
            }

            CrossProduct.AddUpper(weighted.Top(block.Rows), weighted.Top(block.Rows), Regression(sums), workers);
            if (HasGaps)
            {
                CrossProduct.AddUpper(block.Cells, block.Cells, Features(sums), workers);
            }
        };
    }

    /// <summary>The upper triangle of the sums of the weighted regression, on the centred slots, the label and 1.</summary>
    public MatrixView Regression(double[] sums) => new(sums, Size, Size);

    /// <summary>The upper triangle of the expected sums of the same columns, given all that each row shows.</summary>
    public MatrixView Features(double[] sums) => new(sums, Size, Size, Size, Size * Size);

    /// <summary>What a step of Fisher scoring adds to the variance of every row's linear predictor.</summary>
    public static double Excess(double[] sums) => sums[^2] / sums[^1];

    /// <summary>Takes out of the regression the part of the excess that a change in σ² has taken up.</summary>
    /// <remarks>Otherwise the slopes would answer the same excess again, and the steps would swing ever wider.</remarks>
    public void AllowFor(double change, double[] sums)
    {
        MatrixView regression = Regression(sums);
        for (int j = 0; j <= Slots.Length && HasGaps; j++)
        {
            regression[j, Slots.Length] -= change * Shared(sums)[j];
        }
    }

    /// <summary>What a unit of excess in every row adds to the regression's column for the label.</summary>
    private Span<double> Shared(double[] sums) => sums.AsSpan(2 * Size * Size, Size);

    private void Add(RowCompleter completer, Span<double> row, double weight, Span<double> weighted, double[] sums)
    {
        int label = Slots.Length;
        double information = completer.Information, square = information * information;
        double excess = (completer.Score * completer.Score) + (Model.Optimism * square) - information;
        sums[^2] += weight * excess;
        sums[^1] += weight * square;
        ShortVectors.Multiply(Math.Sqrt(weight * Model.Variance * information), row, weighted);
        if (!HasGaps)
        {
            return;
        }

        MatrixView regression = Regression(sums);
        double curvature = 2 * weight * Model.Variance * square;
        double slope = weight * Model.Variance * excess;
        double inCore = completer.InCore;
        regression.AddOuterAt(completer.Gaps, completer.Loadings, curvature);
        regression[label, label] += inCore * ((curvature * inCore) + (2 * slope));
        Span<double> shared = Shared(sums);
        shared[label] += inCore * curvature;
        foreach (int j in completer.Gaps)
        {
            regression[j, label] += completer.Loadings[j] * ((curvature * inCore) + slope);
            shared[j] += completer.Loadings[j] * curvature / 2;
            row[j] += completer.Loadings[j] * completer.Score;
        }

        completer.AddCovariance(weight, Features(sums));
        ShortVectors.Multiply(Math.Sqrt(weight), row, row);
    }
}

/// <summary>Each slot's product with the weighted residuals of the completed rows.</summary>
/// <param name="Model">The model that completes and weighs the rows.</param>
/// <param name="Theta">The coefficients that the residuals are taken at.</param>
/// <param name="Label">How the label enters, if it is not linear.</param>
internal sealed record ResidualSweep(GapModel Model, double[] Theta, WorkingLabel? Label) : Sweep(Model.Slots)
{
    public override Action<RowBlock, double[]> Start()
    {
        var completer = new RowCompleter(Model, Label);
        return (block, numbers) =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                Span<double> row = block.Cells.Row(r);
                completer.Complete(row, block.Extras[r]);
                double residual = row[Slots.Length] - Model.Level - ShortVectors.Dot(Theta, row);
                numbers[r] = block.Weights[r] * Model.Variance * completer.Information * residual;
            }
        };
    }
}
