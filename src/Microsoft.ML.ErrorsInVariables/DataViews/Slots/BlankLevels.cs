using Microsoft.ML.ErrorsInVariables.Diagnostics;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>One pass that makes a gap of a blank in a category, which one-hot encoding writes as all zeros.</summary>
/// <remarks>Left as they are, such rows would be the base level, however few they are.</remarks>
internal sealed class BlankLevels(SlotGroup[] groups)
{
    /// <summary>A gap fills all its category's slots. Beyond so many, blanks stay a level of their own.</summary>
    private const int MostLevels = 256;

    private readonly SlotGroup[] _groups = Array.FindAll(groups, group => group is { HasEveryLevel: true, Count: > 1 });
    private readonly Dictionary<SlotGroup, long> _blanks = [];

    public IEnumerable<Finding> Findings => _blanks.Select(found =>
        new Finding(IsGap(found.Key) ? Concern.BlankCategory : Concern.BlankBaseLevel, [], found.Value)
        {
            Names = [found.Key.Name],
        });

    /// <summary>The row with its gaps. It counts so many times among the findings.</summary>
    public Row Mark(Row row, long frequency)
    {
        foreach (SlotGroup group in _groups)
        {
            var (start, end) = (Reach(row, group.Start), Reach(row, group.End));
            if (IsBlank(row.Values[start..end]))
            {
                _blanks[group] = _blanks.GetValueOrDefault(group) + frequency;
                row = IsGap(group) ? WithGap(row, group, start, end) : row;
            }
        }

        return row;
    }

    private static bool IsGap(SlotGroup group) => group.InColumn.Count <= MostLevels;

    private static int Reach(in Row row, int slot) =>
        row.IsDense ? slot : row.Indices.BinarySearch(slot) is var found && found >= 0 ? found : ~found;

    /// <summary>A level is on where it is above 0, also after a normalizer.</summary>
    private static bool IsBlank(ReadOnlySpan<float> levels)
    {
        foreach (float value in levels)
        {
            if (!(value <= 0))
            {
                return false;
            }
        }

        return true;
    }

    private static Row WithGap(scoped in Row row, SlotGroup group, int start, int end)
    {
        float[] values = [.. row.Values[..start], .. group.Slots.Select(_ => float.NaN), .. row.Values[end..]];
        int[] indices = row.IsDense ? [] : [.. row.Indices[..start], .. group.Slots, .. row.Indices[end..]];
        return new(values, indices, row.IsDense, row.Label, row.Weight);
    }
}
