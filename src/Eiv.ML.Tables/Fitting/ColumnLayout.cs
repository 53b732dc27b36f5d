using System.Text.Json.Serialization;
using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Formulas;
using Eiv.ML.Tables.Reading;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Fitting;

/// <summary>How a model's feature vector is made from a file.</summary>
/// <param name="FormatVersion">
/// 1; 2 if there are codes, origins, products, an empty category or a family; 3 with a formula.
/// </param>
/// <param name="Label">The label's name.</param>
/// <param name="Features">The features, in the order of their slots.</param>
/// <param name="Codes">The values that were declared to be gaps, or not to be.</param>
/// <param name="LabelOrigin">What was taken from the label before the fit.</param>
/// <param name="FillsFromOthers">True if the model fills a number's gap from the row's other features.</param>
/// <param name="Family">As --family spells it; null for a linear model.</param>
/// <param name="Event">The class whose probability a logistic model gives.</param>
/// <param name="Exposure">The column by which a Poisson model's rate is multiplied.</param>
/// <param name="Formula">The formula, as it was typed.</param>
/// <param name="Terms">How its terms are computed.</param>
/// <param name="TakesColumns">True if the model's own first step makes the features from the file's columns.</param>
/// <param name="Strata">The columns whose values choose a Cox model's baseline hazard.</param>
internal sealed record ColumnLayout(
    int FormatVersion,
    string Label,
    IReadOnlyList<Feature> Features,
    IReadOnlyList<GapCode>? Codes = null,
    double? LabelOrigin = null,
    bool? FillsFromOthers = null,
    string? Family = null,
    string? Event = null,
    string? Exposure = null,
    string? Formula = null,
    SavedTerms? Terms = null,
    bool? TakesColumns = null,
    IReadOnlyList<string>? Strata = null)
{
    public const int NewestFormat = 3;

    [JsonIgnore]
    public bool IsCox => FamilyWords.Find(Family)?.Family == EivFamily.Cox;

    [JsonIgnore]
    public bool IsWellFormed => FamilyWords.Find(Family) is not null
        && Codes?.Any(code => code is null) != true
        && Strata?.Any(name => name is null) != true
        && Terms?.Inputs.Any(input => input is null or { Symbol: "" }) != true
        && Terms?.Definitions.Any(definition => definition is null) != true
        && Features.All(feature =>
            feature is { SlotCount: > 0, Symbol: not "" }
            && (feature.Factors is null ? feature.Columns.Count > 0 : IsProduct(feature))
            && feature.Columns.Concat(feature.Categories ?? []).All(text => text is not null));

    /// <summary>
    /// Takes the oldest format that holds everything, so that an older tool refuses only what it would misread.
    /// </summary>
    public static ColumnLayout Of(Design data, bool takesColumns)
    {
        var family = data.Family == EivFamily.Linear ? null : FamilyWords.Of(data.Family).Flag;
        var plain = data.Codes.Count == 0 && !data.Origins.Any && family is null
            && !data.Features.Any(feature => feature is { Categories: ["", ..] } or { Factors: not null });
        return new(
            data.Formula is not null ? 3 : plain ? 1 : 2,
            data.Label,
            data.Features,
            data.Codes.Count == 0 ? null : data.Codes,
            data.Origins.Label,
            data.FillsFromOthers ? true : null,
            family,
            data.Event,
            data.Exposure,
            data.Formula,
            (data as TrainingData)?.Terms,
            takesColumns ? true : null,
            data.Survival?.Strata is [_, ..] strata ? strata : null);
    }

    /// <summary>The saved codes, and what follows from the features.</summary>
    public IEnumerable<GapCode> CodesToApply()
    {
        var codes = Codes ?? [];

        // A column under the name of a group of readings has their codes.
        var ofMeans = Features.Where(feature => !feature.Columns.Contains(feature.Name)).SelectMany(
            feature => codes.Where(code => feature.Columns.Contains(code.Column)),
            (feature, code) => code with { Column = feature.Name });

        // A category is never a gap, even if a later version of the tool takes its spelling for one.
        var categories = Features.SelectMany(
            feature => (feature.Categories ?? []).Where(category => category.Length > 0 && Cells.IsGap(category)),
            (feature, category) => new GapCode(category, IsGap: false, feature.Name));
        return [.. codes, .. ofMeans, .. categories];
    }

    private bool IsProduct(Feature feature) =>
        feature is { Columns.Count: 0, Categories: null, Factors.Count: 2 }
        && feature.Factors.All(
            factor => Features.TakeWhile(other => other != feature).Any(other => other.SlotNames.Contains(factor)));
}
