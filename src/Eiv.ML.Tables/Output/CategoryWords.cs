using Eiv.ML.Tables.Columns;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Output;

/// <summary>What the library found of whole categories, under the names that the file gives them.</summary>
internal sealed class CategoryWords(EivSummary summary, IReadOnlyList<Feature> features)
{
    private readonly Feature[] _owners =
        [.. features.SelectMany(feature => Enumerable.Repeat(feature, feature.SlotCount))];

    public IEnumerable<string> Remarks
    {
        get
        {
            foreach (var category in summary.Categories)
            {
                // The file's own 0/1 columns, such as site.a and site.b, may add up to 1.
                if (category.BaseSlot is { } slot)
                {
                    yield return $"{summary.Coefficients[slot].Name} is the base level of {Name(category)}.";
                }

                if (IsWhole(category)
                    && category is { FStatistic: { } statistic, DegreesOfFreedom: > 1 and var freedom, PValue: { } p })
                {
                    yield return $"All levels of {Name(category)} together: F = {Figures.Significant(statistic, 3)} "
                        + $"on {freedom} degrees of freedom, {Figures.PClause(p)}.";
                }
            }
        }
    }

    /// <summary>
    /// False for a few of a category's levels, which is all that merged sums may know to belong together.
    /// </summary>
    public bool IsWhole(EivCategory category) =>
        _owners[category.FirstSlot] is var feature
            && (feature.Categories is null || feature.SlotCount == category.SlotCount);

    public string Name(EivCategory category) =>
        _owners[category.FirstSlot] is { Categories: not null } feature ? feature.Name : category.Name;
}
