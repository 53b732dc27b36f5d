using System.Runtime.InteropServices;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>
/// Turns a stream of rows into <see cref="MatrixSums"/>, a block at a time, in memory that does not grow with the rows.
/// </summary>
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

    private readonly MatrixView _products;
    private GapSums? _gaps;

    // One block fills while the other is being summed.
    private Block _filling;
    private Block _summing;
    private Action? _finish;
    private double _labelPivot = double.NaN;

    public RunningSums(int width, Workers workers)
    {
        (_width, _workers) = (width, workers);
        _pivots = new double[width];
        _slotsWithoutPivot = [.. Enumerable.Range(0, width)];
        _scratch = new float[width];
        (_filling, _summing) = (new(width), new(width));
        _products = new(width + 2, width + 2);
    }

    /// <summary>
    /// The most memory that this layout holds at once: the running sums with gaps, and the finished ones.
    /// </summary>
    public static double BytesFor(int width) => sizeof(double) * (width + 2.0) * ((6.0 * width) + (5 * BlockRows));

    public void Add(in Row row)
    {
        ReadOnlySpan<float> values = row.Dense(_scratch);
        SetPivots(values, row.Label);
        double root = Math.Sqrt(row.Weight);
        Span<double> target = _filling.Values.Row(_filling.Rows);
        RowPass.Widen<Centred>(values, _pivots, root, target);
        target[_width] = root * (row.Label - _labelPivot);
        target[_width + 1] = root;
        int start = _filling.Gaps.Count;
        CollectionsMarshal.SetCount(_filling.Gaps, start + _width);
        int count = RowPass.FindGaps(values, CollectionsMarshal.AsSpan(_filling.Gaps)[start..]);
        CollectionsMarshal.SetCount(_filling.Gaps, _filling.Ends[_filling.Rows + 1] = start + count);
        if (++_filling.Rows == BlockRows)
        {
            Flush();
        }
    }

    public MatrixSums Finish(Scaling scaling) => Close().Scaled(scaling);

    /// <summary>The sums of the rows so far. No row may be added afterwards.</summary>
    public PivotSums Close()
    {
        Flush();
        _finish!();
        _products.Mirror();
        _gaps?.Together.Mirror();
        double[] pivots = [.. _pivots, _labelPivot];
        _slotsWithoutPivot.ForEach(slot => pivots[slot] = double.NaN);
        return new(pivots, _products, _gaps);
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
        _finish?.Invoke();
        (_filling, _summing) = (_summing, _filling);
        _filling.Rows = 0;
        _filling.Gaps.Clear();
        Block block = _summing;
        _finish = _workers.Begin(2, block.Rows * 2.0 * (_width + 16) * (_width + 16), part =>
        {
            MatrixView values = block.Values.Top(block.Rows);
            if (part == 0)
            {
                CrossProduct.AddUpper(values, values, _products, _workers);
                return;
            }

            for (int r = 0; r < block.Rows && block.Gaps.Count > 0; r++)
            {
                ReadOnlySpan<int> gaps = CollectionsMarshal.AsSpan(block.Gaps)[block.Ends[r]..block.Ends[r + 1]];
                (_gaps ??= new(_width)).Add(gaps, values.Row(r));
            }
        });
    }

    private sealed class Block(int width)
    {
        /// <summary>The slots, the label and a constant 1, each times √w.</summary>
        public MatrixView Values { get; } = new(BlockRows, width + 2);

        /// <summary>The slots of the rows' gaps, one row after the other.</summary>
        public List<int> Gaps { get; } = [];

        /// <summary>0, and then where each row's gaps end.</summary>
        public int[] Ends { get; } = new int[BlockRows + 1];

        public int Rows { get; set; }
    }
}
