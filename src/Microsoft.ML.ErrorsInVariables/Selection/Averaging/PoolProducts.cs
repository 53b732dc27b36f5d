using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>
/// The plain products of a pool's slots. One pool shares most of its slots with the last, so those are kept.
/// </summary>
internal sealed class PoolProducts(CorrectedMoments plain)
{
    private Dictionary<int, int> _positions = [];
    private MatrixView _products = new(0, 0);

    /// <summary>The caller must not change the matrix.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public MatrixView Of(int[] slots)
    {
        int[] known = Array.ConvertAll(slots, slot => _positions.GetValueOrDefault(slot, -1));
        int[] fresh = [.. slots.Where((_, j) => known[j] < 0)];
        MatrixView added = plain.Block(fresh, slots);
        MatrixView products = fresh.Length == slots.Length ? added : new(slots.Length, slots.Length);
        for (int j = 0, row = 0; j < slots.Length && fresh.Length < slots.Length; j++)
        {
            Span<double> target = products.Row(j);
            if (known[j] < 0)
            {
                added.Row(row++).CopyTo(target);
                continue;
            }

            ReadOnlySpan<double> source = _products.Row(known[j]);
            for (int k = 0, other = 0; k < slots.Length; k++)
            {
                target[k] = known[k] < 0 ? added[other++, j] : source[known[k]];
            }
        }

        _positions = slots.Index().ToDictionary(slot => slot.Item, slot => slot.Index);
        return _products = products;
    }
}
