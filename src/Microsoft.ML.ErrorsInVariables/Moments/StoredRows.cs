using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>A row kept as it came: single precision, gaps as NaN, sparse if it was sparse.</summary>
internal readonly record struct StoredRow(ArraySegment<float> Values, int[]? Indices, float Label, float Weight)
{
    public RowExtras Extras { get; init; }

    public Row View
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => new(Values.AsSpan(), Indices, Indices is null, Label, Weight) { Extras = Extras };
    }

    public static StoredRow Of(in Row row) => Of(row, GC.AllocateUninitializedArray<float>(row.Values.Length));

    /// <summary>Copies the row's values into room of just their size.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static StoredRow Of(in Row row, ArraySegment<float> room)
    {
        row.Values.CopyTo(room);
        return new(room, row.IsDense ? null : row.Indices.ToArray(), row.Label, row.Weight) { Extras = row.Extras };
    }
}

/// <summary>The one copy of the data that the layout for wide data holds.</summary>
internal sealed class StoredRows(int width, Workers workers) : IRowSource
{
    /// <summary>The list entry, and the header of any indices.</summary>
    private const int BytesPerRow = 88;
    private const int BytesPerMarks = 48;

    // Rows share arrays, which spares the collector. Those of small data stay below the size of a large object.
    private const int SmallShared = 1 << 14;
    private const int LargeShared = 1 << 18;

    private float[] _shared = [];
    private int _used;

    public int Width => width;

    public long? RowCount => Items.Count;

    public List<StoredRow> Items { get; } = [];

    public List<StoredRow>? Held => Items;

    /// <summary>The number of cells that the rows list.</summary>
    public long Cells { get; private set; }

    public long Bytes { get; private set; }

    /// <summary>Reads a source, a group of its rows at a time. Each group overwrites the last.</summary>
    public static void CopyInGroups(IRowSource source, int size, Action<StoredRow[]> handler)
    {
        List<StoredRow> group = [];
        var room = new float[size][];
        source.Read((in row) =>
        {
            ref float[] own = ref room[group.Count];
            own = own?.Length >= row.Values.Length ? own : new float[row.Values.Length];
            group.Add(StoredRow.Of(row, new(own, 0, row.Values.Length)));
            if (group.Count == size)
            {
                handler([.. group]);
                group.Clear();
            }
        });
        if (group.Count > 0)
        {
            handler([.. group]);
        }
    }

    public void Add(in Row row)
    {
        int length = row.Values.Length;
        if (_used + length > _shared.Length)
        {
            int rows = Math.Max(1, (Cells < 4 * LargeShared ? SmallShared : LargeShared) / length);
            (_shared, _used) = (GC.AllocateUninitializedArray<float>(rows * length), 0);
        }

        Items.Add(StoredRow.Of(row, new(_shared, _used, length)));
        (_used, Cells) = (_used + length, Cells + length);
        bool sharesScales =
            row.Extras.ErrorScales is null || (Items.Count > 1 && Items[^2].Extras.ErrorScales == row.Extras.ErrorScales);
        Bytes += sharesScales ? 0 : sizeof(float) * row.Extras.ErrorScales!.LongLength;
        Bytes += row.Extras.Marks is null ? 0 : BytesPerMarks;
        Bytes += BytesPerRow + (sizeof(float) * (long)row.Values.Length) + (sizeof(int) * (long)row.Indices.Length);
    }

    public void Read(RowHandler handler)
    {
        ReadOnlySpan<StoredRow> rows = CollectionsMarshal.AsSpan(Items);
        for (int i = 0; i < rows.Length; i++)
        {
            if (i % 64 == 0)
            {
                workers.ThrowIfCancelled();
            }

            handler(rows[i].View);
        }
    }
}
