using System.Numerics.Tensors;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>EM's expectation: the weighted sum of each row's second moments, given its observed cells.</summary>
/// <remarks>
/// The sums are the upper triangle of that matrix, and then the part of the deviance that the matrix does not give.
/// </remarks>
internal sealed record ExpectationPass(int[] Slots, double[] Precision) : Pass(Slots)
{
    public override int Length => (Size * Size) + 1;

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var filler = new GapFiller(new(Precision, Size, Size));
        var moments = new MatrixView(sums, Size, Size);
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                Span<double> row = block.Cells.Row(r);
                double weight = block.Weights[r];
                if (filler.Fill(row))
                {
                    filler.AddCovariance(weight, moments);
                    sums[^1] += weight * (filler.LogDeterminant - filler.Gaps.Length);
                }

                TensorPrimitives.Multiply(row, Math.Sqrt(weight), row);
            }

            CrossProduct.AddUpper(block.Cells, block.Cells, moments, workers);
        };
    }
}
