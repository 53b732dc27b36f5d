using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>How many rows were fitted, and how many were skipped.</summary>
/// <param name="Used">Those with a label and a weight above 0.</param>
/// <param name="WithoutLabel">Those without a label.</param>
/// <param name="WithZeroWeight">The rest.</param>
/// <param name="SquaredWeight">Σ w² over those used.</param>
internal sealed record RowCounts(long Used, long WithoutLabel, long WithZeroWeight, double SquaredWeight)
{
    public long All => Used + WithoutLabel + WithZeroWeight;

    public RowCounts Plus(RowCounts other) => new(
        Used + other.Used,
        WithoutLabel + other.WithoutLabel,
        WithZeroWeight + other.WithZeroWeight,
        SquaredWeight + other.SquaredWeight);
}

/// <summary>The weight of the rows at each level of a group that is one-hot, and whether every row has a level.</summary>
internal sealed record LevelWeights(double[] Weights, bool IsFull);

/// <summary>All that one reading of some rows finds, in a form that merges. Its size does not depend on the rows.</summary>
/// <param name="Layout">The columns and slots.</param>
/// <param name="Rows">The numbers of rows.</param>
/// <param name="Products">The sums of products of the rows that were used, about their means.</param>
/// <param name="Levels">For each of the layout's groups, its levels; null if the rows show that it is no category.</param>
/// <param name="Counts">
/// Each slot's number of values, in all rows. With the totals it gives the mean that fills a gap.
/// </param>
/// <param name="Totals">Their plain sum.</param>
/// <param name="NoiseSums">What <see cref="NoiseColumns"/> summed; empty if there are no such columns.</param>
/// <param name="Hashes">
/// The fingerprint of each reading that is in these sums, rising. A reading of no rows has none.
/// </param>
/// <param name="Warnings">What looked wrong while reading.</param>
internal sealed record PartSums(
    PartLayout Layout,
    RowCounts Rows,
    PivotSums Products,
    LevelWeights?[] Levels,
    double[] Counts,
    double[] Totals,
    double[] NoiseSums,
    ulong[] Hashes,
    EivDiagnostic[] Warnings)
{
    /// <summary>Up to this width the sums, with gaps, fit in one array of bytes.</summary>
    public const int MostSlots = 8192;

    /// <summary>Many parts tend to say the same in slightly different figures.</summary>
    private const int MostWarnings = 4;

    /// <summary>Merges parts. Their order does not change one bit of the sums.</summary>
    /// <param name="parts">The parts.</param>
    /// <param name="nameOf">A part's name in a message.</param>
    /// <param name="mend">What to do about different slots.</param>
    public static PartSums Merge(PartSums[] parts, Func<int, string> nameOf, string mend)
    {
        PartLayout.RequireAlike(Array.ConvertAll(parts, part => part.Layout), nameOf, mend);
        RequireDistinct(parts, nameOf);
        parts = [.. parts.OrderBy(part => part.Hashes.FirstOrDefault())];
        double[] Add(Func<PartSums, double[]> field) =>
            parts.Select(field).Aggregate((sum, next) => Marginals.Plus(sum, next, 1));

        (SlotGroup Group, LevelWeights? Levels)[] groups =
            [.. parts[0].Layout.Groups.Select(group => MergeGroup(parts, group))];
        return new(
            parts[0].Layout with { Groups = Array.ConvertAll(groups, group => group.Group) },
            parts.Select(part => part.Rows).Aggregate((sum, next) => sum.Plus(next)),
            PivotSums.Merge(Array.ConvertAll(parts, part => part.Products)),
            Array.ConvertAll(groups, group => group.Levels),
            Add(part => part.Counts),
            Add(part => part.Totals),
            Add(part => part.NoiseSums),
            [.. parts.SelectMany(part => part.Hashes).Order()],
            [.. parts.SelectMany(part => part.Warnings).DistinctBy(found => found.Message).Take(MostWarnings)]);
    }

    public SlotStatistics Statistics() => SlotStatistics.Of(Products, Rows.Used, Rows.SquaredWeight);

    public Category[] Categories(SlotNames names) => CategoryWatch.Confirmed(
        from pair in Layout.Groups.Zip(Levels)
        where pair.Second is not null
        select new Category(pair.First, pair.Second!.IsFull, pair.Second.Weights, names));

    private static void RequireDistinct(PartSums[] parts, Func<int, string> nameOf)
    {
        Dictionary<ulong, int> owners = [];
        foreach (var (index, part) in parts.Index())
        {
            foreach (ulong hash in part.Hashes.Where(hash => !owners.TryAdd(hash, index)))
            {
                throw new EivDataException(
                    $"The same rows are in both {nameOf(owners[hash])} and {nameOf(index)}, and would count twice. "
                    + $"Leave one out. If equal rows were really observed twice, sum them as one part.");
            }
        }
    }

    /// <summary>A group is a category only if it is one in every part.</summary>
    private static (SlotGroup, LevelWeights?) MergeGroup(PartSums[] parts, SlotGroup group)
    {
        var (weights, isFull, isEncoded) = (new double[group.Count], true, false);
        foreach (PartSums part in parts)
        {
            int index = Array.FindIndex(part.Layout.Groups, other => other.InColumn == group.InColumn);
            if (index < 0 || part.Levels[index] is not { } levels)
            {
                return (group with { IsEncoded = false }, null);
            }

            ShortVectors.AddMultiple(1, levels.Weights, weights);
            isFull &= levels.IsFull;
            isEncoded |= part.Layout.Groups[index].IsEncoded;
        }

        return (group with { IsEncoded = isEncoded }, new(weights, isFull));
    }
}
