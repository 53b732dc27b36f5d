using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.ErrorsInVariables.Calibration;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>One step up the likelihood of rows with gaps: for the label's regression, and for the features' moments.</summary>
/// <remarks>
/// Given a row's observed features, its label is normal around the completed row's score, with variance v = σ² + the
/// variance of what is unseen of that score. So the row counts with weight σ²/v. The slopes also set v, and that part
/// of the likelihood's gradient, like the use of the label in the features' moments, is what keeps the fit right when
/// gaps depend on the label.
/// </remarks>
internal sealed record CompletionPass(GapModel Model) : Pass(Model.Slots)
{
    public override int Length => (2 * Size * Size) + 2;

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var completer = new RowCompleter(Model);
        var weighted = new MatrixView(RowBlock.MostRows, Size);
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                Add(completer, block.Cells.Row(r), block.Weights[r], weighted.Row(r), sums);
            }

            CrossProduct.AddUpper(weighted.Top(block.Rows), weighted.Top(block.Rows), Regression(sums), workers);
            CrossProduct.AddUpper(block.Cells, block.Cells, Features(sums), workers);
        };
    }

    /// <summary>The upper triangle of the sums of the weighted regression, on the centred slots, the label and 1.</summary>
    public MatrixView Regression(double[] sums) => new(sums, Size, Size);

    /// <summary>The upper triangle of the expected sums of the same columns, given all that each row shows.</summary>
    public MatrixView Features(double[] sums) => new(sums, Size, Size, Size, Size * Size);

    /// <summary>σ² after a step of Fisher scoring.</summary>
    public double Variance(double[] sums) =>
        Math.Clamp(Model.Variance + (sums[^2] / sums[^1]), Model.Variance / 16, Model.Variance * 16);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(RowCompleter completer, Span<double> row, double weight, Span<double> weighted, double[] sums)
    {
        int label = Slots.Length;
        var (unseen, inCore) = completer.Complete(row);
        double total = Model.Variance + unseen, share = Model.Variance / total;
        double residual = row[label] - Model.Level - ShortVectors.Dot(Model.Slopes, row);
        double excess = (residual * residual) + Model.Slack - total;
        sums[^2] += weight * share * share * excess;
        sums[^1] += weight * share * share;
        TensorPrimitives.Multiply(row, Math.Sqrt(weight * share), weighted);

        MatrixView regression = Regression(sums), features = Features(sums);
        double bend = 2 * weight * share / total, slope = weight * share * excess / total;
        completer.AddLinks(bend, regression);
        regression[label, label] += inCore * ((bend * inCore) + (2 * slope));
        for (int a = 0; a < completer.Gaps.Length; a++)
        {
            regression[completer.Gaps[a], label] += completer.Links[a] * ((bend * inCore) + slope);
            row[completer.Gaps[a]] += completer.Links[a] * residual / total;
        }

        completer.AddCovariance(weight, features);
        completer.AddLinks(-weight / total, features);
        TensorPrimitives.Multiply(row, Math.Sqrt(weight), row);
    }
}

/// <summary>Each slot's product with the weighted residuals of the completed rows.</summary>
/// <param name="Model">The model that completes and weighs the rows.</param>
/// <param name="Theta">The coefficients that the residuals are taken at.</param>
internal sealed record ResidualSweep(GapModel Model, double[] Theta) : Sweep(Model.Slots)
{
    public override Action<RowBlock, double[]> Start()
    {
        var completer = new RowCompleter(Model);
        return (block, numbers) =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                Span<double> row = block.Cells.Row(r);
                double share = Model.Variance / (Model.Variance + completer.Complete(row).Unseen);
                numbers[r] = block.Weights[r] * share * (row[Slots.Length] - Model.Level - ShortVectors.Dot(Theta, row));
            }
        };
    }
}
