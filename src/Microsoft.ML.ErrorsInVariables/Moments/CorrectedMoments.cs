using System.Numerics.Tensors;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>All that an estimator sees of the data: b = Z'y/n and A = Z'Z/n − D, in the solver's units.</summary>
/// <remarks>These are the unbiased surrogates of Loh and Wainwright (2012) for noise and gaps.</remarks>
internal sealed class CorrectedMoments
{
    /// <summary>Whole columns of A are computed this many at a time, which bounds the memory in flight.</summary>
    private const int ColumnBatch = 32;

    private readonly ProductSums _sums;
    private readonly double[] _slotFactors;
    private readonly double[] _diagonalShifts;
    private readonly ColumnCache? _columns;

    /// <param name="sums">The sums over the rows.</param>
    /// <param name="rule">How to allow for gaps; null leaves them filled with the mean.</param>
    /// <param name="noise">Each slot's measurement variance.</param>
    /// <param name="cacheBytes">Room for columns of A. Pair counts need them, because they do not factor.</param>
    /// <param name="covariances">The covariances of the errors, if they have any.</param>
    public CorrectedMoments(
        ProductSums sums, GapRule? rule, double[] noise, long cacheBytes = 0, NoiseCovariances? covariances = null)
    {
        _sums = sums;
        Covariances = covariances ?? NoiseCovariances.None;
        Noise = noise;
        var (weight, labelSquares, present, squares, labelProducts) = sums.Marginals;
        LabelMoment = labelSquares / weight;
        (B, Diagonal, _slotFactors, _diagonalShifts) =
            (new double[Width], new double[Width], new double[Width], new double[Width]);
        for (int j = 0; j < Width; j++)
        {
            // A = S / (fⱼ fₖ) off the diagonal, so f = present / √n gives the paper's rule, and f = √n the plain one.
            double count = rule is null ? weight : present[j];
            if (count > Negligible)
            {
                HasGaps |= count < weight - Negligible && squares[j] > 0;
                _slotFactors[j] = Math.Sqrt(weight) / count;
                B[j] = (labelProducts[j] / count) - Covariances.WithLabel.At(j);
                Diagonal[j] = (squares[j] / count) - noise[j];
                _diagonalShifts[j] = Diagonal[j] - (squares[j] * _slotFactors[j] * _slotFactors[j]);
            }
        }

        _columns = HasGaps && rule == GapRule.PairCounts
            ? new((int)Math.Min(Width, cacheBytes / (sizeof(double) * (long)Width)))
            : null;
    }

    public int Width => _sums.Width;

    public double[] B { get; }

    public double[] Diagonal { get; }

    public double[] Noise { get; }

    public NoiseCovariances Covariances { get; }

    /// <summary>y'y/n.</summary>
    public double LabelMoment { get; }

    /// <summary>Whether these moments allow for any gap.</summary>
    public bool HasGaps { get; }

    /// <summary>A weight this small is what rounding leaves of no rows at all.</summary>
    private double Negligible => 1e-11 * _sums.Marginals.Weight;

    /// <summary>A block of A. Null <paramref name="columns"/> means all.</summary>
    public MatrixView Block(int[] rows, int[]? columns)
    {
        MatrixView block = _sums.Products(rows, columns);
        MatrixView? pairs = _columns is null ? null : _sums.Pairs(rows, columns);
        double[] factors = columns is null ? _slotFactors : Array.ConvertAll(columns, slot => _slotFactors[slot]);
        double negligible = Negligible;
        for (int i = 0; i < rows.Length; i++)
        {
            Span<double> row = block.Row(i);
            if (pairs is { } counts)
            {
                ReadOnlySpan<double> together = counts.Row(i);
                for (int j = 0; j < row.Length; j++)
                {
                    row[j] = together[j] > negligible ? row[j] / together[j] : 0;
                }
            }
            else
            {
                TensorPrimitives.Multiply(row, factors, row);
                TensorPrimitives.Multiply(row, _slotFactors[rows[i]], row);
            }

            if ((columns is null ? rows[i] : Array.IndexOf(columns, rows[i])) is >= 0 and int own)
            {
                row[own] = Diagonal[rows[i]];
            }
        }

        Covariances.AddTo(block, rows, columns, -1);
        return block;
    }

    /// <summary>A square block of the moments with their noise left in, but for its diagonal.</summary>
    public MatrixView WithCovariances(int[] slots)
    {
        MatrixView block = Block(slots, slots);
        Covariances.AddTo(block, slots, slots, 1);
        return block;
    }

    /// <summary>A times each of two vectors, in one pass over the data.</summary>
    public (double[] First, double[] Second) Multiply(SparseVector first, SparseVector second)
    {
        if (_columns is not null)
        {
            return MultiplyByColumns(first, second, _columns);
        }

        if (first.Count + second.Count == 0)
        {
            return (new double[Width], new double[Width]);
        }

        var products = _sums.Multiply(first.Times(_slotFactors), second.Times(_slotFactors));
        Finish(first, products.First);
        Finish(second, products.Second);
        return products;

        void Finish(SparseVector vector, double[] product)
        {
            TensorPrimitives.Multiply(product, _slotFactors, product);
            Covariances.AddProduct(vector, -1, product);
            for (int i = 0; i < vector.Count; i++)
            {
                product[vector.Indices[i]] += _diagonalShifts[vector.Indices[i]] * vector.Values[i];
            }
        }
    }

    /// <summary>b − Aθ.</summary>
    public double[] Residuals(SparseVector theta) => Marginals.Plus(B, Multiply(theta, SparseVector.Zero).First, -1);

    /// <summary>y'y/n − 2b'θ + θ'Aθ: an estimate of θ's mean squared error on clean features.</summary>
    public double Loss(SparseVector theta) => LabelMoment - (2 * theta.Dot(B)) + QuadraticForm(theta);

    /// <summary>θ'Aθ.</summary>
    public double QuadraticForm(SparseVector theta) => Block(theta.Indices, theta.Indices).QuadraticForm(theta.Values);

    private (double[] First, double[] Second) MultiplyByColumns(SparseVector first, SparseVector second, ColumnCache cache)
    {
        double[] firstProduct = new double[Width], secondProduct = new double[Width];
        int[] needed = [.. first.Indices.Union(second.Indices)];
        foreach (int[] batch in needed.Where(slot => !TryAdd(slot, cache.Find(slot))).ToArray().Chunk(ColumnBatch))
        {
            MatrixView columns = Block(batch, null);
            for (int i = 0; i < batch.Length; i++)
            {
                TryAdd(batch[i], columns.Row(i));
                cache.Keep(batch[i], columns.Row(i), needed);
            }
        }

        return (firstProduct, secondProduct);

        bool TryAdd(int slot, ReadOnlySpan<double> column)
        {
            ShortVectors.AddMultiple(first.At(slot), column, firstProduct);
            ShortVectors.AddMultiple(second.At(slot), column, secondProduct);
            return !column.IsEmpty;
        }
    }
}
