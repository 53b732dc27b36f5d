namespace Eiv.ML.Tables.Reading;

/// <summary>Finds names: as spelled if possible, and otherwise by <see cref="Cells.Key"/>.</summary>
internal sealed class NameIndex(IReadOnlyList<string> names)
{
    private readonly ILookup<string, int> _bySpelling = Enumerable.Range(0, names.Count).ToLookup(index => names[index]);
    private readonly ILookup<string, int> _byKey = Enumerable.Range(0, names.Count)
        .ToLookup(index => KeyOf(names[index]));

    public int[] Find(string name)
    {
        name = Cells.Tidy(name);
        return name.Length == 0 ? [] : [.. _bySpelling.Contains(name) ? _bySpelling[name] : _byKey[KeyOf(name)]];
    }

    // A term such as I(a + b) may be typed with any spacing.
    private static string KeyOf(string name) => name.Contains('(', StringComparison.Ordinal)
        ? Cells.Key(name).Replace(" ", "", StringComparison.Ordinal)
        : Cells.Key(name);
}
