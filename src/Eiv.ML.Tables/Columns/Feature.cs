using System.Text.Json.Serialization;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Columns;

/// <summary>How columns of a file become slots of the feature vector. Saved models hold these.</summary>
/// <param name="Name">The name in the results.</param>
/// <param name="Columns">One column, several readings of one quantity, or none for a product.</param>
/// <param name="Categories">For text: the base level, then one category for each slot.</param>
/// <param name="Symbol">The currency or percent sign that the numbers had.</param>
/// <param name="Origin">What is taken from the numbers before they are rounded to single precision.</param>
/// <param name="Factors">For a product: the names of the two slots that are multiplied.</param>
internal sealed record Feature(
    string Name,
    IReadOnlyList<string> Columns,
    IReadOnlyList<string>? Categories = null,
    string? Symbol = null,
    double? Origin = null,
    IReadOnlyList<string>? Factors = null)
{
    /// <summary>
    /// The formula's term that it is one of several parts of, such as a spline or a product of categories.
    /// </summary>
    [JsonIgnore]
    public string? Term { get; init; }

    /// <summary>For a computed term: how it follows from other slots, if it is their product or a polynomial.</summary>
    [JsonIgnore]
    public Derivation? Derivation { get; init; }

    /// <summary>The slots that it is a product or a polynomial of; null if it is neither.</summary>
    [JsonIgnore]
    public IReadOnlyList<string>? Parts => Factors ?? Derivation?.Factors;

    /// <summary>The categories that cells have.</summary>
    [JsonIgnore]
    public string[] Levels => [.. Categories?.Where(level => level != Tables.Columns.Categories.NoLevel) ?? []];

    [JsonIgnore]
    public IEnumerable<string> SlotNames => Categories?.Skip(1).Select(category => $"{Name}={category}") ?? [Name];

    /// <summary>The name that the base level's slot would have; null if no cell spells one out.</summary>
    [JsonIgnore]
    public string? BaseName =>
        Categories is [not ("" or Tables.Columns.Categories.NoLevel) and var level, ..] ? $"{Name}={level}" : null;

    [JsonIgnore]
    public int SlotCount => Categories?.Count - 1 ?? 1;

    /// <summary>Whether it is a number read from the file, and so can be given noise.</summary>
    [JsonIgnore]
    public bool IsMeasured => Categories is null && Parts is null;
}

/// <summary>A term as a function of other slots.</summary>
/// <param name="Factors">The slots that are multiplied, or the one slot of a polynomial.</param>
/// <param name="Coefficients">The polynomial's, from the constant up; null for a product.</param>
internal sealed record Derivation(string[] Factors, double[]? Coefficients = null);

/// <summary>A feature, and where one file has its readings.</summary>
/// <param name="Feature">The feature.</param>
/// <param name="Columns">Its columns.</param>
internal sealed record BoundFeature(Feature Feature, int[] Columns)
{
    /// <summary>The column of its standard errors: its own, if they follow a ± in its cells.</summary>
    public int? Errors { get; init; }

    /// <summary>The column that has its true value in some rows.</summary>
    public int? Reference { get; init; }

    /// <summary>The column of a validation study that has its true value.</summary>
    public string? Validation { get; init; }

    /// <summary>Where some of its cells are limits, what tells which.</summary>
    public Censoring? Censoring { get; init; }

    public IReadOnlyList<BoundFeature> Instruments { get; init; } = [];
}

/// <summary>The columns of a training file that are not features.</summary>
/// <param name="Label">
/// The label, as if it were a feature. A yes-or-no label that is not written 0 and 1 has those two as categories.
/// </param>
/// <param name="Weight">The column of the rows' weights.</param>
internal sealed record Targets(BoundFeature Label, int? Weight)
{
    /// <summary>The columns that help to explain gaps, and stay out of the model.</summary>
    public IReadOnlyList<BoundFeature> Auxiliaries { get; init; } = [];

    /// <summary>What goes with a label that is the time to an event.</summary>
    public SurvivalColumns? Survival { get; init; }

    public int? Cluster { get; init; }

    public int? Frequency { get; init; }

    public int? Trials { get; init; }

    /// <summary>With trials: whether the label is the number of successes, and not their share.</summary>
    public bool CountsSuccesses { get; init; }

    public EivFamily Family { get; init; }

    /// <summary>For a yes-or-no label: how the file writes a 1.</summary>
    public string? Event { get; init; }
}
