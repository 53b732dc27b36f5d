namespace Microsoft.ML.ErrorsInVariables.Diagnostics;

/// <summary>Names slots in a message.</summary>
internal sealed class SlotWords(Func<int, string> slotName)
{
    private const int Most = 6;

    /// <summary>"slot 'a'", or "slots 'a', 'b' and 7 more".</summary>
    public string Of(params IReadOnlyList<int> slots)
    {
        string names = string.Join(", ", slots.Take(Most).Select(slot => $"'{slotName(slot)}'"));
        return slots.Count == 1 ? $"slot {names}"
            : slots.Count <= Most ? $"slots {names}"
            : $"slots {names} and {slots.Count - Most} more";
    }
}
