namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>A row kept as it came: single precision, gaps as NaN, sparse if it was sparse.</summary>
internal readonly record struct StoredRow(float[] Values, int[]? Indices, float Label, float Weight)
{
    public RowExtras Extras { get; init; }

    public Row View => new(Values, Indices, Indices is null, Label, Weight) { Extras = Extras };

    public static StoredRow Of(in Row row)
    {
        float[] values = GC.AllocateUninitializedArray<float>(row.Values.Length);
        row.Values.CopyTo(values);
        return new(values, row.IsDense ? null : row.Indices.ToArray(), row.Label, row.Weight) { Extras = row.Extras };
    }
}

/// <summary>The one copy of the data that the layout for wide data holds.</summary>
internal sealed class StoredRows(int width, Workers workers) : IRowSource
{
    /// <summary>The list entry and the array headers.</summary>
    private const int BytesPerRow = 80;

    public int Width => width;

    public long? RowCount => Items.Count;

    public List<StoredRow> Items { get; } = [];

    /// <summary>The number of cells that the rows list.</summary>
    public long Cells { get; private set; }

    public long Bytes { get; private set; }

    /// <summary>Reads a source, and keeps only one group of its rows at a time.</summary>
    public static void CopyInGroups(IRowSource source, int size, Action<StoredRow[]> handler)
    {
        List<StoredRow> group = [];
        source.Read((in row) =>
        {
            group.Add(StoredRow.Of(row));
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
        Items.Add(StoredRow.Of(row));
        Cells += row.Values.Length;
        bool sharesScales = Items.Count > 1 && Items[^2].Extras.ErrorScales == row.Extras.ErrorScales;
        Bytes += sharesScales ? 0 : sizeof(float) * (row.Extras.ErrorScales?.LongLength ?? 0);
        Bytes += BytesPerRow + (sizeof(float) * (long)row.Values.Length) + (sizeof(int) * (long)row.Indices.Length);
    }

    public void Read(RowHandler handler)
    {
        for (int i = 0; i < Items.Count; i++)
        {
            if (i % 64 == 0)
            {
                workers.ThrowIfCancelled();
            }

            handler(Items[i].View);
        }
    }
}
