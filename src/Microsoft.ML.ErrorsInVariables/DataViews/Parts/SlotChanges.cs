using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>Gives the sums that a part would have had with other slots, so that parts can be brought into line.</summary>
internal static class SlotChanges
{
    /// <summary>Reorders, leaves out and adds slots.</summary>
    /// <param name="part">The sums.</param>
    /// <param name="names">The new slots.</param>
    /// <param name="values">For each, the old slot whose values it has; −1 for zeros.</param>
    /// <param name="gaps">For each, the old slot whose gaps it has; −1 for none.</param>
    public static PartSums Pick(PartSums part, string[] names, int[] values, int[] gaps)
    {
        SlotGroup[] groups = Groups(part.Layout, names, gaps);
        SlotStatistics statistics = part.Statistics();
        int each = part.NoiseSums.Length / part.Layout.Names.Length;
        double[] NoiseOf(int slot) => slot < 0 ? new double[each] : part.NoiseSums[(slot * each)..((slot + 1) * each)];
        return part with
        {
            Layout = part.Layout with { Names = names, Groups = groups },
            Products = part.Products.Pick(values, gaps),
            Levels = Array.ConvertAll(groups, group => Levels(part, statistics, values[group.Start..group.End])),
            Counts = Array.ConvertAll(gaps, slot => slot < 0 ? part.Rows.All : part.Counts[slot]),
            Totals = Array.ConvertAll(values, slot => slot < 0 ? 0 : part.Totals[slot]),
            NoiseSums = [.. values.SelectMany(NoiseOf)],
        };
    }

    /// <summary>Adds a constant to each slot, and the last one to the label.</summary>
    public static PartSums Shift(PartSums part, double[] offsets)
    {
        bool[] isMoved = Array.ConvertAll(part.Layout.Groups, group => group.Slots.Any(slot => offsets[slot] != 0));
        SlotGroup[] groups =
            [.. part.Layout.Groups.Select((group, i) => isMoved[i] ? group with { IsEncoded = false } : group)];
        return part with
        {
            Layout = part.Layout with { Groups = groups },
            Products = part.Products with { Pivots = Marginals.Plus(part.Products.Pivots, offsets, 1) },
            Levels = [.. part.Levels.Select((levels, i) => isMoved[i] ? null : levels)],
            Totals = [.. part.Totals.Select((total, slot) => total + (part.Counts[slot] * offsets[slot]))],
        };
    }

    /// <summary>Runs of neighbours that share an old group, or the part of their names before the last dot.</summary>
    /// <param name="old">The old slots.</param>
    /// <param name="names">The new slots.</param>
    /// <param name="models">For each, the old slot that it is or goes missing with; −1 for none.</param>
    private static SlotGroup[] Groups(PartLayout old, string[] names, int[] models)
    {
        List<SlotGroup> runs = [];
        foreach (var (slot, name) in names.Index())
        {
            bool IsHome(SlotGroup group) => models[slot] >= 0
                ? group.Start <= models[slot] && models[slot] < group.End
                : group.IsEncoded && name.StartsWith(group.Name + ".", StringComparison.Ordinal);
            SlotGroup? home = Array.Find(old.Groups, IsHome);
            string prefix = home?.Name ?? name[..Math.Max(0, name.LastIndexOf('.'))];
            if (runs is [.., var last] && last.End == slot && last.Name == prefix)
            {
                runs[^1] = new(prefix, last.Start, last.Count + 1, last.IsEncoded || home?.IsEncoded == true);
            }
            else if (prefix.Length > 0)
            {
                runs.Add(new(prefix, slot, 1, home?.IsEncoded == true));
            }
        }

        return [.. runs.Where(run => run.IsEncoded || run.Count > 1)];
    }

    /// <summary>The levels of a new group, made of these old slots and of zeros; null if they are not one-hot.</summary>
    private static LevelWeights? Levels(PartSums part, SlotStatistics statistics, int[] slots)
    {
        int[] old = Array.FindAll(slots, slot => slot >= 0);
        if (old.Length == 0 || part.Rows.Used == 0)
        {
            return new(new double[slots.Length], IsFull: part.Rows.Used == 0);
        }

        int index = Array.FindIndex(part.Layout.Groups, group => old.All(slot => group.Start <= slot && slot < group.End));
        if (index >= 0 && part.Levels[index] is { } levels)
        {
            SlotGroup group = part.Layout.Groups[index];
            double WeightOf(int slot) => slot < 0 ? 0 : levels.Weights[slot - group.Start];
            return new(
                Array.ConvertAll(slots, WeightOf),
                levels.IsFull && group.Slots.Except(old).All(slot => WeightOf(slot) == 0));
        }

        // A part that saw only one level had no group to watch.
        if (old is [var only] && statistics.Observed(only) is var observed && DeclaredNoise.IsFlag(observed))
        {
            double present = part.Products.Present(only);
            double[] weights = Array.ConvertAll(slots, slot => slot < 0 ? 0 : present * observed.Mean);
            return new(weights, IsFull: observed.Mean == 1 || present == 0);
        }

        return null;
    }
}
