using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>The loss, gradient and curvature of an uncorrected fit, on rows whose gaps are filled as for scoring.</summary>
/// <param name="Slots">The slots.</param>
/// <param name="Family">The family.</param>
/// <param name="Coefficients">By position, with 0 at the label's and the intercept last.</param>
/// <param name="Fills">What stands in for each slot's gaps.</param>
internal sealed record PlainPass(int[] Slots, Family Family, double[] Coefficients, double[] Fills) : Pass(Slots)
{
    /// <summary>If given, gaps are filled from the other cells, by this inverse of their second moments.</summary>
    public double[]? Precision { get; init; }

    /// <summary>If given, the sums are averaged over further noise of these variances in the observed cells.</summary>
    public double[]? AddedNoise { get; init; }

    public override int Length => (Size * Size) + Size + 1;

    /// <summary>Its upper triangle.</summary>
    public MatrixView Curvature(double[] sums) => new(sums, Size, Size);

    public Span<double> Gradient(double[] sums) => sums.AsSpan(Size * Size, Size);

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        GapFiller? filler = Precision is null ? null : new(new(Precision, Size, Size));
        var added = new double[Size];
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                Add(block.Cells.Row(r), block.Weights[r], block.Extras[r].Offset, filler, added, sums);
            }

            CrossProduct.AddUpper(block.Cells, block.Cells, Curvature(sums), workers);
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(Span<double> row, double weight, double offset, GapFiller? filler, double[] added, double[] sums)
    {
        double label = Family.Label(row[Slots.Length]), variance = 0;
        row[Slots.Length] = 0;
        for (int j = 0; j < Slots.Length; j++)
        {
            added[j] = double.IsNaN(row[j]) ? 0 : AddedNoise?[j] ?? 0;
            variance += added[j] * Coefficients[j] * Coefficients[j];
            row[j] = double.IsNaN(row[j]) && filler is null ? Fills[j] : row[j];
        }

        filler?.Fill(row);
        double score = offset + ShortVectors.Dot(Coefficients, row);
        Span<double> residuals = stackalloc double[Family.Orders];
        Family.AddResiduals(label, score, variance, weight, residuals);
        sums[^1] += weight * Family.Loss(label, score, variance);
        ShortVectors.AddMultiple(residuals[0], row, Gradient(sums));
        for (int j = 0; j < Slots.Length && AddedNoise is not null && residuals[1] < 0; j++)
        {
            Gradient(sums)[j] += residuals[1] * added[j] * Coefficients[j];
            Curvature(sums)[j, j] -= residuals[1] * added[j];
            row[j] += residuals[2] / residuals[1] * added[j] * Coefficients[j];
        }

        TensorPrimitives.Multiply(row, Math.Sqrt(-residuals[1]), row);
    }
}
