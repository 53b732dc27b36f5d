namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>The non-zero entries of a vector over all slots, by rising index.</summary>
internal sealed record SparseVector(int[] Indices, double[] Values)
{
    public static SparseVector Zero { get; } = new([], []);

    public int Count => Indices.Length;

    /// <summary>Sorts the entries, adds those with the same index, and drops zeros.</summary>
    public static SparseVector From(ReadOnlySpan<int> indices, ReadOnlySpan<double> values)
    {
        int[] keys = [.. indices];
        double[] items = [.. values];
        Array.Sort(keys, items);
        int count = 0;
        for (int i = 0; i < keys.Length;)
        {
            int key = keys[i];
            double sum = 0;
            for (; i < keys.Length && keys[i] == key; i++)
            {
                sum += items[i];
            }

            if (sum != 0)
            {
                (keys[count], items[count]) = (key, sum);
                count++;
            }
        }

        return new(keys[..count], items[..count]);
    }

    public double At(int index) => Array.BinarySearch(Indices, index) is >= 0 and int position ? Values[position] : 0;

    public double[] At(int[] indices) => Array.ConvertAll(indices, At);

    public double Dot(ReadOnlySpan<double> dense)
    {
        double sum = 0;
        for (int i = 0; i < Indices.Length; i++)
        {
            sum += Values[i] * dense[Indices[i]];
        }

        return sum;
    }

    public SparseVector Plus(SparseVector other, double factor) =>
        From([.. Indices, .. other.Indices], [.. Values, .. other.Values.Select(value => factor * value)]);

    public SparseVector Times(ReadOnlySpan<double> factors)
    {
        var values = new double[Count];
        for (int i = 0; i < Count; i++)
        {
            values[i] = Values[i] * factors[Indices[i]];
        }

        return new(Indices, values);
    }
}
