using System.Numerics;
using System.Runtime.InteropServices;
using MathNet.Numerics.Statistics;
using Microsoft.ML.ErrorsInVariables.Diagnostics;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// Looks for gaps that were filled before the transform saw them, in a small sample of the rows that pass.
/// </summary>
internal sealed class SpikeWatch(SlotNames slots, SlotGroup[] groups)
{
    // The sample's size, which bounds the cost at any width.
    private const int SampleCells = 1 << 15, FewestRows = 48, MostRows = 1024, MostSlots = 2048;

    /// <summary>
    /// Up to this many slots, zeros are counted in every row: one of them far from the rest is enough to ruin a slope.
    /// </summary>
    private const int MostCountedSlots = 64;

    private readonly Random _random = new(0);
    private int[] _watched = [];
    private float[] _cells = [], _labels = [], _picked = [];
    private long[] _zeros = [];
    private long _rows, _zeroLabels;

    public void Add(in Row row)
    {
        if (_rows == 0)
        {
            Start(row);
        }

        if (_zeros.Length > 0 && (!row.IsDense || MemoryMarshal.Cast<float, int>(row.Values).Contains(0)))
        {
            row.Pick(_watched, _picked);
            for (int i = 0; i < _picked.Length; i++)
            {
                _zeros[i] += _picked[i] == 0 ? 1 : 0;
            }
        }

        _zeroLabels += row.Label == 0 ? 1 : 0;

        // A reservoir, so that neither sorted nor periodic rows mislead.
        long place = _rows++ < _labels.Length ? _rows - 1 : (long)(_random.NextDouble() * _rows);
        if (place < _labels.Length)
        {
            row.Pick(_watched, _cells.AsSpan((int)place * _watched.Length, _watched.Length));
            _labels[place] = row.Label;
        }
    }

    /// <param name="statistics">The statistics of all the rows.</param>
    /// <param name="products">The slots that are products, and so are 0 wherever a factor is.</param>
    /// <param name="label">The name of the label, if it is to be looked at too.</param>
    public IEnumerable<EivDiagnostic> Warnings(SlotStatistics statistics, ICollection<int> products, string? label)
    {
        int rows = (int)Math.Min(_rows, _labels.Length);
        var values = new float[rows];
        var buckets = new byte[BitOperations.RoundUpToPowerOf2((uint)(16 * rows) + 1)];
        bool IsSuspect(int slot) => statistics.MissingRate(slot) == 0 && !products.Contains(slot);
        List<(int Slot, Spike Spike)> found = [];
        foreach (var (i, slot) in _watched.Index().Where(watched => IsSuspect(watched.Item)))
        {
            double? zeroShare = _zeros.Length > 0 ? (double)_zeros[i] / _rows : null;
            if (Gather(i, values, buckets, zeroShare > 0)
                && Spike.In(values, _labels.AsSpan(0, rows), zeroShare, statistics.Observed(slot), _rows) is { } spike)
            {
                found.Add((slot, spike));
            }
        }

        var warnings = found.GroupBy(spike => spike.Spike.Value == 0).Select(kind => Describe([.. kind], isZero: kind.Key));
        double share = (double)_zeroLabels / _rows;
        return label is not null && share > 0 && Spike.AreBlankLabels(_labels[..rows], Witness(rows), share)
            ? warnings.Append(slots.Describe(new(Concern.ZerosForGaps, [], share) { WithLabel = true, Names = [label] }))
            : warnings;
    }

    /// <summary>The sample of the slot that tells most about the labels that are not 0, with its mean in gaps.</summary>
    private float[] Witness(int rows)
    {
        int[] others = [.. Enumerable.Range(0, rows).Where(row => _labels[row] != 0)];
        float[] Column(int i)
        {
            float[] cells = [.. Enumerable.Range(0, rows).Select(row => _cells[(row * _watched.Length) + i])];
            float mean = cells.Where(float.IsFinite).DefaultIfEmpty().Average();
            return Array.ConvertAll(cells, cell => float.IsFinite(cell) ? cell : mean);
        }

        IEnumerable<double> AtOthers(float[] cells) => others.Select(row => (double)cells[row]);
        double Strength(float[] cells) => Math.Abs(Correlation.Pearson(AtOthers(cells), AtOthers(_labels)));
        return Enumerable.Range(0, _watched.Length).Select(Column).MaxBy(Strength) ?? new float[rows];
    }

    private void Start(in Row first)
    {
        int[] numeric = [.. Enumerable.Range(0, slots.Count)];
        foreach (SlotGroup category in groups.Where(group => group.IsEncoded))
        {
            numeric.AsSpan(category.Start, category.Count).Fill(-1);
        }

        // Concatenate lists a scalar column in every sparse row. A slot that is left out is mostly 0 by nature.
        int[] listed = first.IsDense || numeric.Count(slot => slot >= 0) <= MostCountedSlots
            ? numeric
            : first.Indices.ToArray();
        int[] candidates = Array.FindAll(listed, slot => slot >= 0 && numeric[slot] >= 0);
        int count = Math.Min(candidates.Length, MostSlots);
        _watched = [.. Enumerable.Range(0, count).Select(i => candidates[(long)i * candidates.Length / count])];
        _labels = new float[Math.Clamp(SampleCells / Math.Max(1, count), FewestRows, MostRows)];
        _cells = new float[_labels.Length * count];
        (_picked, _zeros) = count <= MostCountedSlots ? (new float[count], new long[count]) : ([], []);
    }

    /// <summary>
    /// Copies out a slot's sample. False for most slots: those in which no value repeats, and small whole numbers.
    /// </summary>
    private bool Gather(int column, float[] values, byte[] buckets, bool hasZeros)
    {
        Array.Clear(buckets);
        int shift = BitOperations.LeadingZeroCount((uint)buckets.Length) + 1;
        bool repeats = hasZeros, isCode = true;
        for (int row = 0; row < values.Length; row++)
        {
            float value = values[row] = _cells[(row * _watched.Length) + column];
            repeats |= ++buckets[(BitConverter.SingleToUInt32Bits(value) * 2654435761u) >> shift] >= Spike.FewestRepeats;
            isCode &= value == MathF.Round(value) && Math.Abs(value) < Spike.FewestValues;
        }

        return repeats && !isCode;
    }

    private EivDiagnostic Describe((int Slot, Spike Spike)[] spikes, bool isZero) => slots.Describe(new(
        isZero ? Concern.ZerosForGaps : Concern.FilledGaps,
        Array.ConvertAll(spikes, spike => spike.Slot),
        spikes.Max(spike => spike.Spike.Share)));
}
