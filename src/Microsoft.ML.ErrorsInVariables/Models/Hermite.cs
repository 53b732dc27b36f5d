using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Models;

/// <summary>A Gauss-Hermite rule: a mean over a standard normal, as a weighted sum.</summary>
internal sealed class Hermite
{
    /// <summary>The nodes that one vector holds. The rules for a posterior have a multiple of this.</summary>
    public const int Lanes = 4;

    public const int MostNodes = 3 * Lanes;

    // Up to these variances, the shorter rules are good to about 1e-7 for functions as smooth as exp.
    private const double Narrow = 0.015;
    private const double Moderate = 0.15;

    private static readonly Hermite[] Rules = [new(1), new(3), new(7), new(Lanes), new(2 * Lanes), new(MostNodes)];

    /// <summary>Golub and Welsch: the nodes are the eigenvalues of the polynomials' recurrence.</summary>
    private Hermite(int count)
    {
        var recurrence =
            Matrix<double>.Build.Dense(count, count, (j, k) => Math.Abs(j - k) == 1 ? Math.Sqrt(Math.Max(j, k)) : 0);
        var (values, vectors) = recurrence.Eigen();
        (Nodes, Weights) = (values.ToArray(), [.. vectors.Row(0).Select(first => first * first)]);
    }

    public double[] Nodes { get; }

    public double[] Weights { get; }

    /// <summary>A rule for a logistic curve over a predictor of this variance.</summary>
    public static Hermite ForCurve(double variance) => Rules[variance <= 1e-12 ? 0 : variance <= Narrow ? 1 : 2];

    /// <summary>A rule for a posterior of this variance.</summary>
    public static Hermite ForPosterior(double variance) => Rules[variance <= Narrow ? 3 : variance <= Moderate ? 4 : 5];
}
