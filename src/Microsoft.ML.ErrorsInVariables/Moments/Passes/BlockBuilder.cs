using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>Gathers some slots of rows into a block, in the solver's units.</summary>
internal sealed class BlockBuilder(int[] slots, Scaling scaling)
{
    private readonly MatrixView _cells = new(RowBlock.MostRows, slots.Length + 2);
    private readonly double[] _weights = new double[RowBlock.MostRows];
    private readonly RowExtras[] _extras = new RowExtras[RowBlock.MostRows];
    private readonly double[] _centres = Array.ConvertAll(slots, slot => scaling.Centres[slot]);
    private readonly double[] _factors = Array.ConvertAll(slots, slot => scaling.Factors[slot]);
    private readonly float[] _picked = new float[slots.Length];
    private readonly bool _areLeading = slots.SequenceEqual(Enumerable.Range(0, slots.Length));
    private int _count;

    public void Add(ReadOnlySpan<StoredRow> rows)
    {
        foreach (ref readonly StoredRow row in rows)
        {
            Add(row.View);
        }
    }

    /// <returns>Whether the block is now full.</returns>
    public bool Add(in Row row)
    {
        ReadOnlySpan<float> values = row.Values;
        if (!_areLeading || !row.IsDense)
        {
            row.Pick(slots, _picked);
            values = _picked;
        }

        Span<double> cells = _cells.Row(_count);
        Scale(values[..slots.Length], cells);
        cells[^2] = scaling.Label(row.Label);
        cells[^1] = 1;
        (_weights[_count], _extras[_count]) = (row.Weight, row.Extras);
        return ++_count == RowBlock.MostRows;
    }

    public RowBlock Take()
    {
        var block = new RowBlock(_cells.Top(_count), _weights, _extras);
        _count = 0;
        return block;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private unsafe void Scale(ReadOnlySpan<float> values, Span<double> cells)
    {
        int half = Vector<double>.Count, j = 0;
        fixed (float* source = values)
        fixed (double* centres = _centres, factors = _factors, target = cells)
        {
            for (; j + (2 * half) <= values.Length; j += 2 * half)
            {
                Vector.Widen(Vector.Load(source + j), out Vector<double> low, out Vector<double> high);
                ((low - Vector.Load(centres + j)) * Vector.Load(factors + j)).Store(target + j);
                ((high - Vector.Load(centres + j + half)) * Vector.Load(factors + j + half)).Store(target + j + half);
            }

            for (; j < values.Length; j++)
            {
                target[j] = (source[j] - centres[j]) * factors[j];
            }
        }
    }
}
