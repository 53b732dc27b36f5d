namespace Eiv.ML.Tables.Formulas;

/// <summary>A formula, a condition or a contrast as it was typed.</summary>
/// <param name="Option">The option that it was given to.</param>
/// <param name="Text">The text.</param>
internal sealed record Source(string Option, string Text)
{
    private const int Context = 24;

    /// <summary>Whether the package wrote it into a model, with more in it than a user may type.</summary>
    public bool IsSaved { get; init; }

    /// <summary>An error that points at a place in the text.</summary>
    public TableException Fault(int at, string problem)
    {
        var start = Math.Max(0, at - Context);
        start += start < at && char.IsLowSurrogate(Text[start]) ? 1 : 0;
        var place = $"{(start > 0 ? "…" : "")}{Text[start..at]}»{Wording.Shorten(Text[at..], Context)}";
        return TableException.BadUsage($"{Option}, at character {at + 1} ('{place.ReplaceLineEndings(" ")}'): {problem}");
    }
}
