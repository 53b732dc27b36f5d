using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>One pass that puts each true value into its slot, with a gap where it is not known.</summary>
/// <remarks>
/// The reading moves behind the other slots. There it tells about the true value as any column tells about a gap, so
/// it may be shifted, scaled or swayed by other features.
/// </remarks>
internal sealed class ReferenceColumns(Reference[] references, int width, DataViewRow cursor)
{
    private readonly ValueGetter<float>[] _getters = Array.ConvertAll(references, reference => Open(reference, cursor));
    private readonly float[] _cells = new float[width + references.Length];

    public Row Swap(scoped in Row row, long position)
    {
        row.Dense(_cells.AsSpan(0, width)).CopyTo(_cells);
        for (int i = 0; i < references.Length; i++)
        {
            var (slot, reading, column) = references[i];
            _cells[reading] = _cells[slot];
            _getters[i](ref _cells[slot]);
            if (Math.Abs(_cells[slot]) > (float)SlotStatistics.Largest)
            {
                throw new EivDataException(
                    $"The reference {column:column} is {_cells[slot]} in [row] {position} (counted from 0). "
                    + $"Give a finite number, or NaN where the true value is not known.");
            }
        }

        return new(_cells, default, true, row.Label, row.Weight);
    }

    private static ValueGetter<float> Open(Reference reference, DataViewRow cursor)
    {
        DataViewSchema.Column column = cursor.Schema[reference.Column];
        int size = (column.Type as VectorDataViewType)?.Size ?? 1;
        if (size != reference.Levels)
        {
            throw ColumnChecks.Mismatch(
                $"The reference column '{column.Name}' has {size} slots, but what it speaks of has {reference.Levels}. "
                + "Name one slot, or encode the true category with the same levels as its reading.");
        }

        if (column.Type is not VectorDataViewType)
        {
            return cursor.GetGetter<float>(column);
        }

        ValueGetter<VBuffer<float>> getLevels = cursor.GetGetter<VBuffer<float>>(column);
        VBuffer<float> levels = default;
        return (ref value) =>
        {
            getLevels(ref levels);
            bool isBlank = levels.Length == 0 || (size > 1 && !levels.GetValues().ContainsAnyExcept(0));
            value = isBlank ? float.NaN : levels.GetItemOrDefault(reference.Level);
        };
    }
}
