using Microsoft.ML.ErrorsInVariables.DataViews;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>What a row may have beside its features, label and weight.</summary>
/// <param name="Cluster">The number of its cluster.</param>
/// <param name="Offset">The logarithm of its exposure.</param>
/// <param name="ErrorScales">What its cells' errors are in proportion to; null if the noise is alike in all rows.</param>
internal readonly record struct RowExtras(int Cluster, float Offset, float[]? ErrorScales = null)
{
    /// <summary>The number of equal rows that it stands for, 1 by default. Its weight is that of them all.</summary>
    public long Frequency { get => field + 1; init => field = value - 1; }

    /// <summary>Its position in the data, counted from 0.</summary>
    public long Position { get; init; }

    public RowMarks? Marks { get; init; }

    /// <summary>NaN if the label was not checked.</summary>
    public float TrueLabel => Marks?.TrueLabel ?? float.NaN;

    /// <summary>The same with another scale. Rows share their arrays, so a change takes a copy.</summary>
    public RowExtras WithErrorScale(int index, double scale)
    {
        if (Math.Abs(ErrorScales![index] - scale) < 1e-6 * (1 + Math.Abs(scale)))
        {
            return this;
        }

        float[] scales = [.. ErrorScales];
        scales[index] = (float)scale;
        return this with { ErrorScales = scales };
    }
}

/// <summary>
/// One training row in the units of its source. NaN is a gap; slots that a sparse row does not list are 0.
/// </summary>
internal readonly ref struct Row(
    ReadOnlySpan<float> values, ReadOnlySpan<int> indices, bool isDense, float label, float weight)
{
    public ReadOnlySpan<float> Values { get; } = values;

    /// <summary>The slots of <see cref="Values"/>, rising. Empty for a dense row.</summary>
    public ReadOnlySpan<int> Indices { get; } = indices;

    public bool IsDense { get; } = isDense;

    public float Label { get; } = label;

    public float Weight { get; } = weight;

    public RowExtras Extras { get; init; }

    public int SlotAt(int position) => IsDense ? position : Indices[position];

    /// <summary>Copies out the values of some slots.</summary>
    public void Pick(ReadOnlySpan<int> slots, Span<float> result)
    {
        ReadOnlySpan<float> values = Values;
        if (IsDense)
        {
            for (int i = 0; i < slots.Length; i++)
            {
                result[i] = values[slots[i]];
            }

            return;
        }

        for (int i = 0; i < slots.Length; i++)
        {
            result[i] = Indices.BinarySearch(slots[i]) is >= 0 and int position ? values[position] : 0;
        }
    }

    /// <summary>The row with every slot spelled out, using <paramref name="scratch"/> if it is sparse.</summary>
    public ReadOnlySpan<float> Dense(Span<float> scratch)
    {
        if (IsDense)
        {
            return Values;
        }

        scratch.Clear();
        for (int i = 0; i < Indices.Length; i++)
        {
            scratch[Indices[i]] = Values[i];
        }

        return scratch;
    }
}

internal delegate void RowHandler(in Row row);

/// <summary>Rows that can be read again and again, in the same order.</summary>
internal interface IRowSource
{
    int Width { get; }

    /// <summary>An upper bound on the number of rows, if one is known before reading.</summary>
    long? RowCount { get; }

    /// <summary>The rows, if they are in memory, where threads can read them side by side.</summary>
    List<StoredRow>? Held => null;

    void Read(RowHandler handler);

    /// <summary>Reads the same rows, a group at a time.</summary>
    void ReadInGroups(int size, Action<StoredRow[]> handler) => StoredRows.CopyInGroups(this, size, handler);

    /// <summary>Reads the rows that <see cref="Read"/> leaves out for want of a label. Theirs is NaN.</summary>
    void ReadUnlabelled(RowHandler handler)
    {
    }
}
