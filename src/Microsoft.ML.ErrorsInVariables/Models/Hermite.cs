using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Models;

/// <summary>A Gauss-Hermite rule: a mean over a standard normal, as a weighted sum.</summary>
internal sealed class Hermite
{
    private static readonly Hermite Point = new(1);
    private static readonly Hermite Coarse = new(7);

    /// <summary>Golub and Welsch: the nodes are the eigenvalues of the polynomials' recurrence.</summary>
    private Hermite(int count)
    {
        var recurrence =
            Matrix<double>.Build.Dense(count, count, (j, k) => Math.Abs(j - k) == 1 ? Math.Sqrt(Math.Max(j, k)) : 0);
        var (values, vectors) = recurrence.Eigen();
        (Nodes, Weights) = (values.ToArray(), [.. vectors.Row(0).Select(first => first * first)]);
    }

    public static Hermite Fine { get; } = new(12);

    public double[] Nodes { get; }

    public double[] Weights { get; }

    /// <summary>A rule for a logistic curve over a score of this variance.</summary>
    public static Hermite For(double variance) => variance > 1e-12 ? Coarse : Point;
}
