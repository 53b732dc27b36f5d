using System.Runtime.CompilerServices;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>
/// Each row's influence on combinations a'(M − D)r, where each moment in M is a mean over the rows that have it.
/// </summary>
/// <param name="Slots">The slots.</param>
/// <param name="Weight">The total weight of the rows.</param>
/// <param name="Moments">M.</param>
/// <param name="Residual">r.</param>
/// <param name="Terms">The parts of D that are moments themselves.</param>
/// <param name="Directions">A column a for each combination.</param>
internal sealed record MomentInfluence(
    int[] Slots, double Weight, double[] Moments, SparseVector Residual, NoiseTerm[] Terms, double[] Directions)
    : InfluencePass(Slots, Directions.Length / (Slots.Length + 2), Weight)
{
    /// <summary>
    /// The reciprocal of the share of rows that have each pair. Null if gaps count as filled with the mean.
    /// </summary>
    public double[]? InverseShares { get; init; }

    /// <summary>Whether a product was divided by each column's own share of rows, as in the paper.</summary>
    public bool AssumesIndependentGaps { get; init; }

    public override Action<RowBlock, MatrixView> StartInfluence(Workers workers)
    {
        // It is written by columns, and a row length that is a power of 2 would crowd those into few cache sets.
        var equations = new MatrixView(Size, RowBlock.MostRows + 8);
        double[] means = [.. Enumerable.Range(0, Size).Select(j => Residual.Dot(Moments.AsSpan(j * Size)))];
        return (block, result) =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                WriteEquations(block.Cells.Row(r), means, equations, r);
            }

            CrossProduct.Add(equations.Part(0, Size, 0, block.Rows), new(Directions, Size, Count), result, workers);
        };
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void WriteEquations(Span<double> cells, double[] means, MatrixView equations, int column)
    {
        for (int j = 0; j < Size && InverseShares is null; j++)
        {
            cells[j] = Centred.Of(cells[j]);
        }

        double residual = Residual.Dot(cells);
        for (int j = 0; j < Size; j++)
        {
            equations[j, column] = InverseShares is null ? (cells[j] * residual) - means[j] : OnProduct(cells, j, Residual);
        }

        foreach (var (shift, moment, _) in Terms)
        {
            double influence = 0;
            for (int i = 0; i < moment!.Count; i++)
            {
                influence += moment.Values[i] * OnProduct(cells, moment.Indices[i], moment);
            }

            for (int i = 0; i < shift.Count; i++)
            {
                equations[shift.Indices[i], column] += shift.Values[i] * influence;
            }
        }
    }

    /// <summary>The influence on (Mv)ⱼ. That on a mean is (value − mean)/share, in the rows that take part.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double OnProduct(ReadOnlySpan<double> cells, int j, SparseVector vector)
    {
        double sum = 0;
        for (int i = 0; i < vector.Count; i++)
        {
            int k = vector.Indices[i];
            double product = cells[j] * cells[k], mean = Moments[(j * Size) + k];
            if (AssumesIndependentGaps && j != k && InverseShares is { } inverses)
            {
                double own = inverses[(j * Size) + j], other = inverses[(k * Size) + k];
                double shares = (Present.Of(cells[j]) * own) + (Present.Of(cells[k]) * other) - 1;
                sum += vector.Values[i] * ((Centred.Of(product) * own * other) - (mean * shares));
            }
            else
            {
                sum += vector.Values[i] * Centred.Of(product - mean) * (InverseShares?[(j * Size) + k] ?? 1);
            }
        }

        return sum;
    }
}
