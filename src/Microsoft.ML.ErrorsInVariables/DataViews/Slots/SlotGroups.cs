using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>Finds the groups of slots in a column, from the schema alone.</summary>
/// <remarks>
/// OneHotEncoding marks its slots, and Concatenate passes the marks on, but most other steps drop them. Then the
/// names remain: Concatenate calls a level "Vendor.CMT", and the encoded column Vendor is still in the schema.
/// </remarks>
internal static class SlotGroups
{
    private const string RangesKind = "CategoricalSlotRanges";

    /// <param name="schema">The data's schema.</param>
    /// <param name="slots">All the column's slots.</param>
    /// <param name="marked">The columns whose marks apply, each with the slot at which it starts.</param>
    /// <returns>Groups that do not overlap, by rising slot.</returns>
    public static SlotGroup[] Of(
        DataViewSchema schema, SlotNames slots, params (DataViewSchema.Column Column, int Offset)[] marked)
    {
        (string Name, int Width)[] encoded = [.. schema.Select(column => (column.Name, LevelsOf(column)))
            .Where(column => column.Item2 > 0).Distinct()];
        var ranges = from part in marked
                     from range in Ranges(part.Column)
                     select (Start: range.Start + part.Offset, range.Count);
        SlotGroup Marked((int Start, int Count) range) =>
            new(NameOf(slots, range.Start, range.Count, encoded), range.Start, range.Count, IsEncoded: true);
        List<SlotGroup> groups = [.. ranges.Distinct().Select(Marked)];
        SlotGroup[] byName =
            [.. Runs(slots, encoded).Where(run => !groups.Exists(group => run.Start < group.End && group.Start < run.End))];

        // Marks alone do not tell: they also survive the dropping of a level. The encoder's own column does.
        SlotGroup Checked(SlotGroup group) => group with
        {
            HasEveryLevel = group.IsEncoded && schema.Any(column => column.Name == group.Name
                && LevelsOf(column) == group.Count
                && (column.Type is KeyDataViewType || column.Name != slots.Column)),
        };
        return [.. groups.Concat(byName).Select(Checked).OrderBy(group => group.Start)];
    }

    /// <summary>The same groups, among the slots that <paramref name="slots"/> keeps.</summary>
    public static SlotGroup[] Keep(SlotGroup[] groups, SlotNames slots)
    {
        int From(int position) => slots.SlotAt(position) is var slot && slot >= 0 ? slot : ~slot;
        return [.. groups.Select(
            group => group with { Start = From(group.Start), Count = From(group.End) - From(group.Start) })];
    }

    /// <summary>Whether the column is, or holds, the output of a one-hot encoding.</summary>
    public static bool IsMarked(DataViewSchema.Column column) =>
        column.Annotations.Schema.GetColumnOrNull(RangesKind) is not null;

    private static (int Start, int Count)[] Ranges(DataViewSchema.Column column)
    {
        if (!IsMarked(column))
        {
            return [];
        }

        VBuffer<int> ends = default;
        column.Annotations.GetValue(RangesKind, ref ends);
        return [.. ends.DenseValues().Chunk(2).Select(pair => (pair[0], pair[1] - pair[0] + 1))];
    }

    /// <summary>The number of levels of a column that is one category, as a key or one-hot; otherwise 0.</summary>
    private static int LevelsOf(DataViewSchema.Column column) => column.Type switch
    {
        KeyDataViewType key => (int)Math.Min(key.Count, int.MaxValue),
        VectorDataViewType vector when Ranges(column) is [var only] && only.Count == vector.Size => vector.Size,
        _ => 0,
    };

    private static string NameOf(SlotNames slots, int start, int count, (string Name, int Width)[] encoded)
    {
        (string Name, int Width)[] sameWidth = [.. encoded.Where(column => column.Width == count)];
        ReadOnlySpan<char> first = slots.GivenName(start).Span;
        if (Prefix(first, sameWidth).Length is > 0 and int length)
        {
            return first[..length].ToString();
        }

        // Hashed levels have no names, so only the width can point to their column. A copy of it comes later.
        var sources = Array.FindAll(sameWidth, column => !column.Name.StartsWith(slots.Column, StringComparison.Ordinal));
        return sources is [var only]
            ? only.Name
            : count == slots.Count ? slots.Column : $"{slots.Column}[{start}..{start + count - 1}]";
    }

    private static IEnumerable<SlotGroup> Runs(SlotNames slots, (string Name, int Width)[] encoded)
    {
        List<SlotGroup> runs = [];
        foreach (var (slot, name) in slots.Named())
        {
            var (length, levels) = Prefix(name.Span, encoded);
            if (length <= 0)
            {
                continue;
            }

            if (runs is [.., var last] && last.End == slot && name.Span[..length].SequenceEqual(last.Name))
            {
                runs[^1] = new(last.Name, last.Start, last.Count + 1, IsEncoded: levels == last.Count + 1);
            }
            else
            {
                runs.Add(new(name[..length].ToString(), slot, 1, IsEncoded: levels == 1));
            }
        }

        return runs.Where(run => run.IsEncoded || run.Count > 1);
    }

    /// <summary>
    /// Where a level's own name begins. That may hold dots too, so an encoded column's name decides first.
    /// </summary>
    private static (int Length, int Levels) Prefix(ReadOnlySpan<char> name, (string Name, int Width)[] encoded)
    {
        int lastDot = name.LastIndexOf('.');
        for (int dot = 0; dot <= lastDot; dot++)
        {
            for (int i = 0; name[dot] == '.' && i < encoded.Length; i++)
            {
                int start = dot - encoded[i].Name.Length;
                if (name[..dot].EndsWith(encoded[i].Name) && (start == 0 || name[start - 1] == '.'))
                {
                    return (dot, encoded[i].Width);
                }
            }
        }

        return (lastDot, 0);
    }
}
