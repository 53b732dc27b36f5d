using Eiv.ML.Tables.Formulas;
using Eiv.ML.Tables.Reading;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Columns;

/// <summary>
/// Turns a row's used cells into floats: the label, the weight, each feature's readings, any standard errors of
/// features, and any further single numbers.
/// </summary>
internal sealed class RowEncoder
{
    public const int LabelAt = 0;
    public const int WeightAt = 1;
    public const int ReadingsAt = 2;

    private readonly NumberRules _rules;
    private readonly CellEncoder? _label;
    private readonly CellEncoder? _weight;
    private readonly ClusterEncoder? _clusters;
    private readonly int? _successesOf;
    private readonly List<CellEncoder> _others = [];
    private readonly int[] _readingCounts;

    /// <summary>Where a row has the label's further readings.</summary>
    private readonly int[] _labelReadings = [];

    /// <summary>
    /// The numbers that only terms use. They are not stored, but may hold a code for gaps like any others.
    /// </summary>
    private readonly NumberEncoder[] _inputs;

    /// <summary>Where a row has the numbers of which a 0 skips it: its frequency, its trials and its exposure.</summary>
    private readonly int[] _sizes = [];
    private readonly OrderedDictionary<string, int> _scalars =
        new() { [ViewColumns.Label] = LabelAt, [ViewColumns.Weight] = WeightAt };

    /// <param name="rules">How the file's numbers are read.</param>
    /// <param name="features">The features.</param>
    /// <param name="targets">The label and what goes with it, if the rows are to be fitted.</param>
    /// <param name="exposure">The column of a count's exposure.</param>
    /// <param name="strata">The columns of a Cox model's strata.</param>
    public RowEncoder(
        NumberRules rules, IReadOnlyList<BoundFeature> features, Targets? targets, int? exposure, int[] strata)
    {
        (_rules, Features) = (rules, features);
        _readingCounts = [.. features.Select(bound => bound.Columns.Length)];
        _others.AddRange(features.SelectMany(bound => bound.Columns, Readings));
        var used = features.SelectMany(bound => bound.Columns).Concat(targets?.Label.Columns ?? []).ToList();
        _inputs = [.. used.SelectMany(column => ComputedColumn.Inputs(File, column)).Except(used)
            .Where(column => rules.Profile.Columns[column] is { Words: 0 })
            .Select(column => Numbers(column, null, readsLimits: true))];
        ErrorsAt = Width;
        _others.AddRange(features
            .Where(bound => bound.Errors is not null)
            .Select(bound => Errors(bound.Errors!.Value, bound.Columns[0])));
        foreach (var (position, bound) in features.Index())
        {
            AddReference(position, bound);
        }

        AddScalar(
            ViewColumns.Exposure,
            exposure,
            column => new ExposureEncoder(File, column, rules.Settle(column), isFitted: targets is not null));
        Strata = strata.Length > 0 ? new(File, strata) : null;
        AddScalar(ViewColumns.Strata, Strata is null ? null : strata[0], _ => Strata!);
        if (targets is null)
        {
            return;
        }

        var label = targets.Label;
        _label = targets.Survival is { } survival
            ? AddSurvival(label.Columns[0], survival)
            : Label(targets, label.Columns[0]);
        var further = ViewColumns.LabelReplicates(label.Columns.Length);
        foreach (var (name, column) in further.Zip(label.Columns[1..]))
        {
            AddScalar(name, column, _ => Label(targets, column));
        }

        _labelReadings = Array.ConvertAll(further, name => _scalars[name]);
        AddReference(features.Count, label);
        foreach (var (position, bound) in features.Append(label).Index().Where(own => own.Item.Censoring is not null))
        {
            AddScalar(
                ViewColumns.Side(position), bound.Columns[0], column => new SideEncoder(File, column, bound.Censoring!));
        }

        var extras = features.SelectMany(bound => bound.Instruments).Concat(targets.Auxiliaries);
        foreach (var extra in extras.DistinctBy(extra => extra.Columns[0]))
        {
            AddSlots(ViewColumns.Of(extra), extra.Feature, extra.Columns[0]);
        }

        _weight = targets.Weight is { } weights ? new WeightEncoder(File, weights, rules.Settle(weights)) : null;
        _clusters = targets.Cluster is { } clusters ? new(File, clusters) : null;
        AddScalar(ViewColumns.Cluster, targets.Cluster, _ => _clusters!);
        AddScalar(ViewColumns.LabelErrors, label.Errors, errors => Errors(errors, label.Columns[0]));
        AddScalar(ViewColumns.Frequency, targets.Frequency, Counts);
        AddScalar(ViewColumns.Trials, targets.Trials, Counts);
        string[] sizes = [ViewColumns.Frequency, ViewColumns.Trials, ViewColumns.Exposure];
        _sizes = [.. sizes.Where(_scalars.ContainsKey).Select(name => _scalars[name])];
        _successesOf = targets.CountsSuccesses ? _scalars[ViewColumns.Trials] : null;
    }

    public StrataEncoder? Strata { get; }

    public FileProfile Profile => _rules.Profile;

    public TableFile File => _rules.Profile.File;

    public IReadOnlyList<BoundFeature> Features { get; }

    public int Width => ReadingsAt + _others.Count;

    public int ErrorsAt { get; }

    /// <summary>Where each column of single numbers lies in a row.</summary>
    public IReadOnlyDictionary<string, int> Scalars => _scalars;

    /// <summary>The file's column behind each of those, apart from the label and the weight.</summary>
    public Dictionary<string, int> Sources { get; } = [];

    public IEnumerable<string> FittedClusters => _clusters?.Fitted ?? [];

    public IEnumerable<KeyValuePair<string, int>> ClusterNames => _clusters?.Names.AsEnumerable() ?? [];

    public bool HasBlankClusters => _clusters?.HasBlanks == true;

    public bool HasBlankErrors => _others.OfType<StandardErrorEncoder>().Any(errors => errors.HasBlanks);

    /// <summary>How often a feature had no reading at all, in the rows that are fitted or scored.</summary>
    public long Gaps { get; private set; }

    /// <summary>Whether no feature has a gap, not even in a row that is skipped.</summary>
    public bool IsComplete { get; private set; } = true;

    /// <summary>The number of fitted rows that a row stands for; 0 if it is skipped.</summary>
    public long Copies(ReadOnlySpan<float> row)
    {
        var copies = !float.IsNaN(row[LabelAt]) && row[WeightAt] > 0 ? 1L : 0;
        foreach (var position in _sizes)
        {
            copies *= !(row[position] > 0) ? 0 : At(position) is FrequencyEncoder ? (long)row[position] : 1;
        }

        return copies;
    }

    /// <summary>The mean label of those rows.</summary>
    public float MeanLabel(ReadOnlySpan<float> row) =>
        _successesOf is { } trials ? row[LabelAt] / row[trials] : row[LabelAt];

    public void Encode(RecordReader row, Span<float> cells)
    {
        cells[LabelAt] = _label?.Encode(row, used: true) ?? float.NaN;
        var standIn = float.IsNaN(cells[LabelAt]) ? TakeLaterReading(row, cells) : null;
        cells[WeightAt] = _weight?.Encode(row, used: !float.IsNaN(cells[LabelAt])) ?? 1;
        var used = _label is null || (!float.IsNaN(cells[LabelAt]) && cells[WeightAt] > 0);
        foreach (var position in _sizes)
        {
            cells[position] = At(position).Encode(row, used);
            if (used && cells[position] == 0 && cells[LabelAt] > 0 && At(position) is ExposureEncoder exposure)
            {
                throw exposure.EventWithoutExposure(row);
            }

            used &= cells[position] > 0;
        }

        for (var index = 0; index < _others.Count; index++)
        {
            cells[ReadingsAt + index] = _others[index].Encode(row, used);
        }

        if (standIn is { } moved)
        {
            cells[moved] = float.NaN;
        }

        foreach (var input in _inputs)
        {
            input.Encode(row, used);
        }

        var gaps = CountGaps(cells[ReadingsAt..]);
        Gaps += gaps * (_label is null ? 1 : Copies(cells));
        IsComplete &= gaps == 0;
    }

    /// <summary>Tells what looked wrong in the rows.</summary>
    public void Finish(Notes notes)
    {
        var numeric = _others.Prepend(_label).OfType<NumberEncoder>().ToList();
        numeric.ForEach(encoder => encoder.Finish(notes));
        _others.OfType<SideEncoder>().ToList().ForEach(encoder => encoder.Finish(notes));
        StrayCodes.Warn([.. numeric.Where(encoder => !encoder.IsComputed), .. _inputs], notes);
    }

    private CellEncoder At(int position) => _others[position - ReadingsAt];

    /// <summary>A row whose first reading of the label is missing is still fitted if it has another.</summary>
    /// <returns>The position of the reading that became the label.</returns>
    private int? TakeLaterReading(RecordReader row, Span<float> cells)
    {
        foreach (var position in _labelReadings)
        {
            cells[LabelAt] = At(position).Encode(row, used: true);
            if (!float.IsNaN(cells[LabelAt]))
            {
                return position;
            }
        }

        return null;
    }

    private int CountGaps(ReadOnlySpan<float> readings)
    {
        var gaps = 0;
        foreach (var count in _readingCounts)
        {
            gaps += count == 0 || !float.IsNaN(readings[0]) || readings[..count].ContainsAnyExcept(float.NaN) ? 0 : 1;
            readings = readings[count..];
        }

        return gaps;
    }

    private void AddScalar(string name, int? column, Func<int, CellEncoder> encoder)
    {
        if (column is { } index)
        {
            (_scalars[name], Sources[name]) = (Width, index);
            _others.Add(encoder(index));
        }
    }

    private void AddReference(int position, BoundFeature bound)
    {
        if (bound.Reference is { } truth)
        {
            AddSlots(ViewColumns.References(position, bound.Feature), bound.Feature, truth);
        }
    }

    /// <summary>Adds a column that is read as a feature is: its number, or a dummy for each level but the base.</summary>
    private void AddSlots(string[] names, Feature feature, int column)
    {
        foreach (var (slot, name) in names.Index())
        {
            AddScalar(name, column, _ => feature.Categories is { } categories
                ? new DummyEncoder(File, column, categories, slot + 1)
                : Numbers(column, feature.Origin));
        }
    }

    /// <returns>The encoder of the time.</returns>
    private TimeEncoder AddSurvival(int time, SurvivalColumns survival)
    {
        var exit = new TimeEncoder(File, time, Numbers(time, null));
        AddScalar(
            ViewColumns.Event,
            survival.Event,
            column => new EventEncoder(File, column, Numbers(column, null), survival.CensoredCode));
        AddScalar(ViewColumns.Entry, survival.Entry, column => new TimeEncoder(File, column, Numbers(column, null), exit));
        return exit;
    }

    private NumberEncoder Numbers(int column, double? origin, bool isCount = false, bool readsLimits = false) =>
        new(File, column, _rules.Settle(column), origin ?? 0, _rules.HoldsTruths(column))
        {
            IsCount = isCount,
            ReadsLimits = readsLimits,
        };

    private FrequencyEncoder Counts(int column) => new(File, column, _rules.Settle(column));

    private CellEncoder Label(Targets targets, int column) =>
        targets is { Family: EivFamily.Poisson } or { Trials: not null }
            ? Numbers(column, null, isCount: true)
            : Readings(targets.Label, column);

    private CellEncoder Readings(BoundFeature bound, int column) => bound.Feature.Categories is { } categories
        ? new CategoryEncoder(File, column, categories)
        : Numbers(column, bound.Feature.Origin, readsLimits: bound.Censoring is not null);

    private CellEncoder Errors(int column, int values) => column == values
        ? new ErrorEncoder(File, column, _rules.Settle(column))
        : new StandardErrorEncoder(File, column, _rules.Settle(column), values)
        {
            AllowsPercent = _rules.Profile.Columns[values].Symbol == '%',
        };
}
