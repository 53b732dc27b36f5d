using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Prediction;

/// <summary>
/// The normal distribution of the modelled slots' true values, given those of their inputs that a row has.
/// </summary>
internal sealed class TrueValues
{
    /// <summary>Lets inputs that repeat each other be inverted.</summary>
    private const double Ridge = 1e-9;

    private readonly PredictionSpread _spread;
    private readonly int[] _seen;

    /// <summary>For each slot, its true value's regression on the inputs; null where the input is that value.</summary>
    private readonly double[]?[] _slopes;

    /// <param name="spread">The joint distribution.</param>
    /// <param name="theta">The modelled slots' coefficients.</param>
    /// <param name="seen">The places of the inputs that are no gap.</param>
    public TrueValues(PredictionSpread spread, double[] theta, int[] seen)
    {
        (_spread, _seen, _slopes) = (spread, seen, new double[theta.Length][]);
        int[] unknown = [.. Enumerable.Range(0, theta.Length).Where(slot => !seen.Contains(spread.Truths[slot]))];

        // On the scale of correlations, as the slots' units may differ by many powers of ten.
        double[] sizes = Array.ConvertAll(seen, place => Math.Sqrt(At(place, place)));
        var factor = seen.Length == 0 || unknown.Length == 0 ? null : Matrix<double>.Build
            .Dense(seen.Length, seen.Length, (i, j) => i == j ? 1 + Ridge : At(seen[i], seen[j]) / (sizes[i] * sizes[j]))
            .Cholesky();
        foreach (int slot in unknown)
        {
            double[] cross = [.. seen.Select((place, i) => At(spread.Truths[slot], place) / sizes[i])];
            _slopes[slot] =
                [.. factor?.Solve(Vector<double>.Build.Dense(cross)).Zip(sizes, (slope, size) => slope / size) ?? []];
        }

        double Residual(int one, int other) => At(spread.Truths[one], spread.Truths[other])
            - seen.Select((place, i) => _slopes[one]![i] * At(spread.Truths[other], place)).Sum();
        Variance = Math.Max(0, unknown.Sum(one => unknown.Sum(other => theta[one] * theta[other] * Residual(one, other))));
    }

    /// <summary>The variance of the modelled slots' part of the predictor.</summary>
    public double Variance { get; }

    /// <summary>Replaces the modelled slots' inputs by their expected true values.</summary>
    public void Expect(double[] row)
    {
        double[] deviations = Array.ConvertAll(_seen, place => row[_spread.Slots[place]] - _spread.Means[place]);
        for (int slot = 0; slot < _slopes.Length; slot++)
        {
            if (_slopes[slot] is { } slopes)
            {
                row[_spread.Slots[slot]] = _spread.Means[_spread.Truths[slot]] + ShortVectors.Dot(slopes, deviations);
            }
        }
    }

    private double At(int one, int other) => _spread.Covariance[Math.Max(one, other)][Math.Min(one, other)];
}
