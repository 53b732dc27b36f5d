using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Diagnostics;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// The names of a vector column's slots, or of some of them. A slot with no name goes by <c>Column[i]</c>.
/// </summary>
/// <param name="column">The column.</param>
/// <param name="kept">The positions in the column of the slots that count, rising. Null means all.</param>
internal sealed class SlotNames(DataViewSchema.Column column, int[]? kept = null)
{
    private VBuffer<ReadOnlyMemory<char>>? _given;

    public string Column => column.Name;

    /// <summary>The number of slots in the column, kept or not.</summary>
    public int ColumnWidth { get; } = ((VectorDataViewType)column.Type).Size;

    public int Count => kept?.Length ?? ColumnWidth;

    public int[]? Kept => kept;

    private VBuffer<ReadOnlyMemory<char>> Given => _given ??= Read();

    public string this[int slot] =>
        GivenName(slot) is { IsEmpty: false } name ? name.ToString() : ByPosition(slot);

    /// <summary>What a slot goes by if it has no name.</summary>
    public string ByPosition(int slot) => $"{Column}[{PositionOf(slot)}]";

    /// <summary>The name that the schema gives; empty if it gives none.</summary>
    public ReadOnlyMemory<char> GivenName(int slot) => Given.GetItemOrDefault(PositionOf(slot));

    /// <summary>The slots that the schema names. On hashed text these are few, however wide the column is.</summary>
    public IEnumerable<(int Slot, ReadOnlyMemory<char> Name)> Named() => Given.Items()
        .Select(item => (Slot: SlotAt(item.Key), Name: item.Value))
        .Where(item => item.Slot >= 0 && !item.Name.IsEmpty);

    public int PositionOf(int slot) => kept?[slot] ?? slot;

    /// <summary>The slot at a position in the column. If it is not kept, the complement of the next one that is.</summary>
    public int SlotAt(int position) => kept is null ? position : Array.BinarySearch(kept, position);

    public SlotNames Keep(int[] positions) => new(column, positions) { _given = _given };

    public Phrase List(IReadOnlyList<int> slots) => new SlotWords(slot => this[slot]).Of(slots);

    /// <summary>Words a finding about these slots, for a step that comes before any fit.</summary>
    public EivDiagnostic Describe(Finding finding) => new FindingText(new(slot => this[slot])).Describe(finding);

    private VBuffer<ReadOnlyMemory<char>> Read()
    {
        var given = new VBuffer<ReadOnlyMemory<char>>(ColumnWidth, 0, null, null);
        if (column.HasSlotNames())
        {
            column.GetSlotNames(ref given);
        }

        return given;
    }
}
