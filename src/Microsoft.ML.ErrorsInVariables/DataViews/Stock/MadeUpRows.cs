using Microsoft.ML.Data;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>A few rows, made up so that a stock estimator fitted on them holds numbers of our choice.</summary>
internal sealed class MadeUpRows : IDataView
{
    private readonly float[][][] _cells;

    /// <param name="columns">
    /// For each column, one array for each row. A scalar or a key is an array of one; an empty array is all zeros.
    /// </param>
    public MadeUpRows(params IReadOnlyList<(string Name, DataViewType Type, float[][] Rows)> columns)
        : this(columns, null)
    {
    }

    /// <param name="columns">The columns.</param>
    /// <param name="keyAnnotations">The annotations of those that are keys.</param>
    public MadeUpRows(
        IReadOnlyList<(string Name, DataViewType Type, float[][] Rows)> columns, DataViewSchema.Annotations? keyAnnotations)
    {
        var schema = new DataViewSchema.Builder();
        foreach (var (name, type, _) in columns)
        {
            schema.AddColumn(name, type, type is KeyDataViewType ? keyAnnotations : null);
        }

        Schema = schema.ToSchema();
        _cells = [.. columns.Select(column => column.Rows)];
    }

    public bool CanShuffle => false;

    public DataViewSchema Schema { get; }

    public long? GetRowCount() => _cells[0].Length;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        new Cursor(this);

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) => [new Cursor(this)];

    /// <summary>Sparse where that is much shorter, so that the estimator does not visit a million zeros.</summary>
    private static VBuffer<float> Vector(float[] cells, int width)
    {
        List<int> listed = [];
        for (int slot = 0; slot < cells.Length && 4 * listed.Count < width; slot++)
        {
            if (cells[slot] != 0)
            {
                listed.Add(slot);
            }
        }

        return 4 * listed.Count < width
            ? new(width, listed.Count, [.. listed.Select(slot => cells[slot])], [.. listed])
            : new(width, cells);
    }

    private sealed class Cursor(MadeUpRows view) : DataViewRowCursor
    {
        private long _position = -1;

        public override long Position => _position;

        public override long Batch => 0;

        public override DataViewSchema Schema => view.Schema;

        public override bool IsColumnActive(DataViewSchema.Column column) => true;

        public override bool MoveNext() => ++_position < view._cells[0].Length;

        public override ValueGetter<DataViewRowId> GetIdGetter() => (ref id) => id = new((ulong)_position, 0);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
        {
            float[][] rows = view._cells[column.Index];
            Delegate getter = column.Type switch
            {
                VectorDataViewType type =>
                    (ValueGetter<VBuffer<float>>)((ref value) => Vector(rows[_position], type.Size).CopyTo(ref value)),
                BooleanDataViewType => (ValueGetter<bool>)((ref value) => value = rows[_position][0] != 0),
                KeyDataViewType => (ValueGetter<uint>)((ref value) => value = (uint)rows[_position][0]),
                _ => (ValueGetter<float>)((ref value) => value = rows[_position][0]),
            };
            return (ValueGetter<TValue>)getter;
        }
    }
}
