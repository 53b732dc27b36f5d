using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Where a row holds the scale of a cell's error, and the root mean square of that scale over the rows.</summary>
internal readonly record struct ErrorScale(int Index, double Typical)
{
    /// <summary>For an error that is alike in all rows.</summary>
    public static ErrorScale Constant => new(-1, 1);
}

/// <summary>One entry of a row's D, on or above the diagonal.</summary>
/// <param name="Row">The position of one cell.</param>
/// <param name="Column">That of the other.</param>
/// <param name="Seen">The entry where both cells are present, for error scales of 1.</param>
/// <param name="InGap">The entry where one is a gap, or its scale is blank: its mean over the other rows.</param>
/// <param name="RowScale">Where the first cell's error scale is; −1 if it has none.</param>
/// <param name="ColumnScale">The same for the other.</param>
internal readonly record struct NoiseEntry(int Row, int Column, double Seen, double InGap, int RowScale, int ColumnScale);

/// <summary>Each row's own noise covariance D.</summary>
/// <remarks>
/// A cell's error is a scale times an error that is alike in all rows. The scale is the cell's standard error, 1/√k for
/// a mean of k readings, and either times the exact factor in a product.
/// </remarks>
internal sealed record RowNoise(NoiseEntry[] Entries)
{
    public static RowNoise None { get; } = new([]);

    public bool Varies { get; } =
        Entries.Any(entry => entry.Seen != entry.InGap || entry.RowScale >= 0 || entry.ColumnScale >= 0);

    public RowNoise Times(double factor) =>
        new(Array.ConvertAll(Entries, entry => entry with { Seen = factor * entry.Seen, InGap = factor * entry.InGap }));

    /// <summary>The entries' means over the rows.</summary>
    public double[] Means() => Array.ConvertAll(Entries, entry => entry.InGap);

    /// <summary>Writes the entries of one row, whose gaps are still NaN.</summary>
    public void Write(ReadOnlySpan<double> row, float[]? scales, Span<double> values)
    {
        for (int e = 0; e < Entries.Length; e++)
        {
            var (j, k, seen, inGap, first, second) = Entries[e];
            double own = double.IsNaN(row[j] + row[k])
                ? double.NaN
                : seen * (first < 0 ? 1 : scales![first]) * (second < 0 ? 1 : scales![second]);
            values[e] = double.IsNaN(own) ? inGap : own;
        }
    }

    /// <summary>Writes Dθ, for the D that has these entries.</summary>
    public double[] Multiply(ReadOnlySpan<double> values, ReadOnlySpan<double> theta, double[] product)
    {
        Array.Clear(product);
        for (int e = 0; e < Entries.Length; e++)
        {
            var (j, k) = (Entries[e].Row, Entries[e].Column);
            product[j] += values[e] * theta[k];
            product[k] += j == k ? 0 : values[e] * theta[j];
        }

        return product;
    }

    /// <summary>The matrix with these entries, or else with their means.</summary>
    public Matrix<double> ToMatrix(int size, double[]? values = null)
    {
        Matrix<double> matrix = Matrix<double>.Build.Dense(size, size);
        foreach (var (entry, value) in Entries.Zip(values ?? Means()))
        {
            matrix[entry.Row, entry.Column] = matrix[entry.Column, entry.Row] = value;
        }

        return matrix;
    }
}
