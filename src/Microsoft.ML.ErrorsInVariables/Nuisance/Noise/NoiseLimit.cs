using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>The direction in which the declared noise makes up most of the observed variance.</summary>
/// <param name="Share">That share: the largest eigenvalue of Σ⁻¹D. Above 1, the data cannot hold the noise.</param>
/// <param name="Slots">The slots whose noise makes up most of it, largest first.</param>
internal sealed record NoiseLimit(double Share, int[] Slots)
{
    /// <summary>A slot is named if it has this much of the leading slot's part in the direction.</summary>
    private const double LeastPart = 0.05;

    /// <summary>
    /// Among the features alone, or with the label, whose scatter must hold the noise that it is fitted through.
    /// </summary>
    public static NoiseLimit Of(JointMoments moments, NoiseModel noise, bool withLabel, bool hasIntercept)
    {
        if (!moments.Slots.Any(noise.IsNoisy))
        {
            return new(0, []);
        }

        int[] positions = moments.Regressors(moments.Slots, hasIntercept);
        positions = withLabel ? [.. positions, moments.Label] : positions;
        Matrix<double> observed = moments.Values.At(positions);
        Vector<double> spreads = observed.Diagonal().PointwiseMaximum(Symmetric.Tiny).PointwiseSqrt();
        Matrix<double> outer = spreads.OuterProduct(spreads);
        Matrix<double> errors = noise.Covariance(moments).At(positions).PointwiseDivide(outer);
        Matrix<double> whiten =
            observed.PointwiseDivide(outer).Eigen().Apply(value => 1 / Math.Sqrt(Math.Max(value, 1e-9)));
        var (shares, axes) = (whiten * errors * whiten).Eigen();

        // Every direction that is over the limit counts, and the worst in any case.
        var parts = new double[moments.Slots.Length];
        for (int axis = shares.Count - 1; axis >= 0 && (axis == shares.Count - 1 || shares[axis] > 1); axis--)
        {
            Vector<double> direction = whiten * axes.Column(axis);
            for (int j = 0; j < parts.Length; j++)
            {
                parts[j] += direction[j] * direction[j] * errors[j, j];
            }
        }

        var named = Enumerable.Range(0, parts.Length).Where(j => parts[j] >= LeastPart * parts.Max());
        return new(shares[^1], [.. named.OrderByDescending(j => parts[j]).Select(j => moments.Slots[j])]);
    }

    /// <summary>The share over the most that chance makes of the largest of so many, in so many rows, if 1 is true.</summary>
    public double Excess(int noisySlots, double rows) =>
        Share * Math.Pow(Math.Max(0, 1 - ((Math.Sqrt(noisySlots) + 1) / Math.Sqrt(rows))), 2);

    /// <summary>How many standard errors the share of signal stands above 0.</summary>
    public double Signal(double rows) => (1 - Share) / (Share * Math.Sqrt(2 / rows));
}
