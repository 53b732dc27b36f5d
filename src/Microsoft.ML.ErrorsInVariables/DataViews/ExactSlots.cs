using Microsoft.ML.Data;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// One pass over the slots that were concatenated after the transform, which puts them around the transform's own.
/// </summary>
internal sealed class ExactSlots(DataViewSchema.Column features, Placement placement, DataViewRow cursor)
{
    private readonly ValueGetter<VBuffer<float>> _getFeatures = cursor.GetGetter<VBuffer<float>>(features);
    private VBuffer<float> _buffer;
    private float[] _values = [];
    private int[] _indices = [];

    public Row Surround(scoped in Row inner, long position)
    {
        _getFeatures(ref _buffer);
        Row outer = _buffer.AsRow();
        int most = outer.Values.Length + inner.Values.Length, count = 0, i = 0;
        if (_values.Length < most)
        {
            (_values, _indices) = (new float[2 * most], new int[2 * most]);
        }

        for (; i < outer.Values.Length && outer.SlotAt(i) < placement.Offset; i++)
        {
            (_indices[count], _values[count++]) = (outer.SlotAt(i), Exact(outer, i, position));
        }

        for (int j = 0; j < inner.Values.Length; j++)
        {
            (_indices[count], _values[count++]) = (placement.Offset + inner.SlotAt(j), inner.Values[j]);
        }

        for (; i < outer.Values.Length; i++)
        {
            if (outer.SlotAt(i) >= placement.Offset + placement.Width)
            {
                (_indices[count], _values[count++]) = (outer.SlotAt(i), Exact(outer, i, position));
            }
        }

        bool isDense = count == _buffer.Length;
        return new(
            _values.AsSpan(0, count),
            isDense ? default : _indices.AsSpan(0, count),
            isDense,
            inner.Label,
            inner.Weight);
    }

    private float Exact(in Row row, int i, long position)
    {
        if (!float.IsNaN(row.Values[i]))
        {
            return row.Values[i];
        }

        string fault = $"Slot '{new SlotNames(features)[row.SlotAt(i)]}' has a gap in row {position} (counted from 0), " +
            $"but joined column '{features.Name}' after the transform, so the model could not fill it.";
        throw new EivDataException($"{fault} Concatenate that column before EstimateNoiseVariance.");
    }
}
