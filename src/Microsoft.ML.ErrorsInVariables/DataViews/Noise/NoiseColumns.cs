using System.Runtime.InteropServices;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>One pass over the columns that carry replicate readings or per-cell standard errors.</summary>
internal sealed class NoiseColumns
{
    /// <summary>The fields of <see cref="SlotSums"/>. Saved sums hold them in that order.</summary>
    public const int SumsPerSlot = 7;

    private readonly NoiseSource _source;
    private readonly SlotNames _slots;
    private readonly DataViewSchema.Column[] _columns;
    private readonly ValueGetter<VBuffer<float>>[] _getters;
    private readonly float[][] _cells;
    private readonly float[] _merged;
    private readonly SlotSums[] _sums;
    private readonly JointReadings? _joint;
    private readonly Rechecks?[] _rechecks;
    private VBuffer<float> _buffer;
    private long _blanks;

    public NoiseColumns(
        NoiseSource source, DataViewSchema.Column[] columns, DataViewRow cursor, SlotNames slots, int[]? repeated = null)
    {
        _joint = source == NoiseSource.JointReplicates ? new() { Repeated = repeated ?? [] } : null;
        (_source, _columns, _slots) = (_joint is null ? source : NoiseSource.Replicates, columns, slots);
        _getters = Array.ConvertAll(columns, cursor.GetGetter<VBuffer<float>>);
        _cells = Array.ConvertAll(columns, _ => new float[slots.Count]);
        _merged = new float[slots.Count];
        _sums = new SlotSums[slots.Count];
        _rechecks = new Rechecks?[slots.Count];
    }

    /// <inheritdoc cref="ViewRows.Rechecked"/>
    public Dictionary<int, Recheck>? Rechecked { get; init; }

    /// <summary>What has been summed, slot by slot. The sums of two sets of rows add up to those of both.</summary>
    public double[] Sums => MemoryMarshal.Cast<SlotSums, double>(_sums.AsSpan()).ToArray();

    /// <inheritdoc cref="JointReadings.Repeated"/>
    public int[] Repeated => _joint?.Repeated ?? [];

    public ColumnTotals Totals => new(Sums, _rechecks, _joint?.Totals ?? [], Repeated);

    public Finding Blanks => new(
        Concern.BlankErrors,
        [.. Enumerable.Range(0, _sums.Length).Where(slot => _blanks > 0 && _sums[slot].Blank > 0)],
        _blanks);

    /// <summary>
    /// Takes in the current row's noise columns, and returns the row to fit: with replicates, their mean.
    /// </summary>
    /// <param name="row">The row as it was given.</param>
    /// <param name="frequency">The number of its copies.</param>
    /// <param name="position">Its position.</param>
    /// <param name="scales">Gets what each cell's error is in proportion to.</param>
    public Row Merge(scoped in Row row, long frequency, long position, scoped Span<float> scales)
    {
        for (int c = 0; c < _columns.Length; c++)
        {
            _getters[c](ref _buffer);
            if (_buffer.Length == 0)
            {
                Array.Fill(_cells[c], float.NaN);
                continue;
            }

            ViewRows.CheckLength(_buffer.Length, _slots.Count, _columns[c].Name, position);
            _buffer.CopyTo(_cells[c]);
        }

        ReadOnlySpan<float> values = row.Dense(_merged);
        _joint?.Add([values.ToArray(), .. _cells], row.Weight);
        bool hasBlank = false;
        for (int slot = 0; slot < values.Length; slot++)
        {
            if (_source == NoiseSource.Replicates)
            {
                (_merged[slot], scales[slot]) = AddReadings(slot, values[slot], row.Weight, frequency, position);
            }
            else if (!float.IsNaN(values[slot]))
            {
                AddStandardError(slot, row.Weight, position);
                scales[slot] = _cells[0][slot];
                hasBlank |= float.IsNaN(scales[slot]);
            }
        }

        _blanks += hasBlank ? frequency : 0;
        return _source == NoiseSource.Replicates ? new(_merged, default, true, row.Label, row.Weight) : row;
    }

    /// <summary>Takes in the <see cref="Totals"/> of other rows.</summary>
    public void Add(ColumnTotals other)
    {
        ShortVectors.AddMultiple(1, other.Sums, MemoryMarshal.Cast<SlotSums, double>(_sums.AsSpan()));
        _joint?.Add(other.Pairs, other.Repeated);
        foreach (var (slot, rechecks) in other.Rechecks.Index().Where(own => own.Item is not null))
        {
            (_rechecks[slot] ??= new()).Add(rechecks!);
        }
    }

    public IEnumerable<KeyValuePair<int, Recheck>> FindRechecks() =>
        from slot in Enumerable.Range(0, _rechecks.Length)
        let found = _sums[slot].Freedom > 0 ? _rechecks[slot]?.Find() : null
        where found is not null
        select KeyValuePair.Create(slot, found);

    /// <summary>The noise of the rows that were read, given each slot's variance in them.</summary>
    public SlotNoise Noise(Func<int, double> variance)
    {
        SlotNoise noise = Noise(_source, Sums, _slots.Column, _slots);
        foreach (var (slot, recheck) in Rechecked?.Where(pair => _sums[pair.Key].Freedom > 0) ?? [])
        {
            noise.Variances[slot] = noise.ScoringVariances[slot] = recheck.Share * variance(slot);
            (noise.IsShare[slot], noise.RelativeErrors[slot]) = (true, recheck.RelativeError);
        }

        return _joint is null ? noise : noise with
        {
            Links = [.. _joint.Links(noise.Variances)],
            Joint = [.. Enumerable.Range(0, _sums.Length).Where(j => noise.Variances[j] > 0 && !noise.IsShare[j])],
        };
    }

    /// <summary>The noise of the rows that these are the <see cref="Sums"/> of.</summary>
    public static SlotNoise Noise(NoiseSource source, double[] summed, string column, SlotNames? slots = null)
    {
        SlotSums[] all = MemoryMarshal.Cast<double, SlotSums>(summed.AsSpan()).ToArray();
        var scales = all.Select((sums, slot) => new ErrorScale(slot, Math.Sqrt(sums.Scale / sums.Present)));
        SlotNoise noise = SlotNoise.None(all.Length) with { Scales = [.. scales, ErrorScale.Constant] };
        for (int slot = 0; slot < all.Length; slot++)
        {
            SlotSums sums = all[slot];
            if (source == NoiseSource.StandardErrors && sums.Present > 0)
            {
                noise.Variances[slot] = noise.ScoringVariances[slot] = sums.Scale / sums.Present;
            }
            else if (source == NoiseSource.StandardErrors && sums.Blank > 0)
            {
                throw new EivDataException(
                    $"No row has a standard error for [slot] {slots?[slot] ?? $"{column}[{slot}]":slot}, only blanks. "
                    + $"Give some, or 0 where the value is exact.");
            }
            else if (sums.Freedom > 0)
            {
                double reading = noise.ScoringVariances[slot] = sums.Spread / sums.Freedom;
                noise.Variances[slot] = reading * sums.Scale / sums.Present;
                double scatter = sums.SpreadSquares - (2 * reading * sums.SpreadFreedom)
                    + (reading * reading * sums.FreedomSquares);
                noise.RelativeErrors[slot] = reading > 0 ? Math.Sqrt(Math.Max(0, scatter)) / sums.Spread : 0;
            }
        }

        return source == NoiseSource.Replicates && all.All(sums => sums.Freedom == 0) && all.Any(sums => sums.Present > 0)
            ? throw new EivDataException(
                $"No [Cell|cell of column '{column}'] has two readings, so the replicates say nothing about the noise. "
                + $"Fill the replicate columns, or declare the noise another way.")
            : noise;
    }

    private (float Mean, float Scale) AddReadings(int slot, float first, double weight, long frequency, long position)
    {
        // Welford's update, so that readings far from 0 keep their spread.
        int count = float.IsNaN(first) ? 0 : 1;
        double mean = count == 0 ? 0 : first, spread = 0;
        float earliest = first, second = float.NaN;
        for (int c = 0; c < _cells.Length; c++)
        {
            float reading = _cells[c][slot];
            if (Math.Abs(reading) > SlotStatistics.Largest || Math.Abs(first) > SlotStatistics.Largest)
            {
                throw Math.Abs(first) > SlotStatistics.Largest
                    ? ViewRows.OutOfRange(first, _slots[slot], _slots.Column, position)
                    : ViewRows.OutOfRange(reading, _slots[slot], _columns[c].Name, position);
            }

            if (!float.IsNaN(reading))
            {
                (earliest, second) = (count == 0 ? reading : earliest, count == 1 ? reading : second);
                double step = reading - mean;
                mean += step / ++count;
                spread += step * (reading - mean);
            }
        }

        if (count == 0)
        {
            return (float.NaN, 1);
        }

        ref SlotSums sums = ref _sums[slot];
        double freedom = weight * (count - 1);
        spread *= weight;
        sums.Present += weight;
        sums.Spread += spread;
        sums.Freedom += freedom;
        sums.SpreadSquares += spread * spread / frequency;
        sums.SpreadFreedom += spread * freedom / frequency;
        sums.FreedomSquares += freedom * freedom / frequency;
        (_rechecks[slot] ??= new()).Add(earliest, second, frequency);
        (mean, count) = Rechecked?.ContainsKey(slot) == true ? (earliest, 1) : (mean, count);
        sums.Scale += weight / count;
        return ((float)mean, 1 / MathF.Sqrt(count));
    }

    private void AddStandardError(int slot, double weight, long position)
    {
        double error = _cells[0][slot];
        if (double.IsNaN(error))
        {
            _sums[slot].Blank += weight;
            return;
        }

        if (error is not (>= 0 and <= SlotStatistics.Largest))
        {
            throw new EivDataException(
                $"Column {_columns[0].Name:column} has the standard error {error} for [slot] {_slots[slot]:slot} in [row] "
                + $"{position} (counted from 0), where the feature is present. Give a finite number, 0 or more.");
        }

        _sums[slot].Present += weight;
        _sums[slot].Scale += weight * error * error;
    }

    private struct SlotSums
    {
        public double Present;

        /// <summary>Σ w × (1/readings), or Σ w × (standard error)².</summary>
        public double Scale;

        // Within-cell sums of squares and their degrees of freedom, and the products that give the pooled variance's
        // own error.
        public double Spread, Freedom, SpreadSquares, SpreadFreedom, FreedomSquares;

        /// <summary>Σ w over the cells whose standard error is blank, in a field that only replicates need.</summary>
        public double Blank { readonly get => Spread; set => Spread = value; }
    }
}
