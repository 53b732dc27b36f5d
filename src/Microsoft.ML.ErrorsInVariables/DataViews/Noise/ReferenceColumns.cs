using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>One pass that puts each true value into its slot, with a gap where it is not known.</summary>
/// <remarks>
/// The reading moves behind the other slots. There it tells about the true value as any column tells about a gap, so
/// it may be shifted, scaled or swayed by other features.
/// </remarks>
internal sealed class ReferenceColumns(Reference[] references, int width, DataViewRow cursor)
{
    private readonly ValueGetter<float>[] _getters =
        Array.ConvertAll(references, reference => cursor.GetGetter<float>(cursor.Schema[reference.Column]));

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
}
