namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// Narrows rows to the slots that are kept, so that a column with a million empty slots costs what its others cost.
/// </summary>
internal sealed class KeptSlots(int[] positions)
{
    private readonly float[] _values = new float[positions.Length];
    private readonly int[] _indices = new int[positions.Length];

    public Row Narrow(scoped in Row row)
    {
        if (row.IsDense)
        {
            row.Pick(positions, _values);
            return new(_values, default, true, row.Label, row.Weight);
        }

        int count = 0;
        for (int i = 0; i < row.Indices.Length; i++)
        {
            if (Array.BinarySearch(positions, row.Indices[i]) is >= 0 and int slot)
            {
                (_indices[count], _values[count++]) = (slot, row.Values[i]);
            }
        }

        bool isDense = count == positions.Length;
        return new(_values.AsSpan(0, count), isDense ? default : _indices.AsSpan(0, count), isDense, row.Label, row.Weight);
    }
}
