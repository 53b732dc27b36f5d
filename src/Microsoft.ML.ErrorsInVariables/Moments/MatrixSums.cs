namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>Sums held as p × p matrices: the layout for tall data.</summary>
/// <param name="marginals">The sums that need no pair.</param>
/// <param name="products">S, row-major.</param>
/// <param name="bothMissing">The weight of the rows where both slots have a gap; null if no row has one.</param>
internal sealed class MatrixSums(Marginals marginals, double[] products, double[]? bothMissing) : ProductSums(marginals)
{
    private readonly double[] _products = products;
    private readonly double[]? _bothMissing = bothMissing;

    public override MatrixView Products(int[] rows, int[]? columns) =>
        MatrixView.Of(rows.Length, columns?.Length ?? Width, (i, j) => _products[(rows[i] * Width) + (columns?[j] ?? j)]);

    public override MatrixView Pairs(int[] rows, int[]? columns) =>
        MatrixView.Of(rows.Length, columns?.Length ?? Width, (i, j) => Together(rows[i], columns?[j] ?? j));

    public override (double[] First, double[] Second) Multiply(SparseVector first, SparseVector second) =>
        (Multiply(first), Multiply(second));

    /// <summary>The sums of these rows without <paramref name="part"/> of them.</summary>
    public MatrixSums Without(MatrixSums part) => new(
        Marginals.Plus(part.Marginals, -1),
        Marginals.Plus(_products, part._products, -1),
        _bothMissing is null || part._bothMissing is null
            ? _bothMissing
            : Marginals.Plus(_bothMissing, part._bothMissing, -1));

    private double[] Multiply(SparseVector vector)
    {
        var result = new double[Width];
        for (int i = 0; i < vector.Count; i++)
        {
            ShortVectors.AddMultiple(vector.Values[i], _products.AsSpan(vector.Indices[i] * Width, Width), result);
        }

        return result;
    }

    private double Together(int j, int k) =>
        Marginals.Present[j] + Marginals.Present[k] - Marginals.Weight + (_bothMissing?[(j * Width) + k] ?? 0);
}
