namespace Eiv.ML.Tables.Reading;

/// <summary>Finds names: as spelled if possible, and otherwise by <see cref="Cells.Key"/>.</summary>
internal sealed class NameIndex(IReadOnlyList<string> names)
{
    private readonly ILookup<string, int> _bySpelling = Enumerable.Range(0, names.Count).ToLookup(index => names[index]);
    private readonly ILookup<string, int> _byKey = Enumerable.Range(0, names.Count)
        .ToLookup(index => Cells.Key(names[index]));

    public int[] Find(string name)
    {
        name = Cells.Tidy(name);
        return name.Length == 0 ? [] : [.. _bySpelling.Contains(name) ? _bySpelling[name] : _byKey[Cells.Key(name)]];
    }
}
