namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>Keeps a bounded number of whole columns of A between the rounds of a solve.</summary>
internal sealed class ColumnCache(int capacity)
{
    private readonly Dictionary<int, double[]> _columns = [];

    public double[]? Find(int slot) => _columns.GetValueOrDefault(slot);

    /// <summary>Copies the column in, if there is room or a column outside <paramref name="inUse"/> can make way.</summary>
    public void Keep(int slot, ReadOnlySpan<double> column, int[] inUse)
    {
        if (_columns.Count < capacity)
        {
            _columns[slot] = column.ToArray();
        }
        else if (_columns.Remove(_columns.Keys.FirstOrDefault(kept => !inUse.Contains(kept), -1), out double[]? space))
        {
            column.CopyTo(space);
            _columns[slot] = space;
        }
    }
}
