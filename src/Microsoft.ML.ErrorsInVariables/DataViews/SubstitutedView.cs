using Microsoft.ML.Data;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>The data with other values in its feature columns, to ask a model what it would score.</summary>
/// <param name="features">The data.</param>
/// <param name="substitutes">
/// Yields each row's features. It moves the cursor over the data, which supplies the other columns.
/// </param>
internal sealed class SubstitutedView(
    RawFeatures features, Func<DataViewRowCursor, IEnumerable<VBuffer<float>>> substitutes) : IDataView
{
    public bool CanShuffle => false;

    public DataViewSchema Schema => features.Schema;

    public long? GetRowCount() => null;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null)
    {
        DataViewRowCursor source = features.View.OpenCursor(
            [features.Vector, .. columnsNeeded.Select(column => features.View.Schema[column.Index])]);
        return new Cursor(features, source, substitutes(source).GetEnumerator());
    }

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) => [GetRowCursor(columnsNeeded)];

    private sealed class Cursor : DataViewRowCursor
    {
        private readonly DataViewRowCursor _source;
        private readonly IEnumerator<VBuffer<float>> _rows;
        private readonly Dictionary<int, Delegate> _getters = [];
        private readonly float[]? _cells;
        private long _position = -1;

        public Cursor(RawFeatures features, DataViewRowCursor source, IEnumerator<VBuffer<float>> rows)
        {
            (Schema, _source, _rows) = (features.Schema, source, rows);
            if (features.Parts is [{ Type: VectorDataViewType } only])
            {
                // Sparse rows stay sparse, which keeps a probe of every slot linear in the width.
                _getters[only.Index] = (ValueGetter<VBuffer<float>>)((ref value) => rows.Current.CopyTo(ref value));
                return;
            }

            float[] cells = _cells = new float[features.Slots.Count];
            int end = 0;
            foreach (DataViewSchema.Column part in features.Parts)
            {
                int start = end, width = (part.Type as VectorDataViewType)?.Size ?? 1;
                ValueGetter<float> scalar = (ref value) => value = cells[start];
                ValueGetter<VBuffer<float>> vector = (ref value) =>
                    new VBuffer<float>(cells.Length, cells).CopyTo(ref value, start, width);
                _getters[part.Index] = part.Type is VectorDataViewType ? vector : scalar;
                end += width;
            }
        }

        public override long Position => _position;

        public override long Batch => 0;

        public override DataViewSchema Schema { get; }

        public override bool IsColumnActive(DataViewSchema.Column column) =>
            _source.IsColumnActive(_source.Schema[column.Index]);

        public override ValueGetter<DataViewRowId> GetIdGetter() => (ref id) => id = new((ulong)_position, 0);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
            _getters.TryGetValue(column.Index, out Delegate? getter)
                ? (ValueGetter<TValue>)getter
                : _source.GetGetter<TValue>(_source.Schema[column.Index]);

        public override bool MoveNext()
        {
            bool moved = _rows.MoveNext();
            _position = moved ? _position + 1 : -1;
            if (moved && _cells is not null)
            {
                _rows.Current.CopyTo(_cells);
            }

            return moved;
        }

        protected override void Dispose(bool disposing)
        {
            if (disposing)
            {
                _rows.Dispose();
                _source.Dispose();
            }

            base.Dispose(disposing);
        }
    }
}
