using System.Text.Json;
using System.Text.Json.Serialization;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>One kind of noise, as the user gave it.</summary>
/// <param name="Source">The kind.</param>
/// <param name="Levels">One level for all slots, or one for each; null if they go by name.</param>
/// <param name="ByName">Levels by slot name.</param>
/// <param name="Columns">The further columns that it reads.</param>
internal sealed record NoisePart(NoiseSource Source, double[]? Levels, Dictionary<string, double>? ByName, string[] Columns)
{
    /// <summary>The part for one column's slots.</summary>
    public DeclaredNoise For(SlotFinder finder)
    {
        SlotNames slots = finder.Slots;
        if (Source == NoiseSource.Reference)
        {
            return new(Source, [], Columns) { Named = finder.Find(ByName!.Keys.Single(), "The reference") };
        }

        if (Columns.Length > 0)
        {
            return new(Source, [], Columns);
        }

        if (Levels is [_, _, ..])
        {
            return new(Source, PositionalNoise.Align(Levels, slots.Count, finder.Groups) ?? throw new ArgumentException(
                $"The noise has {Levels.Length} values, but column '{slots.Column}' has {slots.Count} slots. "
                + "Give one value for all slots, one for each, one for each that is not a category's, "
                + "or a dictionary by slot name. The last two also hold in a fold that lacks a level."), []);
        }

        var levels = new double[slots.Count];
        Array.Fill(levels, Levels?[0] ?? 0);
        Dictionary<int, double> named = finder.Resolve(ByName ?? [], "The noise");
        foreach (var (slot, level) in named)
        {
            levels[slot] = level;
        }

        return new(Source, levels, [], IsOneForAll: Levels is not null) { Named = [.. named.Keys] };
    }
}

/// <summary>The errors of all these slots have this correlation: with each other, or each with the label's.</summary>
internal sealed record DeclaredCorrelation(double Value, string[] Slots, bool IsWithLabel);

internal sealed record DeclaredProduct(string Product, string Noisy, string Exact);

/// <summary>All that the user said of the noise. A saved transform holds it as JSON, so its names cannot change.</summary>
internal sealed partial record NoiseDeclaration(
    NoisePart[] Parts,
    DeclaredCorrelation[] Correlations,
    DeclaredProduct[] Products,
    double? LabelDeviation,
    string? LabelErrorColumn)
{
    /// <summary>Null if there is only additive noise.</summary>
    public FurtherErrors? Further { get; init; }

    /// <summary>The one part, if there is no more to it than the transform's own columns can say.</summary>
    [JsonIgnore]
    public NoisePart? Plain =>
        this is { Parts: [var only], Correlations: [], Products: [], LabelDeviation: null, LabelErrorColumn: null }
        && Further is null
        && only.Source is NoiseSource.Deviations or NoiseSource.Shares
            or NoiseSource.Replicates or NoiseSource.StandardErrors
            ? only
            : null;

    [JsonIgnore]
    public string[] VectorColumns =>
        [.. Parts.Where(part => part.Source != NoiseSource.Reference).SelectMany(part => part.Columns)];

    [JsonIgnore]
    public string[] ReferenceColumns =>
        [.. Parts.Where(part => part.Source == NoiseSource.Reference).SelectMany(part => part.Columns)];

    /// <summary>The columns that do not have the features' size. A category's reference is the only vector among them.</summary>
    [JsonIgnore]
    public string[] ScalarColumns =>
        [.. ReferenceColumns, .. LabelErrorColumn is null ? [] : (string[])[LabelErrorColumn], .. Further?.Columns ?? []];

    public static NoiseDeclaration Parse(string json) =>
        JsonSerializer.Deserialize(json, NoiseContext.Default.NoiseDeclaration)!;

    public static int OneSlot(SlotFinder finder, string name, string user) => finder.Find(name, user) is [var slot]
        ? slot
        : throw Phrase.Refusal(
            $"{user} names '{name}', which is not one [slot][OfColumn| of column '{finder.Slots.Column}']. "
            + $"Name a single [slot].");

    public string ToJson() => JsonSerializer.Serialize(this, NoiseContext.Default.NoiseDeclaration);

    public void CheckColumns(ColumnChecks checks)
    {
        Array.ForEach(VectorColumns, name => checks.RequireVector("noise", name));
        foreach (string name in ScalarColumns.Where(name => !(ReferenceColumns.Contains(name) && checks.IsNumericVector(name))))
        {
            checks.RequireScalar("noise", name);
        }
    }

    /// <summary>The declaration for one column's slots.</summary>
    public DeclaredNoise For(SlotFinder finder) =>
        Plain?.For(finder) ?? new(NoiseSource.Mixed, [], VectorColumns) { Mixed = MixedNoise.Of(this, finder) };

    [JsonSourceGenerationOptions(
        UseStringEnumConverter = true, DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingNull)]
    [JsonSerializable(typeof(NoiseDeclaration))]
    private sealed partial class NoiseContext : JsonSerializerContext;
}
