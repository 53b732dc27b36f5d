namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>The running sums over the gap indicators g: Σ w g d' and Σ w g g'.</summary>
internal sealed class GapSums(int width)
{
    private readonly double[] _totals = new double[width];
    private double[] _partial = [];

    public MatrixView Products { get; } = new(width, width + 2);

    public MatrixView Together { get; } = new(width, width);

    /// <summary>Adds a block of rows. It may overwrite <paramref name="marks"/>.</summary>
    public void Add(MatrixView marks, MatrixView values, Workers workers)
    {
        Array.Clear(_totals);
        for (int r = 0; r < marks.Rows; r++)
        {
            ShortVectors.AddMultiple(1, marks.Row(r), _totals);
        }

        if (width - _totals.AsSpan().Count(0) > width / 2)
        {
            CrossProduct.Add(marks, values, Products, workers);
            CrossProduct.AddUpper(marks, marks, Together, workers);
        }
        else
        {
            AddFew([.. Enumerable.Range(0, width).Where(slot => _totals[slot] > 0)], marks, values, workers);
        }
    }

    /// <summary>Moves the few slots that have gaps to the front, so that the others cost nothing.</summary>
    private void AddFew(int[] slots, MatrixView marks, MatrixView values, Workers workers)
    {
        int count = slots.Length, columns = values.Columns + count;
        for (int r = 0; r < marks.Rows; r++)
        {
            for (int i = 0; i < count; i++)
            {
                marks[r, i] = marks[r, slots[i]];
            }
        }

        if (_partial.Length < count * columns)
        {
            _partial = new double[count * columns];
        }

        Array.Clear(_partial);
        MatrixView partial = new(_partial, count, columns), few = marks.Part(0, marks.Rows, 0, count);
        CrossProduct.Add(few, values, partial.Part(0, count, 0, values.Columns), workers);
        CrossProduct.AddUpper(few, few, partial.Part(0, count, values.Columns, count), workers);
        for (int i = 0; i < count; i++)
        {
            ShortVectors.AddMultiple(1, partial.Row(i)[..values.Columns], Products.Row(slots[i]));
            for (int k = i; k < count; k++)
            {
                Together[slots[i], slots[k]] += partial[i, values.Columns + k];
            }
        }
    }
}
