using Microsoft.ML.ErrorsInVariables.Selection;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>A one-hot block.</summary>
/// <param name="Group">Its name and slots.</param>
/// <param name="IsFull">Whether every row has exactly one level, so that the block adds up to a constant.</param>
/// <param name="Weights">The weight of the rows at each level.</param>
/// <param name="Names">The names of all the column's slots.</param>
internal sealed record Category(SlotGroup Group, bool IsFull, double[] Weights, SlotNames Names);

/// <summary>
/// Tells, as the rows pass, which groups of slots are categories. Any other group drops out at its first row or two.
/// </summary>
/// <remarks>
/// A level counts as on where it is above 0, which still holds after a normalizer has centred or scaled it.
/// </remarks>
internal sealed class CategoryWatch(SlotGroup[] groups)
{
    private readonly List<Tally> _tallies = [.. groups.Where(group => group.Count > 0).Select(group => new Tally(group))];

    public void Add(in Row row)
    {
        int end = 0;
        for (int i = 0; i < _tallies.Count; i++)
        {
            SlotGroup group = _tallies[i].Group;
            int start = row.IsDense ? group.Start : Reach(row.Indices, end, group.Start);
            end = row.IsDense ? group.End : Reach(row.Indices, start, group.End);
            if (!_tallies[i].TryAdd(row, start, end))
            {
                _tallies.RemoveAt(i--);
            }
        }
    }

    /// <summary>The candidates that are marked as one-hot, or in which some row has a level.</summary>
    public static Category[] Confirmed(IEnumerable<Category> candidates) =>
        [.. candidates.Where(category => category.Group.IsEncoded || category.Weights.Any(weight => weight > 0))];

    /// <summary>The groups that no row has ruled out.</summary>
    public Category[] Candidates(SlotNames names) =>
        [.. _tallies.Select(tally => new Category(tally.Group, tally.IsFull, tally.Weights, names))];

    private static int Reach(ReadOnlySpan<int> indices, int from, int slot)
    {
        while (from < indices.Length && indices[from] < slot)
        {
            from++;
        }

        return from;
    }

    private sealed class Tally(SlotGroup group)
    {
        public SlotGroup Group => group;

        public double[] Weights => field ??= new double[group.Count];

        public bool IsFull { get; private set; } = true;

        public bool TryAdd(in Row row, int start, int end)
        {
            int on = 0, level = 0, gaps = 0;
            for (int i = start; i < end; i++)
            {
                float value = row.Values[i];
                if (value == 0)
                {
                    continue;
                }

                if (value != 1 && !float.IsNaN(value) && !group.IsEncoded)
                {
                    return false;
                }

                gaps += float.IsNaN(value) ? 1 : 0;
                (on, level) = value > 0 ? (on + 1, row.SlotAt(i) - group.Start) : (on, level);
            }

            if (on == 1)
            {
                Weights[level] += row.Weight;
            }

            IsFull &= on == 1 || (on == 0 && gaps > 0);
            return on <= 1 || group.IsEncoded;
        }
    }
}
