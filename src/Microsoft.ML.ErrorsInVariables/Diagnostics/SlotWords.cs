namespace Microsoft.ML.ErrorsInVariables.Diagnostics;

/// <summary>Names slots in a message.</summary>
internal sealed class SlotWords(Func<int, string> slotName)
{
    private const int Most = 6;

    /// <summary>"slot 'a'", or "slots 'a', 'b' and 7 more".</summary>
    public Phrase Of(params IReadOnlyList<int> slots)
    {
        string names = string.Join(", ", slots.Take(Most).Select(slot => $"'{slotName(slot)}'"));
        string rest = slots.Count > Most ? $" and {slots.Count - Most} more" : "";
        string noun = slots.Count == 1 ? "slot" : "slots";
        Phrase phrase = $"{Phrase.Marked(noun, noun)} {names}{rest}";
        phrase.SlotNames.AddRange(slots.Select(slotName));
        return phrase;
    }
}
