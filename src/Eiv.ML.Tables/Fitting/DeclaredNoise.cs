using Eiv.ML.Tables.Columns;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Fitting;

/// <summary>
/// The measurement error of a fit, from the options and the cells. Each way to declare it is a case here.
/// </summary>
internal sealed class DeclaredNoise
{
    private readonly IReadOnlyList<Feature> _features;
    private readonly FeatureNames _names;
    private readonly NoiseSource?[] _sources;
    private readonly List<(string[] Names, double Value)> _correlations = [];

    /// <param name="features">The features.</param>
    /// <param name="label">The label's name.</param>
    /// <param name="carried">What the data's own columns say, for each feature and then the label.</param>
    /// <param name="arguments">What the options say.</param>
    public DeclaredNoise(
        IReadOnlyList<Feature> features, string label, IEnumerable<NoiseSource?> carried, NoiseArguments arguments)
    {
        (_features, _names) = (features, new(features, label));
        _sources = NoiseSources.Settle(features, _names, carried, arguments);
        ReplicatesTogether = arguments.ReplicatesTogether;
        if (ReplicatesTogether && Of(NoiseKind.Replicates).Count() < 2)
        {
            throw TableException.BadUsage("--replicates-together needs two features or more with --replicates.");
        }

        var words = new Vocabulary(label);
        Measurement = words.Guard(() => WithCorrelations(WithProducts(WithLabel(OfFeatures())), arguments.Correlations));
    }

    /// <summary>What the library is told; null if everything is exact.</summary>
    public MeasurementNoise? Measurement { get; }

    /// <summary>For each feature, where its noise comes from; null if it is exact.</summary>
    public IReadOnlyList<NoiseSource?> Sources => _sources[..^1];

    public NoiseSource? OfLabel => _sources[^1];

    public bool AnyFeature => Sources.Any(source => source is not null);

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
        NoiseKind.Reference =>
            Of(kind).Select(position => MeasurementNoise.FromReference(_names[position], ViewColumns.Reference(position))),
        _ => [],
    };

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

        noise ??= MeasurementNoise.FromStandardDeviations(new Dictionary<string, double>());
        return label.Kind == NoiseKind.Deviation
            ? noise.WithLabelError(label.Value)
            : noise.WithLabelErrorColumn(ViewColumns.LabelErrors);
    }

    private MeasurementNoise? WithProducts(MeasurementNoise? noise)
    {
        foreach (var product in Of(NoiseKind.Product).Select(position => _features[position]))
        {
            var (first, second) = (product.Factors![0], product.Factors[1]);
            var firstIsNoisy =
                _features.Where((_, position) => _sources[position] is not null).Any(other => other.Name == first);
            noise = noise!.WithInteraction(firstIsNoisy ? first : second, firstIsNoisy ? second : first, product.Name);
        }

        return noise;
    }

    private MeasurementNoise? WithCorrelations(MeasurementNoise? noise, NoiseValues given)
    {
        bool CanCorrelate(int position) => _sources[position] is { Kind: not NoiseKind.Product };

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
