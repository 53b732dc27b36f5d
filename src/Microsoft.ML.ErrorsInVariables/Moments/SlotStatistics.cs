using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>Each slot's weighted mean, variance and gaps, and the label's, from one pass.</summary>
/// <remarks>Sums are taken about each slot's first value, so a mean that dwarfs the spread costs no accuracy.</remarks>
internal sealed class SlotStatistics
{
    /// <summary>The largest magnitude accepted. Beyond it a single-precision weight or score would not be safe.</summary>
    public const double Largest = 1e30;

    private readonly float[] _pivots;
    private readonly double[] _sums;
    private readonly double[] _squares;
    private readonly double[] _gapWeights;
    private readonly float[] _least;
    private readonly float[] _greatest;
    private double[]? _listedWeights;
    private double _sparseWeight;
    private double _labelPivot;
    private double _labelSum;
    private double _labelSquares;
    private (float Least, float Greatest) _labelRange = (float.MaxValue, float.MinValue);

    public SlotStatistics(int width)
    {
        _pivots = new float[width];
        Array.Fill(_pivots, float.NaN);
        _sums = new double[width];
        _squares = new double[width];
        _gapWeights = new double[width];
        (_least, _greatest) = (new float[width], new float[width]);
        Array.Fill(_least, float.MaxValue);
        Array.Fill(_greatest, float.MinValue);
    }

    public int Width => _pivots.Length;

    /// <summary>The number of rows, each counted by its frequency.</summary>
    public long Rows { get; private set; }

    public double Weight { get; private set; }

    public double SquaredWeight { get; private set; }

    /// <summary>The number of equally weighted rows that would be as informative.</summary>
    public double EffectiveRows => Weight * Weight / SquaredWeight;

    public double LabelMean => _labelPivot + (_labelSum / Weight);

    public double LabelVariance => Math.Max(0, (_labelSquares - (_labelSum * _labelSum / Weight)) / Weight);

    public double ExtremeLabelShare => ExtremeShare(_labelRange, (LabelMean, LabelVariance));

    /// <summary>The statistics of the rows behind some sums.</summary>
    public static SlotStatistics Of(PivotSums sums, long rows, double squaredWeight)
    {
        int label = sums.Width, one = sums.One;
        var statistics = new SlotStatistics(label)
        {
            Rows = rows,
            Weight = sums.Weight,
            SquaredWeight = squaredWeight,
            _labelPivot = sums.Pivots[label],
            _labelSum = sums.Products[one, label],
            _labelSquares = sums.Products[label, label],
        };
        for (int slot = 0; slot < label; slot++)
        {
            float pivot = statistics._pivots[slot] = (float)sums.Pivots[slot];
            double offset = sums.Pivots[slot] - pivot, sum = sums.Products[one, slot], present = sums.Present(slot);
            statistics._sums[slot] = sum + (present * offset);
            statistics._squares[slot] = sums.Products[slot, slot] + (offset * ((2 * sum) + (present * offset)));
            statistics._gapWeights[slot] = present > 0 ? sums.Missing(slot, slot) : sums.Weight;
        }

        return statistics;
    }

    public double MissingRate(int slot) => _gapWeights[slot] / Weight;

    /// <summary>The share of the slot's sum of squares that its most extreme cell holds. Sums do not tell it.</summary>
    public double ExtremeShare(int slot) =>
        ExtremeShare((_least[slot], _greatest[slot]), Observed(slot)) / (1 - MissingRate(slot));

    /// <summary>The mean and variance of the slot's observed values; zeros if it has none.</summary>
    public (double Mean, double Variance) Observed(int slot)
    {
        double weight = Weight - _gapWeights[slot];
        if (float.IsNaN(_pivots[slot]) || weight <= 0)
        {
            return (0, 0);
        }

        double pivot = _pivots[slot];
        double zeros = _listedWeights is null ? 0 : _sparseWeight - _listedWeights[slot];
        double shift = (_sums[slot] - (zeros * pivot)) / weight;
        return (pivot + shift, Math.Max(0, ((_squares[slot] + (zeros * pivot * pivot)) / weight) - (shift * shift)));
    }

    /// <summary>
    /// Adds a row. Returns false, and leaves the sums unusable, if it has a value beyond <see cref="Largest"/>.
    /// </summary>
    public bool TryAdd(in Row row)
    {
        if (Rows == 0)
        {
            _labelPivot = row.Label;
        }

        double weight = row.Weight;
        double label = row.Label - _labelPivot;
        Rows += row.Extras.Frequency;
        Weight += weight;
        SquaredWeight += weight * weight / row.Extras.Frequency;
        _labelSum += weight * label;
        _labelSquares += weight * label * label;
        _labelRange = (Math.Min(_labelRange.Least, row.Label), Math.Max(_labelRange.Greatest, row.Label));

        bool inRange = true;
        int done = 0;
        if (row.IsDense)
        {
            inRange = AddWholeVectors(row.Values, weight, out done);
        }
        else
        {
            _listedWeights ??= new double[Width];
            _sparseWeight += weight;
            foreach (int slot in row.Indices)
            {
                _listedWeights[slot] += weight;
            }
        }

        for (int i = done; i < row.Values.Length; i++)
        {
            inRange &= Add(row.SlotAt(i), row.Values[i], weight);
        }

        return inRange;
    }

    private double ExtremeShare((float Least, float Greatest) range, (double Mean, double Variance) all) =>
        all.Variance > 0
            ? Math.Pow(Math.Max(all.Mean - range.Least, range.Greatest - all.Mean), 2) / (Rows * all.Variance)
            : 0;

    private bool Add(int slot, float value, double weight)
    {
        if (float.IsNaN(value))
        {
            _gapWeights[slot] += weight;
            return true;
        }

        if (float.IsNaN(_pivots[slot]))
        {
            _pivots[slot] = value;
        }

        _least[slot] = value < _least[slot] ? value : _least[slot];
        _greatest[slot] = value > _greatest[slot] ? value : _greatest[slot];
        double offset = (double)value - _pivots[slot];
        _sums[slot] += weight * offset;
        _squares[slot] += weight * offset * offset;
        return Math.Abs(value) <= (float)Largest;
    }

    /// <summary>Equals <see cref="Add"/> on the first <paramref name="done"/> slots.</summary>
    private unsafe bool AddWholeVectors(ReadOnlySpan<float> values, double weight, out int done)
    {
        int half = Vector<double>.Count;
        int end = done = Width - (Width % Vector<float>.Count);
        Vector<double> weights = new(weight);
        Vector<float> largest = new((float)Largest);
        Vector<int> outOfRange = default;
        fixed (float* source = values[..Width], pivots = _pivots, least = _least, greatest = _greatest)
        fixed (double* sums = _sums, squares = _squares, gapWeights = _gapWeights)
        {
            for (int j = 0; j < end; j += Vector<float>.Count)
            {
                Vector<float> value = Vector.Load(source + j), pivot = Vector.Load(pivots + j);
                outOfRange |= Vector.GreaterThan(Vector.Abs(value), largest);
                Vector<float> lowest = Vector.Load(least + j), highest = Vector.Load(greatest + j);
                Vector.ConditionalSelect(Vector.LessThan(value, lowest), value, lowest).Store(least + j);
                Vector.ConditionalSelect(Vector.GreaterThan(value, highest), value, highest).Store(greatest + j);
                if (!Vector.EqualsAll(pivot, pivot))
                {
                    pivot = Vector.ConditionalSelect(Vector.Equals(pivot, pivot), pivot, value);
                    pivot.Store(pivots + j);
                }

                Vector<double> low = Vector.WidenLower(value) - Vector.WidenLower(pivot);
                Vector<double> high = Vector.WidenUpper(value) - Vector.WidenUpper(pivot);
                if (!Vector.EqualsAll(value, value))
                {
                    Vector<double> lowGaps = Vector.IsNaN(low), highGaps = Vector.IsNaN(high);
                    AddTo(gapWeights + j, weights & lowGaps, weights & highGaps, half);
                    (low, high) = (Vector.AndNot(low, lowGaps), Vector.AndNot(high, highGaps));
                }

                AddTo(sums + j, weights * low, weights * high, half);
                AddTo(squares + j, weights * low * low, weights * high * high, half);
            }
        }

        return outOfRange == Vector<int>.Zero;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        static void AddTo(double* target, Vector<double> low, Vector<double> high, int half)
        {
            (Vector.Load(target) + low).Store(target);
            (Vector.Load(target + half) + high).Store(target + half);
        }
    }
}
