using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Sums;

/// <summary>How one part's columns became the slots of its sums. It is saved as JSON in their note.</summary>
internal sealed record PartLayout(
    int FormatVersion,
    string Label,
    IReadOnlyList<PartFeature> Features,
    IReadOnlyList<GapCode> Codes,
    double? LabelOrigin = null,
    string? Weight = null)
{
    public const int NewestFormat = 1;

    public static PartLayout Of(TrainingData data)
    {
        var (spreads, start) = (data.SlotSpreads(), 0);
        var features = new List<PartFeature>();
        foreach (var (feature, noise) in data.Features.Zip(data.Noise.Sources))
        {
            var own = spreads[start..(start += feature.SlotCount)];
            features.Add(new(feature, own, noise?.Kind == NoiseKind.StandardErrors, data.Verbatim.Contains(feature.Name)));
        }

        return new(NewestFormat, data.Label, features, data.Codes, data.Origins.Label, data.Weight);
    }

    /// <summary>Whether it describes sums with these slots.</summary>
    public bool Describes(IEnumerable<string> slots) =>
        Codes.All(code => code is not null)
        && Features.All(part => part is { Feature: { Columns.Count: > 0, SlotCount: > 0 } feature }
            && part.Spreads.Count == feature.SlotCount)
        && Features.SelectMany(part => part.Feature.SlotNames).SequenceEqual(slots);
}

/// <summary>A feature as one part has it.</summary>
/// <param name="Feature">The feature. A category has a slot for every level.</param>
/// <param name="Spreads">One for each slot, without weights.</param>
/// <param name="HasErrors">Whether its standard errors were summed.</param>
/// <param name="IsVerbatim">Whether its categories were taken exactly as written.</param>
internal sealed record PartFeature(Feature Feature, IReadOnlyList<Spread> Spreads, bool HasErrors, bool IsVerbatim)
{
    /// <summary>The rows in which it has a value.</summary>
    public long Rows() => Spreads[0].Count;

    public bool IsFlag() => Feature.Categories is ["", _];
}
