using Microsoft.ML;
using Microsoft.ML.Data;

namespace Eiv.ML.Tool.Columns;

/// <summary>
/// Stored rows as ML.NET sees them: Features, any further readings and their mean, any standard errors, Label and
/// Weight.
/// </summary>
internal sealed class FeatureView : IDataView
{
    public const string FeatureColumn = "Features";
    public const string MeanColumn = "MeanReading";
    public const string ErrorColumn = "StandardErrors";
    public const string LabelColumn = "Label";
    public const string WeightColumn = "Weight";

    private readonly RowStore _store;
    private readonly int _slots;
    private readonly bool _averaged;
    private readonly double[]? _deviations;

    /// <param name="store">The rows.</param>
    /// <param name="averaged">Whether Features holds the mean of the readings, or the first, with the others beside
    /// it.</param>
    /// <param name="deviations">Gives the view standard errors: for each feature, the one to use if its cells have
    /// none.</param>
    public FeatureView(RowStore store, bool averaged, double[]? deviations = null)
    {
        (_store, _averaged, _deviations) = (store, averaged, deviations);
        ReadOnlyMemory<char>[] names = [.. store.Features
            .SelectMany(bound => bound.Feature.SlotNames)
            .Select(name => name.AsMemory())];
        _slots = names.Length;
        var readings = averaged ? 1 : store.Features.Max(bound => bound.Columns.Length);
        ReplicateColumns = ReplicateNames(readings);

        var annotations = new DataViewSchema.Annotations.Builder();
        annotations.Add(
            "SlotNames",
            new VectorDataViewType(TextDataViewType.Instance, _slots),
            (ref VBuffer<ReadOnlyMemory<char>> value) =>
                new VBuffer<ReadOnlyMemory<char>>(names.Length, names).CopyTo(ref value));
        MarkCategories(annotations, store.Features);
        var schema = new DataViewSchema.Builder();
        string[] vectors = readings == 1 ? [FeatureColumn] : [FeatureColumn, .. ReplicateColumns, MeanColumn];
        foreach (var name in deviations is null ? vectors : [.. vectors, ErrorColumn])
        {
            schema.AddColumn(name, new VectorDataViewType(NumberDataViewType.Single, _slots), annotations.ToAnnotations());
        }

        schema.AddColumn(LabelColumn, NumberDataViewType.Single);
        schema.AddColumn(WeightColumn, NumberDataViewType.Single);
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

    public static string[] ReplicateNames(int readings) =>
        [.. Enumerable.Range(2, readings - 1).Select(reading => $"Reading{reading}")];

    public long? GetRowCount() => _store.Count;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        new Cursor(this);

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) => [new Cursor(this)];

    /// <summary>The mean readings of each row that is fitted, in one reused array.</summary>
    public IEnumerable<float[]> FittedMeans()
    {
        var slots = new float[_slots];
        foreach (var row in _store.Rows().Where(row => RowStore.IsFitted(row.Span)))
        {
            Expand(row.Span[RowStore.ReadingsAt..], null, slots);
            yield return slots;
        }
    }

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

    private void ExpandErrors(ReadOnlySpan<float> stored, Span<float> slots)
    {
        for (int index = 0, next = 0; index < _deviations!.Length; index++)
        {
            var (feature, _, hasErrors) = _store.Features[index];
            slots[..feature.SlotCount].Fill(hasErrors ? stored[next++] : (float)_deviations[index]);
            slots = slots[feature.SlotCount..];
        }
    }

    /// <summary>Fills the slots from one reading, or for null from the mean of all.</summary>
    private void Expand(ReadOnlySpan<float> stored, int? reading, Span<float> slots)
    {
        foreach (var (feature, columns, _) in _store.Features)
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
            var position = column.Name == LabelColumn ? RowStore.LabelAt : RowStore.WeightAt;
            var isErrors = column.Name == ErrorColumn;
            ValueGetter<float> number = (ref float value) => value = _rows.Current.Span[position];
            ValueGetter<VBuffer<float>> features = (ref VBuffer<float> value) =>
            {
                var editor = VBufferEditor.Create(ref value, view._slots);
                if (isErrors)
                {
                    view.ExpandErrors(_rows.Current.Span[view._store.ErrorsAt..], editor.Values);
                }
                else
                {
                    view.Expand(_rows.Current.Span[RowStore.ReadingsAt..], reading, editor.Values);
                }

                value = editor.Commit();
            };
            return (ValueGetter<TValue>)(column.Type is VectorDataViewType ? features : (Delegate)number);
        }

        protected override void Dispose(bool disposing)
        {
            _rows.Dispose();
            base.Dispose(disposing);
        }
    }
}
