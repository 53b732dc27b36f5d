using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>
/// Gives each full one-hot block a base level, without which its levels and the intercept cannot be told apart.
/// </summary>
internal sealed class CategoryCoding
{
    /// <param name="categories">The blocks.</param>
    /// <param name="options">The options.</param>
    /// <param name="named">The slots that an option names on their own, which a user expects to have a coefficient.</param>
    /// <param name="statistics">The statistics of the rows.</param>
    public CategoryCoding(Category[] categories, EivTrainer.Options options, HashSet<int> named, SlotStatistics statistics)
    {
        // Without an intercept, the first full block takes its place. A program at given constants stays as it is stated.
        Category[] full = options.Tau is null
            ? [.. categories.Where(category => category.IsFull).Skip(options.FitIntercept ? 0 : 1)]
            : [];
        Blocks = Array.ConvertAll(categories, category =>
        {
            double RowsAt(int slot) =>
                category.Weights[slot - category.Group.Start] / statistics.Weight * statistics.EffectiveRows;
            int[] seen =
                [.. category.Group.Slots.Where(slot => RowsAt(slot) > 0 || statistics.Observed(slot).Variance > 0)];

            // The most common level makes the others' intervals shortest. A tie goes by name, so that row order cannot
            // decide.
            int? chosen = full.Contains(category) && seen.Length > 0
                ? seen.OrderBy(named.Contains).ThenByDescending(RowsAt)
                    .ThenBy(slot => category.Names[slot], StringComparer.Ordinal).First()
                : null;
            int[] levels = Array.FindAll(seen, slot => slot != chosen);
            return (category, chosen, new Levels(levels, Array.ConvertAll(levels, RowsAt), statistics.EffectiveRows));
        });
        Unfitted = [.. Blocks.SelectMany(block => block.Category.Group.Slots.Except(block.Levels.Slots))];
    }

    public (Category Category, int? Base, Levels Levels)[] Blocks { get; }

    /// <summary>The base levels, and those that no row has. Their coefficients are 0 as a matter of course.</summary>
    public HashSet<int> Unfitted { get; }

    /// <summary>For a base level, the other levels of its category; otherwise null.</summary>
    public int[]? OtherLevels(int slot) => Blocks.Where(block => block.Base == slot).Select(block => block.Levels.Slots).FirstOrDefault();

    /// <summary>The readings of the base levels, which those of the other levels give.</summary>
    public IEnumerable<int> SpareReadings(Reference[] references) =>
        references.Where(reference => Blocks.Any(block => block.Base == reference.Slot)).Select(reference => reference.Reading);
}
