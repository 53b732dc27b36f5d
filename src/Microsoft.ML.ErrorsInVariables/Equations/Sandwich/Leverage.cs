using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>The working linear model by which a sandwich allows for leverage. Its rows are x with a weight κ.</summary>
/// <param name="Information">B, the mean of κxx'.</param>
/// <param name="Inverse">The inverse of its block at the fitted positions, with zeros around it.</param>
/// <param name="Fitted">Those positions.</param>
/// <param name="Directions">A column for each estimate: what a row's x times its residual adds to it.</param>
/// <param name="Dispersion">The variance of a residual over κ, were it alike in all rows.</param>
internal sealed record Leverage(
    double[] Information, double[] Inverse, int[] Fitted, double[] Directions, double Dispersion)
{
    /// <inheritdoc cref="Family.LeveragePower"/>
    public required double Power { get; init; }

    /// <summary>Within this of a leverage of 1, a row or a cluster has fitted some direction exactly.</summary>
    public const double Exact = 1e-9;
}

/// <summary>Sums κxx', or each cluster's leverage if the inverse of that sum is given.</summary>
internal sealed record LeveragePass(int[] Slots, ScorePoint Point, double[]? Inverse = null, int Clusters = 0) : Pass(Slots)
{
    public override int Length => Inverse is null ? Size * Size : Clusters;

    /// <summary>B, with what a ridge prior adds to it.</summary>
    public static Matrix<double> Information(FitData data, JointMoments moments, ScorePoint point)
    {
        var sums = new MatrixView(data.Rows.Run(new LeveragePass(moments.Slots, point)), moments.Size, moments.Size);
        return (sums.Mirror().ToMatrix() / moments.Weight) + (data.WorkingWeight * moments.PriorInformation());
    }

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var row = new ScoreRow(Point);
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                Span<double> cells = block.Cells.Row(r);
                row.Read(cells, block.Extras[r], integrates: false);
                ShortVectors.Multiply(Math.Sqrt(block.Weights[r] * row.Information), row.Shifted, cells);
                if (Inverse is not null)
                {
                    sums[block.Extras[r].Cluster] +=
                        ShortVectors.Dot(cells, new MatrixView(Inverse, Size, Size).Times(cells));
                }
            }

            if (Inverse is null)
            {
                CrossProduct.AddUpper(block.Cells, block.Cells, new(sums, Size, Size), workers);
            }
        };
    }
}
