using MathNet.Numerics.LinearAlgebra;

namespace Eiv.ML.Testing;

/// <summary>
/// The best possible scores for rows of a Gaussian design with gaps, from its true covariance and coefficients.
/// </summary>
internal static class ConditionalMean
{
    public static double MeanSquaredError(Design design, Dataset data) =>
        data.Z
            .Select(row => Fill(design, row).Zip(design.Effects, (value, effect) => value * effect).Sum())
            .Zip(data.Y, (score, label) => Math.Pow(label - score, 2))
            .Average();

    /// <summary>The row with each gap at Σ₁₂Σ₂₂⁻¹z₂.</summary>
    public static double[] Fill(Design design, float[] row)
    {
        double Covariance(int j, int k) =>
            j == k ? 1 : design.EqualCorrelation ? design.Rho : Math.Pow(design.Rho, Math.Abs(j - k));
        int[] seen = [.. Enumerable.Range(0, row.Length).Where(slot => !float.IsNaN(row[slot]))];
        double[] weights = seen.Length == 0
            ? []
            : Matrix<double>.Build.Dense(seen.Length, seen.Length, (j, k) => Covariance(seen[j], seen[k]))
            .Cholesky()
            .Solve(Vector<double>.Build.Dense(seen.Length, j => row[seen[j]]))
            .ToArray();
        return [.. row.Select((value, slot) => float.IsNaN(value)
            ? seen.Zip(weights, (other, weight) => Covariance(slot, other) * weight).Sum()
            : value)];
    }
}
