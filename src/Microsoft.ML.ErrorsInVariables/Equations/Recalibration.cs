using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>A linear map from a root to the coefficients that are wanted, by position.</summary>
/// <param name="Map">The map.</param>
/// <param name="Errors">
/// Its independent errors, each at its typical size: what it adds to those coefficients, and to the noise.
/// </param>
internal sealed record Recalibration(Matrix<double> Map, (Vector<double> Direct, NoiseTerm OfNoise)[] Errors)
{
    /// <summary>For a label: the slope of its reading on the true one, and the variance of that reading's error.</summary>
    public (double Slope, double Variance) Label { get; init; } = (1, 0);

    /// <summary>The variance of the true label, or of its residual, from that of its reading.</summary>
    public double TrueVariance(double read) => Math.Max(0, read - Label.Variance) / (Label.Slope * Label.Slope);

    /// <summary>Regression calibration of an uncorrected root, θ = (Σ − D)⁻¹Σβ; null if D leaves no signal.</summary>
    public static Recalibration? OfNoise(JointMoments moments, NoiseModel noise, int[] free, Workers workers)
    {
        Matrix<double> observed = moments.Values.At(free), errors = noise.Covariance(moments).At(free);
        return (observed - errors).TryInvert(0, workers) is { } inverse
            ? new(Matrix<double>.Build.DenseIdentity(moments.Size) + (inverse * errors).Padded(free, moments.Size), [])
            : null;
    }
}
