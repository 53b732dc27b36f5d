using System.Text.Json.Serialization;

namespace Eiv.ML.Tool.Columns;

/// <summary>How columns of a file become slots of the feature vector. Saved models hold these.</summary>
/// <param name="Name">The name in the results.</param>
/// <param name="Columns">One column, or several readings of one quantity.</param>
/// <param name="Categories">For text: the base level, then one category for each slot.</param>
/// <param name="Symbol">The currency or percent sign that the numbers had.</param>
/// <param name="Origin">What is taken from the numbers before they are rounded to single precision.</param>
internal sealed record Feature(
    string Name,
    IReadOnlyList<string> Columns,
    IReadOnlyList<string>? Categories = null,
    string? Symbol = null,
    double? Origin = null)
{
    [JsonIgnore]
    public IEnumerable<string> SlotNames => Categories?.Skip(1).Select(category => $"{Name}={category}") ?? [Name];

    [JsonIgnore]
    public int SlotCount => Categories?.Count - 1 ?? 1;
}

/// <summary>A feature, and where one file has its readings.</summary>
/// <param name="Feature">The feature.</param>
/// <param name="Columns">Its columns.</param>
/// <param name="HasErrors">Whether each cell's standard error is read too.</param>
internal sealed record BoundFeature(Feature Feature, int[] Columns, bool HasErrors = false);

/// <summary>The columns of a training file that are not features.</summary>
internal sealed record Targets(int Label, double? LabelOrigin, int? Weight);
