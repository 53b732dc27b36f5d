using System.Numerics.Tensors;

namespace Microsoft.ML.ErrorsInVariables.Inference;

/// <summary>The sandwich: the covariance of some estimates, as the sum of the products of each row's influence on them.</summary>
/// <param name="Slots">The slots that the influence is computed from.</param>
/// <param name="Count">The number of estimates.</param>
/// <param name="Weight">The total weight of the rows.</param>
internal abstract record InfluencePass(int[] Slots, int Count, double Weight) : Pass(Slots)
{
    /// <summary>The upper triangle of the covariance matrix.</summary>
    public override int Length => Count * Count;

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var terms = new MatrixView(RowBlock.MostRows, Count);
        Action<RowBlock, MatrixView> addInfluence = StartInfluence(workers);
        return block =>
        {
            MatrixView rows = terms.Top(block.Rows);
            Array.Clear(terms.Data);
            addInfluence(block, rows);
            for (int r = 0; r < block.Rows; r++)
            {
                TensorPrimitives.Multiply(rows.Row(r), block.Weights[r] / Weight, rows.Row(r));
            }

            CrossProduct.AddUpper(rows, rows, new(sums, Count, Count), workers);
        };
    }

    /// <summary>Makes a function that adds each row's influence on each estimate to a matrix.</summary>
    protected abstract Action<RowBlock, MatrixView> StartInfluence(Workers workers);
}
