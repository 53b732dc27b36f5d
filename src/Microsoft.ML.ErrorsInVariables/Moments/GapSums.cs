namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>The running sums over the gap indicators g: Σ w g d' and Σ w g g'.</summary>
internal sealed class GapSums(int width)
{
    public MatrixView Products { get; } = new(width, width + 2);

    /// <summary>Only the upper triangle is added to.</summary>
    public MatrixView Together { get; } = new(width, width);

    /// <summary>Adds a row, gap by gap. That beats a matrix product until about half of the cells are gaps.</summary>
    /// <param name="gaps">The slots of its gaps, rising.</param>
    /// <param name="values">Its cells, the label and a constant 1, each times √w.</param>
    public void Add(ReadOnlySpan<int> gaps, ReadOnlySpan<double> values)
    {
        double root = values[^1];
        for (int a = 0; a < gaps.Length; a++)
        {
            ShortVectors.AddMultiple(root, values, Products.Row(gaps[a]));
            Span<double> together = Together.Row(gaps[a]);
            foreach (int slot in gaps[a..])
            {
                together[slot] += root * root;
            }
        }
    }
}
