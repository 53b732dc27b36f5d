using Microsoft.ML;
using Microsoft.ML.Data;

namespace Eiv.ML.Tool.Columns;

/// <summary>Stored rows as ML.NET sees them: Features, any further readings of it and their mean, and Label.</summary>
internal sealed class FeatureView : IDataView
{
    public const string FeatureColumn = "Features";
    public const string MeanColumn = "MeanReading";
    public const string LabelColumn = "Label";

    private readonly RowStore _store;
    private readonly int _slots;
    private readonly bool _averaged;

    /// <param name="store">The rows.</param>
    /// <param name="averaged">Whether Features holds the mean of the readings, or the first, with the others beside it.</param>
    public FeatureView(RowStore store, bool averaged)
    {
        (_store, _averaged) = (store, averaged);
        ReadOnlyMemory<char>[] names = [.. store.Features.SelectMany(bound => bound.Feature.SlotNames).Select(name => name.AsMemory())];
        _slots = names.Length;
        var readings = averaged ? 1 : store.Features.Max(bound => bound.Columns.Length);
        ReplicateColumns = [.. Enumerable.Range(2, readings - 1).Select(reading => $"Reading{reading}")];

        var annotations = new DataViewSchema.Annotations.Builder();
        annotations.Add(
            "SlotNames",
            new VectorDataViewType(TextDataViewType.Instance, _slots),
            (ref VBuffer<ReadOnlyMemory<char>> value) => new VBuffer<ReadOnlyMemory<char>>(names.Length, names).CopyTo(ref value));
        var schema = new DataViewSchema.Builder();
        foreach (var name in readings == 1 ? new[] { FeatureColumn } : [FeatureColumn, .. ReplicateColumns, MeanColumn])
        {
            schema.AddColumn(name, new VectorDataViewType(NumberDataViewType.Single, _slots), annotations.ToAnnotations());
        }

        schema.AddColumn(LabelColumn, NumberDataViewType.Single);
        Schema = schema.ToSchema();
    }

    public string[] ReplicateColumns { get; }

    public DataViewSchema Schema { get; }

    /// <summary>What scoring needs: Features alone.</summary>
    public DataViewSchema ScoringSchema
    {
        get
        {
            var schema = new DataViewSchema.Builder();
            schema.AddColumns([Schema[FeatureColumn]]);
            return schema.ToSchema();
        }
    }

    public bool CanShuffle => false;

    public long? GetRowCount() => _store.Count;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) => new Cursor(this);

    public DataViewRowCursor[] GetRowCursorSet(IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) => [new Cursor(this)];

    /// <summary>The mean readings of each row that has a label, in one reused array.</summary>
    public IEnumerable<float[]> LabelledMeans()
    {
        var slots = new float[_slots];
        foreach (var row in _store.Rows().Where(row => !float.IsNaN(row.Span[0])))
        {
            Expand(row.Span[1..], null, slots);
            yield return slots;
        }
    }

    /// <summary>Fills the slots from one reading, or for null from the mean of all.</summary>
    private void Expand(ReadOnlySpan<float> stored, int? reading, Span<float> slots)
    {
        foreach (var (feature, columns) in _store.Features)
        {
            var (readings, width) = (columns.Length, feature.SlotCount);
            var value = reading is not { } index ? Mean(stored[..readings]) : index < readings ? stored[index] : float.NaN;
            if (feature.Categories is null)
            {
                slots[0] = value;
            }
            else
            {
                slots[..width].Fill(float.IsNaN(value) ? float.NaN : 0);
                if (value > 0)
                {
                    slots[(int)value - 1] = 1;
                }
            }

            stored = stored[readings..];
            slots = slots[width..];
        }
    }

    private static float Mean(ReadOnlySpan<float> readings)
    {
        var (sum, count) = (0.0, 0);
        foreach (var reading in readings)
        {
            (sum, count) = float.IsNaN(reading) ? (sum, count) : (sum + reading, count + 1);
        }

        return count == 0 ? float.NaN : (float)(sum / count);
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

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
        {
            int? reading = view._averaged || column.Name == MeanColumn ? null : column.Index;
            ValueGetter<float> label = (ref float value) => value = _rows.Current.Span[0];
            ValueGetter<VBuffer<float>> features = (ref VBuffer<float> value) =>
            {
                var editor = VBufferEditor.Create(ref value, view._slots);
                view.Expand(_rows.Current.Span[1..], reading, editor.Values);
                value = editor.Commit();
            };
            return (ValueGetter<TValue>)(column.Name == LabelColumn ? label : (Delegate)features);
        }

        protected override void Dispose(bool disposing)
        {
            _rows.Dispose();
            base.Dispose(disposing);
        }
    }
}
