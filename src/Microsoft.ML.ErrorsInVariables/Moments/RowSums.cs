using System.Buffers;
using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>Sums computed on demand from stored rows: the layout for wide data, which never forms a p × p matrix.</summary>
internal sealed class RowSums(StoredRow[] rows, Scaling scaling, Marginals marginals, Workers workers)
    : ProductSums(marginals)
{
    private const int BlockRows = 256;

    private readonly RowSweeps _sweeps = new(rows, scaling.Centres, workers);

    /// <summary>Null unless nearly all the cells are zeros that the rows leave out.</summary>
    private readonly SparseProducts? _sparse = SparseProducts.For(rows, scaling.Centres);

    /// <summary>The sums of any set of rows.</summary>
    public static RowSums Of(StoredRow[] rows, Scaling scaling, Workers workers)
    {
        var statistics = new SlotStatistics(scaling.Centres.Length);
        Array.ForEach(rows, row => statistics.TryAdd(row.View));
        return Of(rows, scaling, statistics, workers);
    }

    /// <summary>The sums of the rows behind <paramref name="statistics"/>, which saves a pass.</summary>
    public static RowSums Of(StoredRow[] rows, Scaling scaling, SlotStatistics statistics, Workers workers)
    {
        double[] present = new double[statistics.Width], squares = new double[statistics.Width];
        for (int j = 0; j < present.Length; j++)
        {
            var (mean, variance) = statistics.Observed(j);
            double shift = mean - scaling.Centres[j];
            present[j] = statistics.Weight * (1 - statistics.MissingRate(j));
            squares[j] = present[j] * (variance + (shift * shift)) * scaling.Factors[j] * scaling.Factors[j];
        }

        var labels = new MatrixView(rows.Length, 2);
        labels.SetColumn(0, Array.ConvertAll(rows, row => row.Weight * scaling.Label(row.Label)));
        double[] labelProducts = new RowSweeps(rows, scaling.Centres, workers).Two<Centred>(labels).First;
        TensorPrimitives.Multiply(labelProducts, scaling.Factors, labelProducts);
        double labelSquares = rows.Sum(row => row.Weight * Math.Pow(scaling.Label(row.Label), 2));
        return new(rows, scaling, new(statistics.Weight, labelSquares, present, squares, labelProducts), workers);
    }

    public override MatrixView Products(int[] rows, int[]? columns)
    {
        MatrixView block = Block<Centred>(rows, columns);
        double[] factors = columns is null ? scaling.Factors : Array.ConvertAll(columns, slot => scaling.Factors[slot]);
        for (int i = 0; i < rows.Length; i++)
        {
            TensorPrimitives.Multiply(block.Row(i), factors, block.Row(i));
            TensorPrimitives.Multiply(block.Row(i), scaling.Factors[rows[i]], block.Row(i));
        }

        return block;
    }

    public override MatrixView Pairs(int[] rows, int[]? columns) => Block<Present>(rows, columns);

    public override (double[] First, double[] Second) Multiply(SparseVector first, SparseVector second)
    {
        var fitted = new MatrixView(rows.Length, 2);
        Fit(first.Times(scaling.Factors), fitted, 0);
        Fit(second.Times(scaling.Factors), fitted, 1);
        var products = _sweeps.Two<Centred>(fitted);
        TensorPrimitives.Multiply(products.First, scaling.Factors, products.First);
        TensorPrimitives.Multiply(products.Second, scaling.Factors, products.Second);
        return products;
    }

    private void Fit(SparseVector vector, MatrixView result, int column)
    {
        if (_sparse is not null)
        {
            _sparse.Fit(vector, result, column);
            return;
        }

        var cells = new MatrixView(1, vector.Count);
        double[] centres = Array.ConvertAll(vector.Indices, slot => scaling.Centres[slot]);
        for (int i = 0; i < rows.Length && vector.Count > 0; i++)
        {
            Gather<Centred>(i, vector.Indices, centres, weighted: true, cells);
            result[i, column] = ShortVectors.Dot(cells.Data, vector.Values);
        }
    }

    private MatrixView Block<TTerm>(int[] slots, int[]? columns)
        where TTerm : ICellTerm
    {
        if (_sparse is not null)
        {
            return _sparse.Block<TTerm>(slots, columns ?? [.. Enumerable.Range(0, Width)]);
        }

        double[] centres = Array.ConvertAll(slots, slot => scaling.Centres[slot]);
        if (columns is null)
        {
            var cells = new MatrixView(rows.Length, slots.Length);
            Gather<TTerm>(0, slots, centres, weighted: true, cells);
            return _sweeps.Many<TTerm>(cells);
        }

        double[] columnCentres = Array.ConvertAll(columns, slot => scaling.Centres[slot]);
        double[] buffer = ArrayPool<double>.Shared.Rent(BlockRows * (slots.Length + columns.Length));
        var result = new MatrixView(slots.Length, columns.Length);
        bool isSquare = slots.AsSpan().SequenceEqual(columns);
        for (int top = 0; top < rows.Length; top += BlockRows)
        {
            int count = Math.Min(BlockRows, rows.Length - top);
            MatrixView left = new(buffer, count, slots.Length);
            MatrixView right = new(buffer, count, columns.Length, columns.Length, BlockRows * slots.Length);
            Gather<TTerm>(top, columns, columnCentres, weighted: false, right);
            if (isSquare)
            {
                for (int r = 0; r < count; r++)
                {
                    TensorPrimitives.Multiply(right.Row(r), rows[top + r].Weight, left.Row(r));
                }

                CrossProduct.AddUpper(left, right, result, workers);
                continue;
            }

            Gather<TTerm>(top, slots, centres, weighted: true, left);
            CrossProduct.Add(left, right, result, workers);
        }

        if (isSquare)
        {
            result.Mirror();
        }

        ArrayPool<double>.Shared.Return(buffer);
        return result;
    }

    [SkipLocalsInit]
    private void Gather<TTerm>(int top, int[] slots, double[] centres, bool weighted, MatrixView result)
        where TTerm : ICellTerm
    {
        Span<float> cells = slots.Length <= 2048 ? stackalloc float[slots.Length] : new float[slots.Length];
        for (int r = 0; r < result.Rows; r++)
        {
            Row row = rows[top + r].View;
            row.Pick(slots, cells);
            RowPass.Widen<TTerm>(cells, centres, weighted ? row.Weight : 1, result.Row(r));
        }
    }
}
