using Microsoft.ML.ErrorsInVariables.Diagnostics;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// Turns the names that a user gives into slots. A column's name, such as "Vendor", stands for all its slots.
/// </summary>
/// <param name="slots">The slots.</param>
/// <param name="groups">Their groups.</param>
/// <param name="prefix">What a later Concatenate put before the names that the transform saw, or null.</param>
internal sealed class SlotFinder(SlotNames slots, SlotGroup[] groups, string? prefix = null)
{
    private const int MostSuggestions = 3;

    private ILookup<string, int>? _byName;

    public SlotNames Slots => slots;

    public SlotGroup[] Groups => groups;

    /// <summary>One for each level that was named and that the data lacks.</summary>
    public List<EivDiagnostic> Warnings { get; } = [];

    /// <summary>
    /// Whether the names were already found in another column that has the same slots. An unnamed slot then goes by
    /// that column's name, so only its index counts.
    /// </summary>
    private bool IsRenamed { get; init; }

    private ILookup<string, int> ByName =>
        _byName ??= slots.Named().ToLookup(slot => slot.Name.ToString(), slot => slot.Slot);

    public static SlotFinder Of(DataViewSchema schema, DataViewSchema.Column column, bool isRenamed = false)
    {
        var slots = new SlotNames(column);
        return new(slots, SlotGroups.Of(schema, slots, (column, 0))) { IsRenamed = isRenamed };
    }

    /// <summary>
    /// The slots that a name stands for; none for a level that this data, perhaps one fold, does not have.
    /// </summary>
    /// <param name="name">A slot's name, or that of a column that went into the vector.</param>
    /// <param name="user">What asks, as the subject of a message.</param>
    public int[] Find(string name, string user)
    {
        string[] spellings = prefix is null ? [name] : [name, prefix + name];
        foreach (string spelling in spellings)
        {
            if (Exactly(spelling, user) is { } found)
            {
                return found;
            }
        }

        bool IsLevelOf(SlotGroup group) =>
            spellings.Any(spelling => spelling.StartsWith(group.Name + ".", StringComparison.Ordinal));
        if (groups.FirstOrDefault(group => group.IsEncoded && IsLevelOf(group)) is not { } category)
        {
            throw Phrase.Refusal(
                $"{Phrase.Marked(user, user)} names the [slot] '{name}', "
                + $"which [FeatureColumn|column '{slots.Column}'] does not have. "
                + $"The nearest names are {Nearest(name)}.");
        }

        Warnings.Add(slots.Describe(new(Concern.AbsentLevel, []) { Names = [user, name, category.Name, Nearest(name)] }));
        return [];
    }

    /// <summary>Values by slot. Where two names cover a slot, the narrower one holds.</summary>
    public Dictionary<int, T> Resolve<T>(IEnumerable<KeyValuePair<string, T>> byName, string user)
    {
        Dictionary<int, T> bySlot = [];
        var entries = byName.Select(pair => (Slots: Find(pair.Key, user), pair.Value));
        foreach (var (found, value) in entries.OrderByDescending(entry => entry.Slots.Length))
        {
            Array.ForEach(found, slot => bySlot[slot] = value);
        }

        return bySlot;
    }

    /// <summary>Levenshtein's distance, without regard to case.</summary>
    private static int Distance(string from, string to)
    {
        int[] costs = [.. Enumerable.Range(0, to.Length + 1)];
        foreach (char letter in from)
        {
            int diagonal = costs[0]++;
            for (int j = 1; j <= to.Length; j++)
            {
                int replace = diagonal + (char.ToUpperInvariant(letter) == char.ToUpperInvariant(to[j - 1]) ? 0 : 1);
                diagonal = costs[j];
                costs[j] = Math.Min(replace, 1 + Math.Min(costs[j], costs[j - 1]));
            }
        }

        return costs[^1];
    }

    private int[]? Exactly(string name, string user)
    {
        int[] named = [.. ByName[name], .. IsRenamed && ByName.Contains(name) ? [] : Unnamed(name)];
        if (named.Length > 0)
        {
            return named.Length == 1 ? named : throw Phrase.Refusal(
                $"{Phrase.Marked(user, user)} names the [slot] {name:slot}, "
                + $"but [FeatureColumn|column '{slots.Column}'] has several of that name. Give them different names.");
        }

        if (groups.Where(group => group.IsEncoded && group.Name == name).ToArray() is [_, ..] categories)
        {
            return [.. categories.SelectMany(group => group.Slots)];
        }

        // Concatenate writes a level as "Vendor.CMT", and the tool as "Vendor=CMT".
        bool IsMember(ReadOnlySpan<char> slot) => slot.StartsWith(name) && slot[name.Length..] is ['.' or '=', ..];
        int[] members = [.. slots.Named().Where(slot => IsMember(slot.Name.Span)).Select(slot => slot.Slot)];
        return members.Length > 0 ? members : null;
    }

    private int[] Unnamed(string name)
    {
        int open = name.LastIndexOf('[') + 1;
        bool isIndexed = open > 0 && name.EndsWith(']');
        if (!isIndexed || !int.TryParse(name.AsSpan(open..^1), out int position) || (uint)position >= slots.ColumnWidth)
        {
            return [];
        }

        int slot = slots.SlotAt(position);
        return slot >= 0 && slots.GivenName(slot).IsEmpty && (IsRenamed || slots[slot] == name) ? [slot] : [];
    }

    private string Nearest(string name)
    {
        IEnumerable<string> known = ByName.Select(slot => slot.Key)
            .Concat(groups.Select(group => group.Name))
            .Concat(Enumerable.Range(0, Math.Min(slots.Count, MostSuggestions)).Select(slot => slots[slot]))
            .Distinct();
        int DistanceTo(string other) =>
            Math.Min(Distance(name, other), Distance(name, other[(other.IndexOf('.') + 1)..]) + 1);
        return string.Join(", ", known.OrderBy(DistanceTo).Take(MostSuggestions).Select(other => $"'{other}'"));
    }
}
