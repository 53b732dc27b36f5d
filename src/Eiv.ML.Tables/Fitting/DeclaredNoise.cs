using Eiv.ML.Tables.Columns;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Fitting;

/// <summary>What the rows of a file add to a declaration of noise, and sums cannot.</summary>
/// <param name="Label">The label, as if it were a feature.</param>
internal sealed record RowNoise(BoundFeature Label)
{
    /// <summary>The names of the features that have gaps.</summary>
    public IReadOnlyList<string> Gapped { get; init; } = [];

    public IReadOnlyList<BoundFeature> Auxiliaries { get; init; } = [];

    public ValidationStudy? Study { get; init; }
}

/// <summary>
/// The measurement error of a fit, from the options and the cells. Each way to declare it is a case here.
/// </summary>
internal sealed class DeclaredNoise
{
    private readonly IReadOnlyList<Feature> _features;
    private readonly FeatureNames _names;
    private readonly RowNoise? _rows;
    private readonly Products _products;
    private readonly NoiseSource?[] _sources;
    private readonly List<(string[] Names, double Value)> _correlations = [];

    /// <param name="features">The features.</param>
    /// <param name="label">The label's name.</param>
    /// <param name="carried">What the data's own columns say, for each feature and then the label.</param>
    /// <param name="arguments">What the options say.</param>
    /// <param name="rows">Null for sums.</param>
    public DeclaredNoise(
        IReadOnlyList<Feature> features,
        string label,
        IEnumerable<NoiseSource?> carried,
        NoiseArguments arguments,
        RowNoise? rows = null)
    {
        (_features, _names, _rows) = (features, new(features, label), rows);
        _sources = NoiseSources.Settle(features, _names, carried, arguments);
        ReplicatesTogether = arguments.ReplicatesTogether;
        if (ReplicatesTogether && Of(NoiseKind.Replicates).Count() < 2)
        {
            throw TableException.BadUsage("--replicates-together needs two features or more with --replicates.");
        }

        var words = new Vocabulary(label);
        _products = new(features, Sources, rows?.Gapped ?? []);
        Measurement = words.Guard(() =>
            WithAuxiliaries(WithCorrelations(_products.Declare(WithLabel(OfFeatures())), arguments.Correlations)));
    }

    /// <summary>What the library is told; null if everything is exact.</summary>
    public MeasurementNoise? Measurement { get; }

    /// <summary>For each feature, where its noise comes from; null if it is exact.</summary>
    public IReadOnlyList<NoiseSource?> Sources => _sources[..^1];

    public NoiseSource? OfLabel => _sources[^1];

    public bool AnyFeature => Sources.Any(source => source is not null);

    public string[] Auxiliaries => [.. _rows?.Auxiliaries.Select(own => own.Feature.Name) ?? []];

    public ValidationStudy? Study => _rows?.Study;

    /// <summary>Which level of each misclassified column counts as positive.</summary>
    public IEnumerable<string> Notes => _sources.Index()
        .Where(own => own.Item?.Kind == NoiseKind.Misclassification)
        .Select(own => Misclassification.Note(FeatureAt(own.Index), own.Item!));

    /// <summary>Whether the fit estimates the noise along with all coefficients, and so cannot select.</summary>
    public bool NeedsAllSlots => Auxiliaries.Length > 0
        || _sources.Any(source => source is { Kind: NoiseKind.Ratio } or { IsAdditive: false, Kind: not NoiseKind.Product })
        || _products.General.Any(product => IsNoisy(product.Name));

    public bool ReplicatesTogether { get; }

    /// <summary>The sets of features, perhaps with the label, whose errors were declared to correlate.</summary>
    public IReadOnlyList<(string[] Names, double Value)> Correlations => _correlations;

    /// <summary>The positions of the features whose noise is of this kind.</summary>
    public IEnumerable<int> Of(NoiseKind kind) =>
        Enumerable.Range(0, _features.Count).Where(position => _sources[position]?.Kind == kind);

    /// <summary>The part of the noise that is summed with the rows.</summary>
    public MeasurementNoise? Summed() => (Of(NoiseKind.Replicates).Any(), Of(NoiseKind.StandardErrors).Any()) switch
    {
        (true, true) => throw TableException.BadUsage(
            "Sums hold either replicates or standard errors, not both. Leave one out, or fit the rows themselves."),
        (true, _) => Replicates(),
        (_, true) => Parts(NoiseKind.StandardErrors).Single(),
        _ => null,
    };

    private MeasurementNoise? OfFeatures() => Enum.GetValues<NoiseKind>()
        .Where(kind => Of(kind).Any())
        .SelectMany(Parts)
        .Aggregate((MeasurementNoise?)null, (all, part) => all?.And(part) ?? part);

    private IEnumerable<MeasurementNoise> Parts(NoiseKind kind) => kind switch
    {
        NoiseKind.Deviation => [MeasurementNoise.FromStandardDeviations(ByName(kind))],
        NoiseKind.Reliability => [MeasurementNoise.FromReliabilities(ByName(kind))],
        NoiseKind.Ratio => [MeasurementNoise.FromVarianceRatios(ByName(kind))],
        NoiseKind.Replicates => [Replicates()],
        NoiseKind.StandardErrors => [MeasurementNoise.FromStandardErrorColumn(ViewColumns.Errors)],
        _ => Of(kind).SelectMany(position => OfOne(position, _features[position], _sources[position]!)),
    };

    private IEnumerable<MeasurementNoise> OfOne(int position, Feature feature, NoiseSource source) => source.Kind switch
    {
        NoiseKind.Reference =>
            feature.SlotNames.Zip(ViewColumns.References(position, feature), MeasurementNoise.FromReference),
        NoiseKind.Validation => [Study!.Declare(feature)],
        NoiseKind.Misclassification => [Misclassification.Declare(feature, source, isLabel: false)],
        NoiseKind.Censoring => [MeasurementNoise.FromCensoring(feature.SlotNames.First(), ViewColumns.Side(position))],
        NoiseKind.Instruments =>
            feature.SlotNames.Select(slot => MeasurementNoise.FromInstruments(slot, [.. source.Columns])),
        _ => [],
    };

    private bool IsNoisy(string slot) => _names.Find(slot) is { } position && _sources[position] is not null;

    private Feature FeatureAt(int position) => position == _names.Label ? _rows!.Label.Feature : _features[position];

    private Dictionary<string, double> ByName(NoiseKind kind) =>
        Of(kind).ToDictionary(position => _names[position], position => _sources[position]!.Value);

    private MeasurementNoise Replicates()
    {
        var columns = ViewColumns.Replicates(_features.Max(feature => feature.Columns.Count));
        return ReplicatesTogether
            ? MeasurementNoise.FromJointReplicates(columns)
            : MeasurementNoise.FromReplicates(columns);
    }

    private MeasurementNoise? WithLabel(MeasurementNoise? noise)
    {
        if (OfLabel is not { } label)
        {
            return noise;
        }

        noise ??= MeasurementNoise.None;
        return label.Kind switch
        {
            NoiseKind.Deviation => noise.WithLabelError(label.Value),
            NoiseKind.StandardErrors => noise.WithLabelErrorColumn(ViewColumns.LabelErrors),
            NoiseKind.Replicates =>
                noise.And(MeasurementNoise.FromLabelReplicates(ViewColumns.LabelReplicates(_rows!.Label.Columns.Length))),
            NoiseKind.Reference => noise.And(
                MeasurementNoise.FromLabelReference(ViewColumns.References(_names.Label, _rows!.Label.Feature)[0])),
            NoiseKind.Validation => noise.And(Study!.DeclareLabel()),
            NoiseKind.Misclassification => noise.And(Misclassification.Declare(_rows!.Label.Feature, label, isLabel: true)),
            _ => noise.And(MeasurementNoise.FromLabelCensoring(ViewColumns.Side(_names.Label))),
        };
    }

    private MeasurementNoise? WithAuxiliaries(MeasurementNoise? noise) => _rows?.Auxiliaries is [_, ..] auxiliaries
        ? (noise ?? MeasurementNoise.None).WithAuxiliaries([.. auxiliaries.SelectMany(ViewColumns.Of)])
        : noise;

    private MeasurementNoise? WithCorrelations(MeasurementNoise? noise, NoiseValues given)
    {
        bool CanCorrelate(int position) => _sources[position] is { IsAdditive: true } or { IsCalibrated: true };

        // A later set overrules an earlier one, so that of all noisy features comes first.
        var sets = given.Named.Select(set => (Members: _names.Many(given.Option, set.Name, CanCorrelate), set.Value));
        int[] all = [.. Enumerable.Range(0, _features.Count).Where(CanCorrelate)];
        foreach (var (members, value) in given.Shared is { } shared ? sets.Prepend((all, shared)) : sets)
        {
            RequireNoisy(given.Option, members);
            string[] slots = [.. members.Where(member => member != _names.Label).Select(member => _names[member])];
            noise = slots.Length > 1 ? noise!.WithCorrelation(value, slots) : noise;
            foreach (var slot in members.Contains(_names.Label) ? slots : [])
            {
                noise = noise!.WithLabelCorrelation(value, slot);
            }

            _correlations.Add((Array.ConvertAll(members, member => _names[member]), value));
        }

        return noise;
    }

    private void RequireNoisy(string option, int[] members)
    {
        if (members.Length < 2)
        {
            throw TableException.BadUsage($"{option} needs two noisy columns or more, as in {option} a,b=0.5.");
        }

        // A ratio gives the label an error too.
        var exact = members.Where(
            member => _sources[member] is null && !(member == _names.Label && Of(NoiseKind.Ratio).Any()));
        if (exact.Select(member => _names[member]).ToList() is [var name, ..])
        {
            throw TableException.BadUsage(
                $"{option} names {Wording.Quote(name)}, which has no noise. "
                + $"Give its size too, as in --noise-sd {Wording.Typed($"{name}=VALUE")}.");
        }
    }
}
