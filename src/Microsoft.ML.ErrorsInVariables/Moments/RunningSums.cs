using System.Numerics.Tensors;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>Turns a stream of rows into <see cref="MatrixSums"/>, a block at a time, in memory that does not grow with the rows.</summary>
/// <remarks>
/// The means are not known until the end, so it sums d = x − pivot, with each slot's first value as its pivot, and
/// moves the sums to their centres afterwards. With gaps g that move needs Σ w g d' and Σ w g g' too.
/// </remarks>
internal sealed class RunningSums
{
    private const int BlockRows = 256;

    private readonly int _width;
    private readonly Workers _workers;
    private readonly double[] _pivots;
    private readonly List<int> _slotsWithoutPivot;
    private readonly float[] _scratch;

    // The columns of a block are the slots, the label and a constant 1, each times √w.
    private readonly MatrixView _block;
    private readonly MatrixView _products;
    private Gaps? _gaps;
    private bool _blockHasGaps;
    private double _labelPivot = double.NaN;
    private int _rows;

    public RunningSums(int width, Workers workers)
    {
        (_width, _workers) = (width, workers);
        _pivots = new double[width];
        _slotsWithoutPivot = [.. Enumerable.Range(0, width)];
        _scratch = new float[width];
        _block = new(BlockRows, width + 2);
        _products = new(width + 2, width + 2);
    }

    /// <summary>The most memory that this layout holds at once: the running sums with gaps, and the finished ones.</summary>
    public static double BytesFor(int width) => sizeof(double) * (width + 2.0) * ((6.0 * width) + (3 * BlockRows));

    public void Add(in Row row)
    {
        ReadOnlySpan<float> values = row.Dense(_scratch);
        SetPivots(values, row.Label);
        double root = Math.Sqrt(row.Weight);
        Span<double> target = _block.Row(_rows);
        RowPass.Widen<Centred>(values, _pivots, root, target);
        target[_width] = root * (row.Label - _labelPivot);
        target[_width + 1] = root;
        if (TensorPrimitives.IsNaNAny(values))
        {
            _gaps ??= new(_width);
            _blockHasGaps = true;
            Span<double> marks = _gaps.Block.Row(_rows);
            RowPass.Widen<Present>(values, _pivots, -root, marks);
            TensorPrimitives.Add(marks, root, marks);
        }

        if (++_rows == BlockRows)
        {
            Flush();
        }
    }

    public MatrixSums Finish(Scaling scaling)
    {
        Flush();
        _products.Mirror();
        int p = _width, one = p + 1;
        double weight = _products[one, one];
        double[] shifts = [.. scaling.Centres.Zip(_pivots, (centre, pivot) => centre - pivot), double.IsNaN(_labelPivot) ? 0 : scaling.LabelCentre - _labelPivot];
        double[] factors = [.. scaling.Factors, scaling.LabelFactor];

        double Missing(int j, int k) => _gaps is null || j == p || k == p ? 0 : _gaps.Together[Math.Min(j, k), Math.Max(j, k)];
        double SumWherePresent(int j, int k) => _products[one, j] - (_gaps is null || k == p ? 0 : _gaps.Products[k, j]);
        double Product(int j, int k) => factors[j] * factors[k] * (_products[j, k]
            - (shifts[k] * SumWherePresent(j, k)) - (shifts[j] * SumWherePresent(k, j))
            + (shifts[j] * shifts[k] * (weight - Missing(j, j) - Missing(k, k) + Missing(j, k))));

        var products = new MatrixView(p, p);
        var marginals = new Marginals(weight, Product(p, p), new double[p], new double[p], new double[p]);
        for (int j = 0; j < p; j++)
        {
            for (int k = j; k < p; k++)
            {
                products[j, k] = Product(j, k);
            }

            marginals.Present[j] = weight - Missing(j, j);
            marginals.Squares[j] = products[j, j];
            marginals.LabelProducts[j] = Product(j, p);
        }

        products.Mirror();
        _gaps?.Together.Mirror();
        return new(marginals, products.Data, _gaps?.Together.Data);
    }

    private void SetPivots(ReadOnlySpan<float> values, float label)
    {
        if (double.IsNaN(_labelPivot))
        {
            _labelPivot = label;
        }

        for (int i = _slotsWithoutPivot.Count - 1; i >= 0; i--)
        {
            int slot = _slotsWithoutPivot[i];
            if (!float.IsNaN(values[slot]))
            {
                _pivots[slot] = values[slot];
                _slotsWithoutPivot.RemoveAt(i);
            }
        }
    }

    private void Flush()
    {
        MatrixView block = _block.Top(_rows);
        CrossProduct.AddUpper(block, block, _products, _workers);
        if (_blockHasGaps)
        {
            _gaps!.Flush(block, _workers);
        }

        (_rows, _blockHasGaps) = (0, false);
    }

    /// <summary>The sums over the gap indicators.</summary>
    private sealed class Gaps(int width)
    {
        private readonly double[] _totals = new double[width];
        private double[] _partial = [];

        public MatrixView Block { get; } = new(BlockRows, width);

        public MatrixView Products { get; } = new(width, width + 2);

        public MatrixView Together { get; } = new(width, width);

        public void Flush(MatrixView values, Workers workers)
        {
            MatrixView marks = Block.Top(values.Rows);
            Array.Clear(_totals);
            for (int r = 0; r < marks.Rows; r++)
            {
                ShortVectors.AddMultiple(1, marks.Row(r), _totals);
            }

            if (width - _totals.AsSpan().Count(0) > width / 2)
            {
                CrossProduct.Add(marks, values, Products, workers);
                CrossProduct.AddUpper(marks, marks, Together, workers);
            }
            else
            {
                FlushFew([.. Enumerable.Range(0, width).Where(slot => _totals[slot] > 0)], marks, values, workers);
            }

            Array.Clear(Block.Data);
        }

        /// <summary>Moves the few slots that have gaps to the front, so that the others cost nothing.</summary>
        private void FlushFew(int[] slots, MatrixView marks, MatrixView values, Workers workers)
        {
            int count = slots.Length, columns = values.Columns + count;
            for (int r = 0; r < marks.Rows; r++)
            {
                for (int i = 0; i < count; i++)
                {
                    marks[r, i] = marks[r, slots[i]];
                }
            }

            if (_partial.Length < count * columns)
            {
                _partial = new double[count * columns];
            }

            Array.Clear(_partial);
            MatrixView partial = new(_partial, count, columns), few = marks.Part(0, marks.Rows, 0, count);
            CrossProduct.Add(few, values, partial.Part(0, count, 0, values.Columns), workers);
            CrossProduct.AddUpper(few, few, partial.Part(0, count, values.Columns, count), workers);
            for (int i = 0; i < count; i++)
            {
                ShortVectors.AddMultiple(1, partial.Row(i)[..values.Columns], Products.Row(slots[i]));
                for (int k = i; k < count; k++)
                {
                    Together[slots[i], slots[k]] += partial[i, values.Columns + k];
                }
            }
        }
    }
}
