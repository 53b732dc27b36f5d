using Microsoft.ML.ErrorsInVariables.Moments;

namespace Eiv.ML.Testing;

/// <summary>A data set as the moments' own kind of source, for checks below the level of ML.NET.</summary>
internal sealed class ArrayRows(Dataset data) : IRowSource
{
    public int Width => data.Width;

    public long? RowCount => data.Y.Length;

    public void Read(RowHandler handler)
    {
        for (int i = 0; i < data.Y.Length; i++)
        {
            float[] cells = data.Z[i];
            int[] listed = [.. Enumerable.Range(0, Width).Where(slot => data.IsSparse && cells[slot] != 0)];
            handler(
                new(
                    data.IsSparse ? Array.ConvertAll(listed, slot => cells[slot]) : cells,
                    listed,
                    !data.IsSparse,
                    data.Y[i],
                    data.Weights?[i] ?? 1));
        }
    }

    public Table Table(long budget = long.MaxValue) =>
        new(this, budget, Workers.Serial, (in _) => throw new InvalidOperationException("A value is out of range."));
}
