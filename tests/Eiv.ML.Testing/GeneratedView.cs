using Microsoft.ML;
using Microsoft.ML.Data;

namespace Eiv.ML.Testing;

/// <summary>
/// An <see cref="IDataView"/> whose cells come from functions of the row number, so it can be in memory or lazy.
/// </summary>
internal sealed class GeneratedView(long rows, bool tellsCount = true) : IDataView
{
    private readonly List<(
        string Name,
        DataViewType Type,
        DataViewSchema.Annotations? Annotations,
        Func<Func<long>, Delegate> Getter)> _columns = [];
    private DataViewSchema? _schema;

    public delegate void VectorAt(long row, ref VBuffer<float> value);

    public bool CanShuffle => false;

    public DataViewSchema Schema => _schema ??= BuildSchema();

    public GeneratedView Scalar(string name, Func<long, float> value)
    {
        _columns.Add(
            (name, NumberDataViewType.Single, null, row => (ValueGetter<float>)((ref cell) => cell = value(row()))));
        return this;
    }

    public GeneratedView Vector(string name, int width, VectorAt value, string[]? slotNames = null)
    {
        var annotations = new DataViewSchema.Annotations.Builder();
        if (slotNames is not null)
        {
            annotations.Add(
                "SlotNames",
                new VectorDataViewType(TextDataViewType.Instance, width),
                (ref VBuffer<ReadOnlyMemory<char>> names) =>
                    names = new(width, Array.ConvertAll(slotNames, slot => slot.AsMemory())));
        }

        _columns.Add(
            (
                name,
                new VectorDataViewType(NumberDataViewType.Single, width),
                annotations.ToAnnotations(),
                row => (ValueGetter<VBuffer<float>>)((ref cell) => value(row(), ref cell))));
        return this;
    }

    public long? GetRowCount() => tellsCount ? rows : null;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        new Cursor(this, rows);

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) => [new Cursor(this, rows)];

    private DataViewSchema BuildSchema()
    {
        var schema = new DataViewSchema.Builder();
        _columns.ForEach(column => schema.AddColumn(column.Name, column.Type, column.Annotations));
        return schema.ToSchema();
    }

    private sealed class Cursor(GeneratedView view, long rows) : DataViewRowCursor
    {
        private long _position = -1;

        public override long Position => _position;

        public override long Batch => 0;

        public override DataViewSchema Schema => view.Schema;

        public override bool IsColumnActive(DataViewSchema.Column column) => true;

        public override bool MoveNext() => ++_position < rows;

        public override ValueGetter<DataViewRowId> GetIdGetter() => (ref id) => id = new((ulong)_position, 0);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
            (ValueGetter<TValue>)view._columns[column.Index].Getter(() => _position);
    }
}
