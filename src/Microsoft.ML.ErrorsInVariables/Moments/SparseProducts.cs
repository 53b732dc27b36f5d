using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>Sums of products over sparse rows, in time that goes with the square of each row's non-zeros.</summary>
/// <remarks>
/// Centring fills a row, but with the same numbers each time. With t = b + δ, where b is the term of a 0 and δ is
/// sparse, Σ w t t' is (Σ w) b b' + b (Σ w δ)' + (Σ w δ) b' + Σ w δ δ'.
/// </remarks>
internal sealed class SparseProducts
{
    private readonly StoredRow[] _rows;
    private readonly double[] _centres;
    private readonly int[] _listings;

    private SparseProducts(StoredRow[] rows, double[] centres)
    {
        (_rows, _centres, _listings) = (rows, centres, new int[centres.Length]);
        foreach (StoredRow row in rows)
        {
            foreach (int slot in row.Indices!)
            {
                _listings[slot]++;
            }
        }
    }

    /// <summary>Null unless the rows are so sparse that scattering their products beats the dense kernel.</summary>
    public static SparseProducts? For(StoredRow[] rows, double[] centres) =>
        Array.TrueForAll(rows, row => row.Indices is not null)
            && AreSparse(rows.Sum(row => (long)row.Values.Count), rows.Length, centres.Length)
            ? new(rows, centres)
            : null;

    public static bool AreSparse(long cells, long rows, int width) => 8 * cells <= rows * width;

    /// <summary>Writes each row's weight times its centred product with a vector.</summary>
    public void Fit(SparseVector vector, MatrixView result, int column)
    {
        Side side = SideOf<Centred>(vector.Indices);
        double atZero = ShortVectors.Dot(side.Bases, vector.Values);
        for (int r = 0; r < _rows.Length; r++)
        {
            side.Take<Centred>(_rows[r], _centres);
            double sum = atZero;
            for (int i = 0; i < side.Count; i++)
            {
                sum += side.Changes[i] * vector.Values[side.Positions[i]];
            }

            result[r, column] = _rows[r].Weight * sum;
        }
    }

    public MatrixView Block<TTerm>(int[] leftSlots, int[] rightSlots)
        where TTerm : ICellTerm
    {
        Side left = SideOf<TTerm>(leftSlots), right = SideOf<TTerm>(rightSlots);
        var result = new MatrixView(leftSlots.Length, rightSlots.Length);
        double weight = 0;
        foreach (StoredRow row in _rows)
        {
            weight += row.Weight;
            left.Take<TTerm>(row, _centres);
            right.Take<TTerm>(row, _centres);
            for (int i = 0; i < left.Count; i++)
            {
                Span<double> sums = result.Row(left.Positions[i]);
                double factor = row.Weight * left.Changes[i];
                for (int k = 0; k < right.Count; k++)
                {
                    sums[right.Positions[k]] += factor * right.Changes[k];
                }
            }
        }

        for (int i = 0; i < leftSlots.Length; i++)
        {
            ShortVectors.AddMultiple((weight * left.Bases[i]) + left.Totals[i], right.Bases, result.Row(i));
            ShortVectors.AddMultiple(left.Bases[i], right.Totals, result.Row(i));
        }

        return result;
    }

    /// <summary>A slot that every row lists needs no b, and so loses no digits however far from 0 it lies.</summary>
    private Side SideOf<TTerm>(int[] slots)
        where TTerm : ICellTerm
    {
        double[] bases = Array.ConvertAll(slots, slot => _listings[slot] == _rows.Length ? 0 : TTerm.Of(-_centres[slot]));
        return new(slots, bases, _centres.Length);
    }

    /// <summary>The rows or the columns of the result, and the current row's δ among them.</summary>
    private sealed class Side
    {
        // A slot may be asked for more than once, so its positions form a chain. They are counted from 1.
        private readonly int[] _first, _next;

        public Side(int[] slots, double[] bases, int width)
        {
            (_first, _next, Bases, Totals) = (new int[width], new int[slots.Length], bases, new double[slots.Length]);
            for (int i = 0; i < slots.Length; i++)
            {
                (_next[i], _first[slots[i]]) = (_first[slots[i]], i + 1);
            }

            (Positions, Changes) = (new int[slots.Length], new double[slots.Length]);
        }

        public double[] Bases { get; }

        public double[] Totals { get; }

        public int[] Positions { get; }

        public double[] Changes { get; }

        public int Count { get; private set; }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Take<TTerm>(in StoredRow row, double[] centres)
            where TTerm : ICellTerm
        {
            int[] listed = row.Indices!;
            Count = 0;
            for (int k = 0; k < listed.Length; k++)
            {
                for (int i = _first[listed[k]] - 1; i >= 0; i = _next[i] - 1)
                {
                    double change = TTerm.Of(row.Values[k] - centres[listed[k]]) - Bases[i];
                    (Positions[Count], Changes[Count++]) = (i, change);
                    Totals[i] += row.Weight * change;
                }
            }
        }
    }
}
