using Microsoft.ML.Data;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>The names of a vector column's slots. A slot with no name goes by <c>Column[i]</c>.</summary>
internal sealed class SlotNames(DataViewSchema.Column column)
{
    private const int Ambiguous = -1;

    private string[]? _names;
    private Dictionary<string, int>? _slots;

    public string Column => column.Name;

    public int Count => ((VectorDataViewType)column.Type).Size;

    public string this[int slot] => (_names ??= Read())[slot];

    /// <param name="name">The slot's name.</param>
    /// <param name="user">What asks, as the subject of the error message.</param>
    public int IndexOf(string name, string user)
    {
        if (_slots is null)
        {
            _slots = new(Count);
            for (int slot = 0; slot < Count; slot++)
            {
                _slots[this[slot]] = _slots.ContainsKey(this[slot]) ? Ambiguous : slot;
            }
        }

        if (!_slots.TryGetValue(name, out int found))
        {
            var likely = _slots.Keys.OrderByDescending(known => known.Equals(name, StringComparison.OrdinalIgnoreCase)).Take(10);
            throw new ArgumentException(
                $"{user} names the slot '{name}', which column '{Column}' does not have. Use one of: {string.Join(", ", likely)}{(_slots.Count > 10 ? ", …" : ".")}");
        }

        return found != Ambiguous ? found : throw new ArgumentException($"{user} names the slot '{name}', but column '{Column}' has several of that name. Give them different names.");
    }

    private string[] Read()
    {
        var names = new string[Count];
        if (column.HasSlotNames())
        {
            VBuffer<ReadOnlyMemory<char>> given = default;
            column.GetSlotNames(ref given);
            foreach (var (slot, name) in given.Items())
            {
                names[slot] = name.ToString();
            }
        }

        for (int slot = 0; slot < names.Length; slot++)
        {
            names[slot] = string.IsNullOrEmpty(names[slot]) ? $"{Column}[{slot}]" : names[slot];
        }

        return names;
    }
}
