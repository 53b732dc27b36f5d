using Microsoft.ML.Data;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>A few rows of <see cref="float"/> columns, made up so that a stock estimator fitted on them holds numbers of our choice.</summary>
internal sealed class MadeUpRows : IDataView
{
    private readonly float[][][] _cells;

    /// <param name="columns">For each column, one array for each row; a scalar is an array of one.</param>
    public MadeUpRows(params IReadOnlyList<(string Name, DataViewType Type, float[][] Rows)> columns)
    {
        var schema = new DataViewSchema.Builder();
        foreach (var (name, type, _) in columns)
        {
            schema.AddColumn(name, type);
        }

        Schema = schema.ToSchema();
        _cells = [.. columns.Select(column => column.Rows)];
    }

    public bool CanShuffle => false;

    public DataViewSchema Schema { get; }

    public long? GetRowCount() => _cells[0].Length;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) => new Cursor(this);

    public DataViewRowCursor[] GetRowCursorSet(IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) => [new Cursor(this)];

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
            ValueGetter<float> scalar = (ref value) => value = rows[_position][0];
            ValueGetter<VBuffer<float>> vector = (ref value) => new VBuffer<float>(rows[_position].Length, rows[_position]).CopyTo(ref value);
            return (ValueGetter<TValue>)(column.Type is VectorDataViewType ? (Delegate)vector : scalar);
        }
    }
}
