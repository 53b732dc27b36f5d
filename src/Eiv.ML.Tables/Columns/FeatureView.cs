using Microsoft.ML;
using Microsoft.ML.Data;

namespace Eiv.ML.Tables.Columns;

/// <summary>Stored rows as ML.NET sees them, in the columns of <see cref="ViewColumns"/>.</summary>
internal sealed class FeatureView : IDataView
{
    private readonly RowStore _store;
    private readonly SlotExpander _slots;
    private readonly bool _averaged;

    /// <param name="store">The rows.</param>
    /// <param name="averaged">Whether Features holds the mean of the readings, or the first, with the others beside
    /// it.</param>
    public FeatureView(RowStore store, bool averaged)
    {
        (_store, _averaged, _slots) = (store, averaged, new(store.Encoder));
        var features = store.Encoder.Features;
        ReplicateColumns = ViewColumns.Replicates(averaged ? 1 : features.Max(bound => bound.Columns.Length));
        List<string> vectors = [ViewColumns.Features, .. ReplicateColumns];
        vectors.AddRange(ReplicateColumns.Length > 0 ? [ViewColumns.Means] : []);
        vectors.AddRange(features.Any(bound => bound.Errors is not null) ? [ViewColumns.Errors] : []);

        var annotations = new DataViewSchema.Annotations.Builder();
        NameSlots(annotations, Array.ConvertAll(_slots.Names, name => name.AsMemory()));
        MarkCategories(annotations, features);
        var schema = new DataViewSchema.Builder();
        var type = new VectorDataViewType(NumberDataViewType.Single, _slots.Names.Length);
        vectors.ForEach(name => schema.AddColumn(name, type, annotations.ToAnnotations()));
        foreach (var name in store.Encoder.Scalars.Keys)
        {
            schema.AddColumn(name, name == ViewColumns.Strata ? TextDataViewType.Instance : NumberDataViewType.Single);
        }

        Schema = schema.ToSchema();
    }

    public string[] ReplicateColumns { get; }

    /// <summary>What stands in each slot's gaps; null leaves them.</summary>
    public float[]? Fill { get; init; }

    public DataViewSchema Schema { get; }

    /// <summary>What scoring needs: Features alone.</summary>
    public DataViewSchema ScoringSchema
    {
        get
        {
            var schema = new DataViewSchema.Builder();
            schema.AddColumns([Schema[ViewColumns.Features]]);
            return schema.ToSchema();
        }
    }

    public bool CanShuffle => false;

    public long? GetRowCount() => _store.Count;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        new Cursor(this);

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) => [new Cursor(this)];

    /// <summary>The mean readings of each row that is fitted, in one reused array, and its copies.</summary>
    public IEnumerable<(float[] Slots, long Copies)> FittedMeans()
    {
        var slots = new float[_slots.Names.Length];
        foreach (var row in _store.Rows().Where(row => _store.Encoder.Copies(row.Span) > 0))
        {
            _slots.Values(row.Span, null, slots);
            yield return (slots, _store.Encoder.Copies(row.Span));
        }
    }

    private static void NameSlots(DataViewSchema.Annotations.Builder annotations, ReadOnlyMemory<char>[] names) =>
        annotations.Add(
            "SlotNames",
            new VectorDataViewType(TextDataViewType.Instance, names.Length),
            (ref VBuffer<ReadOnlyMemory<char>> value) =>
                new VBuffer<ReadOnlyMemory<char>>(names.Length, names).CopyTo(ref value));

    /// <summary>Marks each category's first and last slot, as ML.NET's one-hot encoding does.</summary>
    private static void MarkCategories(DataViewSchema.Annotations.Builder annotations, IEnumerable<BoundFeature> features)
    {
        var (ends, start) = (new List<int>(), 0);
        foreach (var feature in features.Select(bound => bound.Feature))
        {
            ends.AddRange(feature.Categories is null ? [] : [start, start + feature.SlotCount - 1]);
            start += feature.SlotCount;
        }

        if (ends.Count > 0)
        {
            annotations.Add(
                "CategoricalSlotRanges",
                new VectorDataViewType(NumberDataViewType.Int32, ends.Count / 2, 2),
                (ref VBuffer<int> value) => new VBuffer<int>(ends.Count, [.. ends]).CopyTo(ref value));
        }
    }

    private sealed class Cursor(FeatureView view) : DataViewRowCursor
    {
        private readonly IEnumerator<ReadOnlyMemory<float>> _rows = view._store.Rows().GetEnumerator();
        private long _position = -1;

        public override long Position => _position;

        public override long Batch => 0;

        public override DataViewSchema Schema => view.Schema;

        public override bool IsColumnActive(DataViewSchema.Column column) => true;

        public override bool MoveNext()
        {
            var moved = _rows.MoveNext();
            _position = moved ? _position + 1 : -1;
            return moved;
        }

        public override ValueGetter<DataViewRowId> GetIdGetter() => (ref DataViewRowId id) => id = new((ulong)_position, 0);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
            (ValueGetter<TValue>)(column.Type is VectorDataViewType ? Vector(column) : Scalar(column));

        protected override void Dispose(bool disposing)
        {
            _rows.Dispose();
            base.Dispose(disposing);
        }

        private Delegate Scalar(DataViewSchema.Column column)
        {
            var position = view._store.Encoder.Scalars[column.Name];
            return column.Name == ViewColumns.Strata
                ? new ValueGetter<ReadOnlyMemory<char>>((ref value) =>
                    value = view._store.Encoder.Strata!.Names[(int)_rows.Current.Span[position]].AsMemory())
                : new ValueGetter<float>((ref value) => value = _rows.Current.Span[position]);
        }

        private ValueGetter<VBuffer<float>> Vector(DataViewSchema.Column column)
        {
            int? reading = view._averaged || column.Name == ViewColumns.Means ? null : column.Index;
            var isErrors = column.Name == ViewColumns.Errors;
            return (ref value) =>
            {
                var editor = VBufferEditor.Create(ref value, view._slots.Names.Length);
                if (isErrors)
                {
                    view._slots.Errors(_rows.Current.Span, editor.Values);
                }
                else
                {
                    view._slots.Values(_rows.Current.Span, reading, editor.Values);
                }

                for (var slot = 0; !isErrors && slot < view.Fill?.Length; slot++)
                {
                    editor.Values[slot] = float.IsNaN(editor.Values[slot]) ? view.Fill[slot] : editor.Values[slot];
                }

                value = editor.Commit();
            };
        }
    }
}
