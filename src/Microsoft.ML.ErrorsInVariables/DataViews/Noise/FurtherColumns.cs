namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>One pass over the scalar columns that tell of further errors.</summary>
/// <param name="declared">The columns.</param>
/// <param name="censored">The slot that each column of limits speaks of.</param>
/// <param name="cursor">The rows.</param>
internal sealed class FurtherColumns(FurtherErrors declared, int[] censored, DataViewRow cursor)
{
    private readonly Column[] _replicates = Open(cursor, declared.LabelReplicates);
    private readonly Column[] _references = Open(cursor, declared.LabelReferences);
    private readonly Column[] _sides = Open(cursor, [.. declared.Limits.Select(limits => limits.Column)]);
    private readonly Column[] _appended = Open(cursor, declared.Appended);
    private readonly List<CensoredCell> _cells = [];
    private float[] _row = [];

    /// <summary>The mean of the label's readings.</summary>
    public float Label(float first, long position)
    {
        (double sum, int count) = float.IsNaN(first) ? (0, 0) : (first, 1);
        foreach (Column column in _replicates)
        {
            float reading = column.Read(position);
            (sum, count) = float.IsNaN(reading) ? (sum, count) : (sum + reading, count + 1);
        }

        return (float)(sum / count);
    }

    /// <summary>The row with the instruments and the auxiliaries at the end of this width.</summary>
    public Row Append(Row row, int width, long position)
    {
        if (_appended.Length == 0)
        {
            return row;
        }

        _row = _row.Length == width ? _row : new float[width];
        row.Dense(_row).CopyTo(_row);
        for (int i = 0; i < _appended.Length; i++)
        {
            _row[width - _appended.Length + i] = _appended[i].Read(position);
        }

        return new(_row, default, true, row.Label, row.Weight);
    }

    /// <summary>Adds the row's true label and its censored cells, if it has any.</summary>
    public RowMarks? Mark(RowMarks? marks, long position)
    {
        _cells.Clear();
        for (int i = 0; i < _sides.Length; i++)
        {
            if (_sides[i].Read(position) is (< 0 or > 0) and float side)
            {
                _cells.Add(new(censored[i], IsAbove: side > 0));
            }
        }

        float truth = _references is [var reference] ? reference.Read(position) : float.NaN;
        return _cells.Count == 0 && float.IsNaN(truth)
            ? marks
            : (marks ?? new()) with { Censored = [.. _cells], TrueLabel = truth };
    }

    private static Column[] Open(DataViewRow cursor, string[] names) =>
        Array.ConvertAll(names, name => new Column(name, cursor.GetGetter<float>(cursor.Schema[name])));

    private sealed record Column(string Name, ValueGetter<float> Getter)
    {
        public float Read(long position)
        {
            float value = 0;
            Getter(ref value);
            return !(Math.Abs(value) > (float)SlotStatistics.Largest) ? value : throw new EivDataException(
                $"Column {Name:column} is {value} in [row] {position} (counted from 0). "
                + $"Give a finite number, or NaN where it is not known.");
        }
    }
}
