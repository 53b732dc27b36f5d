using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>What becomes of a column of true values.</summary>
internal enum ReferenceUse
{
    None,

    /// <summary>It takes its reading's place.</summary>
    Alone,

    /// <summary>It takes its reading's place, and the reading follows the other slots.</summary>
    WithReadings,
}

internal delegate void VarianceHandler(in Row row, double variance);

/// <summary>
/// Reads an <see cref="IDataView"/> as training rows: checked, with replicates merged, and without the rows that cannot
/// count.
/// </summary>
internal sealed class ViewRows : IRowSource
{
    private readonly IDataView _view;
    private readonly DataViewSchema.Column _features;
    private readonly DataViewSchema.Column? _label;
    private readonly DataViewSchema.Column? _weight;
    private readonly DataViewSchema.Column[] _noiseColumns;
    private readonly SlotNames _slots;
    private readonly SlotNames _inputSlots;
    private readonly DeclaredNoise _noise;
    private readonly SlotGroup[] _groups;
    private readonly CategoryWatch _categories;
    private readonly KeptSlots? _kept;
    private readonly Workers _workers;
    private NoisePass? _noisePass;
    private BlankLevels? _blanks;
    private long _withoutExposure;
    private double _variance;
    private long _position;
    private bool _hasRead;

    public ViewRows(
        IDataView view,
        string features,
        string? label,
        string? weight,
        SlotFinder slots,
        DeclaredNoise noise,
        Workers workers)
    {
        (_view, _slots, _noise, _workers) = (view, slots.Slots, noise, workers);
        _features = view.Schema[features];
        _inputSlots = _slots.ColumnWidth == new SlotNames(_features).Count && _slots.Kept is null ? _slots : new(_features);
        (_groups, _categories) = (slots.Groups, new(slots.Groups));
        _kept = _slots.Kept is { } positions ? new(positions) : null;
        _label = label is null ? null : view.Schema[label];
        _weight = weight is null ? null : view.Schema[weight];
        _noiseColumns = Array.ConvertAll(noise.Columns, name => view.Schema[name]);
        foreach (var column in _noiseColumns.Where(column => new SlotNames(column).Count != _inputSlots.Count))
        {
            throw ColumnChecks.Mismatch(
                $"The noise column '{column.Name}' has {new SlotNames(column).Count} slots, "
                + $"but column '{_inputSlots.Column}' has {_inputSlots.Count}. "
                + "Give it one slot for each feature, in the same order.");
        }
    }

    /// <summary>The trainer's column, if it has slots around the transform's.</summary>
    public (DataViewSchema.Column Column, Placement Placement)? Surrounding { get; init; }

    /// <summary>The cluster and exposure columns, if there are any.</summary>
    public ExtraColumns? Extras { get; init; }

    /// <summary>The columns that make a row stand for many.</summary>
    public GroupColumns Grouping { get; init; } = new();

    /// <summary>Whether a blank in a category is a gap. If not, it stays all zeros, as scoring sees it.</summary>
    public bool MarksBlankLevels { get; init; }

    public ReferenceUse References { get; init; }

    /// <summary>Weighs each row by the reciprocal of its residual's variance, too.</summary>
    public RowPrecision? Precision { get; set; }

    /// <summary>The positions of rows to pass over.</summary>
    public long[] Excluded { get; set; } = [];

    /// <summary>By the transform's slots, those whose first readings are to be fitted alone.</summary>
    public Dictionary<int, Recheck>? Rechecked { get; set; }

    /// <summary>The slots of joint replicates that an earlier pass found to have a repeat.</summary>
    public int[] Repeated { get; set; } = [];

    /// <summary>The columns of standard errors: the features' and the label's.</summary>
    public (string? Features, string? Label) StandardErrorColumns => (
        Parts.FirstOrDefault(part => part.Source == NoiseSource.StandardErrors)?.Columns[0],
        _noise.Mixed?.Declaration.LabelErrorColumn);

    /// <summary>Is shown the rows of the first pass.</summary>
    public SpikeWatch? Spikes { get; init; }

    /// <summary>Is shown the same rows as scoring will see them: the input column alone, without its replicates.</summary>
    public RowHandler? FirstReadings { get; init; }

    /// <summary>
    /// Is shown the rows that <see cref="Read(RowHandler)"/> leaves out, for want of a label or a weight.
    /// </summary>
    public RowHandler? Skipped { get; init; }

    /// <summary>The one-hot blocks among the rows, once they have been read.</summary>
    public Category[] Categories => CategoryWatch.Confirmed(CategoryCandidates);

    /// <summary>Those, and the groups that are all zeros here and may be one-hot in other rows.</summary>
    public Category[] CategoryCandidates => _categories.Candidates(_slots);

    /// <summary>What the last pass summed of the noise columns; empty if there are none.</summary>
    public double[] NoiseSums => _noisePass?.Sums ?? [];

    /// <inheritdoc cref="NoisePass.Totals"/>
    public NoiseTotals? NoiseTotals => _noisePass?.Totals;

    public int Width =>
        _slots.Count + (References == ReferenceUse.WithReadings ? Swapped.Length + Errors.Appended.Length : 0);

    public long? RowCount => _view.GetRowCount();

    /// <inheritdoc cref="DeclaredNoise.ReadsRows"/>
    public bool HasNoiseColumns => _noise.ReadsRows;

    public long RowsWithoutLabel { get; private set; }

    public long RowsWithZeroWeight { get; private set; }

    /// <summary>What the last pass did with rows that lack something.</summary>
    public IEnumerable<Finding> Findings => ((Finding[])
    [
        new(Concern.NoExposure, [], _withoutExposure),
        .. Extras?.Findings ?? [],
        .. _noisePass?.Findings.Select(found => found with { Slots = Placed(found.Slots) }) ?? [],
        .. _blanks?.Findings ?? [],
        new(Concern.Rechecked, Placed(Rechecked?.Keys.ToArray() ?? []), Rechecked?.Count ?? 0),
    ]).Where(finding => finding.Value > 0);

    private DeclaredNoise[] Parts => _noise.Mixed?.Parts ?? [_noise];

    private int Offset => Surrounding?.Placement.Offset ?? 0;

    private SlotErrors Errors => field ??= _noise.Mixed?.Errors.Within(Offset) ?? SlotErrors.None;

    private DataViewSchema.Column[] ScalarNoiseColumns =>
        Array.ConvertAll(_noise.Mixed?.Declaration.ScalarColumns ?? [], name => _view.Schema[name]);

    public Reference[] Swapped => field ??= References == ReferenceUse.None
        ? []
        : [.. Parts.Where(part => part.Source == NoiseSource.Reference)
            .SelectMany(part => part.Named.Select((slot, level) =>
                new Reference(Offset + slot, 0, part.Columns[0]) { Level = level, Levels = part.Named.Length }))
            .Select((reference, i) => reference with { Reading = _slots.Count + i })];

    /// <summary>Whether <see cref="ReadUnlabelled"/> reads such a row.</summary>
    public static bool IsUnlabelled(float label, float weight) =>
        float.IsNaN(label) && weight is > 0 and < float.PositiveInfinity;

    public static void CheckLength(int length, int width, string column, long position)
    {
        if (length != width)
        {
            throw new EivDataException(
                $"Column '{column}' has {length} values in row {position} (counted from 0), "
                + $"but is declared with {width}. Give every row {width} values, with NaN for gaps.");
        }
    }

    public static EivDataException OutOfRange(float value, string slot, string column, long position) => new(
        $"[slot|Slot] {slot:slot}[OfColumn| of column '{column}'] is {value} in [row] {position} (counted from 0). "
        + $"Values must be finite and at most {SlotStatistics.Largest:0e0} in size: "
        + $"correct or rescale it, or mark it as a gap with NaN.");

    public void Read(RowHandler handler) => Read(handler, Precision);

    /// <summary>The rows' residual variances under some slopes, which are given for all slots.</summary>
    public RowPrecision PrecisionAt(SparseVector slopes, SlotNoise usual)
    {
        int[] own = Array.FindAll(slopes.Indices, slot => (uint)(slot - Offset) < _inputSlots.Count);
        var (features, label) = StandardErrorColumns;
        var ownSlopes = new SparseVector(Array.ConvertAll(own, slot => slot - Offset), slopes.At(own));
        return new(features, label, ownSlopes, [.. usual.Variances[Offset..], usual.LabelVariance], 0);
    }

    /// <summary>Reads the rows as they are weighted, each with the variance of its residual.</summary>
    public void ReadVariances(RowPrecision precision, VarianceHandler handler) =>
        Read((in row) => handler(row, _variance), precision);

    private void Read(RowHandler handler, RowPrecision? precision)
    {
        using DataViewRowCursor cursor = Open([.. _noiseColumns, .. ScalarNoiseColumns, .. Extras?.Columns ?? []]);
        ExtraColumns.Reader? readExtras = Extras?.Open(cursor);
        Func<double>? readVariance = precision?.Open(cursor);
        ReferenceColumns? references = Swapped.Length > 0 ? new(Swapped, _slots.Count, cursor) : null;
        FurtherColumns? further = References == ReferenceUse.WithReadings && _noise.Mixed?.Declaration.Further is { } own
            ? new(own, Errors.Censored, cursor)
            : null;
        var getFeatures = cursor.GetGetter<VBuffer<float>>(_features);
        _noisePass = OpenNoise(cursor);
        _blanks = MarksBlankLevels ? new(_groups) : null;
        NoisePass? ofSkipped = Skipped is null ? null : OpenNoise(cursor);
        ExactSlots? exact = ExactSlotsOf(cursor);

        (RowsWithoutLabel, RowsWithZeroWeight, _withoutExposure) = (0, 0, 0);
        VBuffer<float> features = default;
        Walk(cursor, further, (label, weight, frequency) =>
        {
            if (Admit(label, weight, frequency, readExtras) is not { } extras)
            {
                if (Skipped is not null)
                {
                    getFeatures(ref features);
                    Row skipped = Assemble(features.AsRow(label, weight), features.Length, frequency, ofSkipped, exact);
                    skipped = _blanks is null ? skipped : _blanks.Mark(skipped, 0);
                    Skipped(skipped with { Extras = new() { Frequency = frequency } });
                }

                return;
            }

            getFeatures(ref features);
            _variance = readVariance?.Invoke() ?? 0;
            float counted = Precision is null ? weight : (float)(weight * Precision.Shared / _variance);
            Row row = Assemble(features.AsRow(label, counted), features.Length, frequency, _noisePass, exact);
            row = _blanks is null ? row : _blanks.Mark(row, frequency);
            if (!_hasRead)
            {
                _categories.Add(row);
                Spikes?.Add(row);
                FirstReadings?.Invoke(features.AsRow(0, weight) with { Extras = new() { Frequency = frequency } });
            }

            if (references is not null)
            {
                row = references.Swap(row, _position);
                row = new(row.Values[..Math.Min(Width, row.Values.Length)], default, true, row.Label, row.Weight);
            }

            if (further is not null)
            {
                row = further.Append(row, Width, _position);
                extras = extras with { Marks = further.Mark(extras.Marks, _position) };
            }

            extras = extras with { ErrorScales = _noisePass?.Scales, Frequency = frequency, Position = _position };
            handler(row with { Extras = extras });
        });
        _hasRead = true;
    }

    public void ReadUnlabelled(RowHandler handler)
    {
        using DataViewRowCursor cursor = Open([]);
        var getFeatures = cursor.GetGetter<VBuffer<float>>(_features);
        ExactSlots? exact = ExactSlotsOf(cursor);
        BlankLevels? blanks = MarksBlankLevels ? new(_groups) : null;
        VBuffer<float> features = default;
        Walk(cursor, null, (label, weight, frequency) =>
        {
            if (IsUnlabelled(label, weight))
            {
                getFeatures(ref features);
                Row row = Assemble(features.AsRow(label, weight), features.Length, frequency, null, exact);
                row = blanks is null ? row : blanks.Mark(row, frequency);
                handler(row with { Extras = new() { Frequency = frequency } });
            }
        });
    }

    /// <summary>The slots whose first readings, in the last pass, decided which rows were read again.</summary>
    public Dictionary<int, Recheck> FindRechecks() => _noisePass?.FindRechecks() ?? [];

    /// <inheritdoc cref="NoisePass.FindRepeated"/>
    public int[] FindRepeated() => _noisePass?.FindRepeated() ?? [];

    /// <summary>One pass that keeps only the slots' statistics.</summary>
    public SlotStatistics ReadStatistics()
    {
        var statistics = new SlotStatistics(Width);
        Read((in row) =>
        {
            if (!statistics.TryAdd(row))
            {
                RejectOutOfRange(row);
            }
        });
        return statistics;
    }

    /// <summary>Throws for the row being read, which has an infinite or huge value.</summary>
    public void RejectOutOfRange(in Row row)
    {
        int i = 0;
        while (!(Math.Abs(row.Values[i]) > (float)SlotStatistics.Largest))
        {
            i++;
        }

        throw OutOfRange(
            row.Values[i],
            _slots[row.SlotAt(i) < _slots.Count ? row.SlotAt(i) : Swapped[row.SlotAt(i) - _slots.Count].Slot],
            _slots.Column,
            _position);
    }

    /// <summary>The declaration, with one level for all slots spelled out for these rows.</summary>
    public DeclaredNoise Declared(SlotStatistics statistics) => _noise.Settle(Categories, statistics);

    /// <summary>The measurement noise of the rows that the last pass read, whose statistics these are.</summary>
    public SlotNoise Noise(SlotStatistics statistics)
    {
        if (_noisePass is null)
        {
            return Declared(statistics).Noise(Width, slot => statistics.Observed(slot).Variance);
        }

        SlotNoise own = _noisePass.Noise(
            slot => statistics.Observed(Offset + slot).Variance, part => part.Settle(Categories, statistics, Offset));
        return own.Within(Offset, Width) with { References = Swapped };
    }

    private int[] Placed(int[] slots) => Array.ConvertAll(slots, slot => Offset + slot);

    private NoisePass? OpenNoise(DataViewRow cursor) => _noise is { Columns: [], Mixed: null }
        ? null
        : new(_noise, cursor, _inputSlots, Rechecked, Repeated) { IsLabelled = _label is not null };

    private ExactSlots? ExactSlotsOf(DataViewRow cursor) =>
        Surrounding is var (column, placement) ? new(column, placement, cursor) : null;

    private DataViewRowCursor Open(DataViewSchema.Column[] further) => _view.OpenCursor(
    [
        _features,
        .. new[] { _label, _weight, Surrounding?.Column }.OfType<DataViewSchema.Column>(),
        .. Grouping.Names.Select(name => _view.Schema[name]),
        .. further,
    ]);

    /// <summary>Visits each set of equal rows, with their label, their total weight and their number.</summary>
    private void Walk(DataViewRowCursor cursor, FurtherColumns? further, Action<float, float, long> visit)
    {
        var getLabel = _label is { } labelColumn ? cursor.GetGetter<float>(labelColumn) : null;
        var getWeight = _weight is { } weightColumn ? cursor.GetGetter<float>(weightColumn) : null;
        var frequencies = new Frequencies(Grouping, _view, cursor, _label?.Name, _weight?.Name);
        for (_position = 0; cursor.MoveNext(); _position++)
        {
            _workers.ThrowIfCancelled();
            float given = 0, weight = 1;
            getLabel?.Invoke(ref given);
            getWeight?.Invoke(ref weight);
            given = further?.Label(given, _position) ?? given;
            given = Extras?.Label(given, _position) ?? given;
            foreach (var (label, frequency) in frequencies.Read(given, ref weight, _position))
            {
                if (frequency > 0 && !Excluded.Contains(_position))
                {
                    visit(label, weight > 0 ? weight * frequency : weight, frequency);
                }
            }
        }
    }

    private Row Assemble(Row row, int length, long frequency, NoisePass? noisePass, ExactSlots? exact)
    {
        CheckLength(length, _inputSlots.Count, _inputSlots.Column, _position);
        row = noisePass is null ? row : noisePass.Merge(row, frequency, _position);
        row = exact is null ? row : exact.Surround(row, _position);
        return _kept is null ? row : _kept.Narrow(row);
    }

    /// <summary>The extras of a row that is fitted. Any other is counted, and gets null.</summary>
    private RowExtras? Admit(float label, float weight, long frequency, ExtraColumns.Reader? readExtras)
    {
        if (float.IsNaN(label))
        {
            RowsWithoutLabel += frequency;
            return null;
        }

        if (Math.Abs(label) > (float)SlotStatistics.Largest)
        {
            throw new EivDataException(
                $"The label {_label?.Name:column} is {label} in [row] {_position} (counted from 0). "
                + $"Labels must be finite and at most {SlotStatistics.Largest:0e0} in size: "
                + $"correct or rescale it, or set it to NaN to skip the row.");
        }

        if (weight is not (>= 0 and < float.PositiveInfinity))
        {
            throw new EivDataException(
                $"The weight {_weight?.Name:column} is {weight} in [row] {_position} (counted from 0). "
                + $"Give a finite number, 0 or more; 0 skips the row.");
        }

        RowExtras? extras = weight == 0 ? null
            : readExtras is null ? new RowExtras()
            : readExtras(label, weight, frequency, _position);
        RowsWithZeroWeight += extras is null ? frequency : 0;
        _withoutExposure += extras is null && weight > 0 ? frequency : 0;
        return extras;
    }
}
