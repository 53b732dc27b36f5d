namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>
/// The sums of products of a set of rows, in the units of its source: the form in which sets of rows merge.
/// </summary>
/// <remarks>
/// The columns are the slots, the label and a constant 1, and d = x − pivot, with 0 in gaps. Sums about pivots near
/// the means lose no digits, however far from 0 the values lie. Moving them to other pivots needs the gaps' sums too.
/// </remarks>
/// <param name="Pivots">Each slot's pivot and then the label's. NaN for a column that has no value at all.</param>
/// <param name="Products">Σ w d d'.</param>
/// <param name="Gaps">The sums over the gap indicators; null if no row has a gap.</param>
internal sealed record PivotSums(double[] Pivots, MatrixView Products, GapSums? Gaps)
{
    /// <summary>The number of slots, which is also the label's position.</summary>
    public int Width => Pivots.Length - 1;

    public int One => Pivots.Length;

    public double Weight => Products[One, One];

    public static PivotSums Zero(double[] pivots, bool hasGaps) =>
        new(pivots, new(pivots.Length + 1, pivots.Length + 1), hasGaps ? new(pivots.Length - 1) : null);

    /// <summary>The sums of all these rows, about their common means.</summary>
    public static PivotSums Merge(params PivotSums[] parts)
    {
        double[] means = [.. Enumerable.Range(0, parts[0].One).Select(column => Mean(parts, column))];
        PivotSums total = Zero(means, parts.Any(part => part.Gaps is not null));
        Array.ForEach(parts, part => part.AddTo(total));
        return total;
    }

    /// <summary>The weight of the rows in which the column has a value.</summary>
    public double Present(int column) => double.IsNaN(Pivots[column]) ? 0 : Together(column, column);

    /// <summary>The weight of the rows in which both columns have a gap.</summary>
    public double Missing(int j, int k) => Gaps is null || j >= Width || k >= Width ? 0 : Gaps.Together[j, k];

    /// <summary>Σ w d of a column, over the rows in which a slot has a gap.</summary>
    public double InGaps(int slot, int column) => Gaps is null || slot >= Width ? 0 : Gaps.Products[slot, column];

    /// <summary>The same rows' sums about other pivots.</summary>
    public PivotSums About(double[] pivots)
    {
        double[] kept = [.. pivots.Zip(Pivots, (wanted, own) => double.IsNaN(own) ? own : wanted)];
        PivotSums moved = Zero(kept, Gaps is not null);
        AddTo(moved);
        return moved;
    }

    /// <summary>The sums in the solver's units.</summary>
    public MatrixSums Scaled(Scaling scaling)
    {
        int p = Width;
        double[] shifts = Shifts([.. scaling.Centres, scaling.LabelCentre]);
        double[] factors = [.. scaling.Factors, scaling.LabelFactor];
        double Entry(int j, int k) => factors[j] * factors[k] * Product(j, k, shifts);

        var products = new MatrixView(p, p);
        var marginals = new Marginals(Weight, Entry(p, p), new double[p], new double[p], new double[p]);
        for (int j = 0; j < p; j++)
        {
            for (int k = j; k < p; k++)
            {
                products[j, k] = Entry(j, k);
            }

            marginals.Present[j] = Together(j, j);
            marginals.Squares[j] = products[j, j];
            marginals.LabelProducts[j] = Entry(j, p);
        }

        products.Mirror();
        return new(marginals, products.Data, Gaps?.Together.Data);
    }

    /// <summary>The sums of other slots, made from these.</summary>
    /// <param name="values">For each new slot, the slot whose values it has; −1 for zeros.</param>
    /// <param name="gaps">For each new slot, the slot whose gaps it has; −1 for none.</param>
    public PivotSums Pick(int[] values, int[] gaps)
    {
        double PivotOf(int value, int gap) =>
            value >= 0 ? Pivots[value] : Present(gap >= 0 ? gap : Width) > 0 ? 0 : double.NaN;
        PivotSums picked = Zero([.. values.Zip(gaps, PivotOf), Pivots[Width]], Gaps is not null);
        int[] columns = [.. values, Width, One];
        Copy(Products, columns, columns, picked.Products);
        if (Gaps is not null)
        {
            Copy(Gaps.Products, gaps, columns, picked.Gaps!.Products);
            Copy(Gaps.Together, gaps, gaps, picked.Gaps.Together);
        }

        return picked;
    }

    private static void Copy(MatrixView source, int[] rows, int[] columns, MatrixView target)
    {
        for (int j = 0; j < rows.Length; j++)
        {
            for (int k = 0; k < columns.Length; k++)
            {
                target[j, k] = rows[j] < 0 || columns[k] < 0 ? 0 : source[rows[j], columns[k]];
            }
        }
    }

    /// <summary>Taken about one part's pivot, so that a constant column's mean is exactly its value.</summary>
    private static double Mean(PivotSums[] parts, int column)
    {
        PivotSums[] seen = Array.FindAll(parts, part => !double.IsNaN(part.Pivots[column]));
        if (seen.Length == 0)
        {
            return double.NaN;
        }

        double pivot = seen[0].Pivots[column], weight = seen.Sum(part => part.Present(column));
        double sum =
            seen.Sum(part => part.Products[part.One, column] + (part.Present(column) * (part.Pivots[column] - pivot)));
        return weight > 0 ? pivot + (sum / weight) : pivot;
    }

    private double Together(int j, int k) => Weight - Missing(j, j) - Missing(k, k) + Missing(j, k);

    /// <summary>How far each column's pivot moves. A column without values has nothing to move.</summary>
    private double[] Shifts(double[] pivots) =>
        [.. pivots.Zip(Pivots, (to, from) => double.IsNaN(from) ? 0 : to - from), 0];

    private double Product(int j, int k, double[] shifts) => Products[j, k]
        - (shifts[k] * (Products[One, j] - InGaps(k, j)))
        - (shifts[j] * (Products[One, k] - InGaps(j, k)))
        + (shifts[j] * shifts[k] * Together(j, k));

    private void AddTo(PivotSums total)
    {
        double[] shifts = Shifts(total.Pivots);
        for (int j = 0; j <= One; j++)
        {
            for (int k = j; k <= One; k++)
            {
                total.Products[j, k] += Product(j, k, shifts);
            }
        }

        total.Products.Mirror();
        if (Gaps is null)
        {
            return;
        }

        for (int j = 0; j < Width; j++)
        {
            ShortVectors.AddMultiple(1, Gaps.Together.Row(j), total.Gaps!.Together.Row(j));
            for (int k = 0; k <= One; k++)
            {
                total.Gaps.Products[j, k] += InGaps(j, k) - (shifts[k] * (Missing(j, j) - Missing(j, k)));
            }
        }
    }
}
