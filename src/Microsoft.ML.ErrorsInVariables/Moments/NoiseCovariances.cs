namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>
/// The entries of D off its diagonal. Only the pairs that have one are held, so no p × p matrix is formed.
/// </summary>
/// <param name="bySlot">For each slot whose error goes with another's, its covariances with those.</param>
/// <param name="withLabel">The covariances of the slots' errors with the label's.</param>
internal sealed class NoiseCovariances(Dictionary<int, SparseVector> bySlot, SparseVector withLabel)
{
    public static NoiseCovariances None { get; } = new([], SparseVector.Zero);

    public SparseVector WithLabel => withLabel;

    public bool IsEmpty => bySlot.Count + withLabel.Count == 0;

    public SparseVector Of(int slot) => bySlot.GetValueOrDefault(slot, SparseVector.Zero);

    /// <summary>Adds a multiple of these entries to a block. Null <paramref name="columns"/> means all.</summary>
    public void AddTo(MatrixView block, int[] rows, int[]? columns, double factor)
    {
        for (int i = 0; i < rows.Length; i++)
        {
            if (bySlot.TryGetValue(rows[i], out SparseVector? entries))
            {
                foreach (var (slot, value) in entries.Indices.Zip(entries.Values))
                {
                    if ((columns is null ? slot : Array.IndexOf(columns, slot)) is >= 0 and int column)
                    {
                        block[i, column] += factor * value;
                    }
                }
            }
        }
    }

    /// <summary>Adds a multiple of these entries times a vector to <paramref name="result"/>.</summary>
    public void AddProduct(SparseVector vector, double factor, Span<double> result)
    {
        for (int i = 0; i < vector.Count && bySlot.Count > 0; i++)
        {
            SparseVector entries = Of(vector.Indices[i]);
            for (int k = 0; k < entries.Count; k++)
            {
                result[entries.Indices[k]] += factor * entries.Values[k] * vector.Values[i];
            }
        }
    }
}
