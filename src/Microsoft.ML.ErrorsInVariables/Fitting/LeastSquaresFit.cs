using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>The fit for few features: θ = A⁻¹b on all slots, with nothing selected or shrunk.</summary>
internal sealed class LeastSquaresFit(Sample sample, JointMomentSource source, Workers workers)
{
    /// <summary>
    /// A slot that keeps less of its variance than this, beside the others, is collinear to single precision.
    /// </summary>
    private const double LeastShare = 1e-10;

    /// <summary>The same where EM's own ridge lies under the moments.</summary>
    private const double LeastShareWithGaps = 1e-6;

    private readonly int[] _slots = sample.ActiveSlots;

    /// <summary>The rows that speak of the noisiest direction.</summary>
    public double Rows(NoiseModel noise) =>
        sample.Freedom * _slots.Where(noise.IsNoisy).Select(sample.Presence).DefaultIfEmpty(1).Min();

    /// <summary>
    /// The joint moments of all slots, or else what stands in their way. Both, if they are only second best.
    /// </summary>
    public (JointMoments? Moments, Finding? Obstacle) Moments(long rows)
    {
        if (rows - (sample.HasIntercept ? 1 : 0) <= _slots.Length)
        {
            return (null, new(Concern.TooFewRows, _slots, rows));
        }

        if (sample.Rule == GapRule.PairCounts && sample.ScarcePairs(_slots, 1e-6) is [var never, ..])
        {
            return (null, new(Concern.Apart, [never.First, never.Second]));
        }

        if (Singular(sample.Plain.Square(_slots), LeastShare) is { } collinear)
        {
            return (null, new(Concern.Collinear, collinear));
        }

        int[] modelled = [.. _slots, .. sample.Auxiliaries];
        bool needsLikelihood = source.NeedsLikelihood(modelled);
        JointMoments? best = needsLikelihood ? source.ByLikelihood(modelled) : null;
        if (needsLikelihood && best is null && modelled.Length > _slots.Length)
        {
            return (null, new(Concern.TooFewValidated, [.. _slots.Where(sample.HasGaps).OrderBy(sample.Presence).Take(1)]));
        }

        JointMoments moments = best ?? source.Pairwise(modelled);
        Matrix<double> observed = moments.Values.At(moments.Regressors(_slots, sample.HasIntercept));
        if (Singular(observed, moments.IsLikelihood ? LeastShareWithGaps : LeastShare) is { } culprits)
        {
            return moments.IsLikelihood || !_slots.Any(sample.HasGaps)
                ? (null, new(Concern.Collinear, culprits))
                : (null, new(Concern.InconsistentPairs, [.. culprits.Union(_slots).Where(sample.HasGaps)]));
        }

        bool isSecondBest = needsLikelihood && !moments.IsLikelihood;
        return (moments, isSecondBest ? new(Concern.NoLikelihood, [.. _slots.Where(sample.HasGaps)]) : null);
    }

    /// <summary>Null if A is not positive definite.</summary>
    public Estimate? Solve(JointMoments moments, NoiseModel noise)
    {
        int[] positions = moments.Regressors(_slots, sample.HasIntercept);
        Matrix<double> corrected = moments.Values - noise.Covariance(moments);
        if (corrected.At(positions).TryInvert(LeastShare, workers) is not { } inverse)
        {
            return null;
        }

        Vector<double> solution = inverse * corrected.Column(moments.Label).ToArray().At(positions);
        SparseVector theta = SparseVector.From(_slots, solution.ToArray().AsSpan(0, _slots.Length));
        double intercept = sample.HasIntercept ? solution[^1] : 0;
        Estimate estimate = new(moments.IsLikelihood ? EivFitKind.Likelihood : EivFitKind.LeastSquares, theta, noise, 0)
        {
            Equations = (moments, theta, intercept),
        };
        return At(estimate, theta);
    }

    /// <summary>The same fit with other coefficients, and the intercept and residual variance that go with them.</summary>
    public Estimate At(Estimate estimate, SparseVector theta)
    {
        JointMoments moments = estimate.Equations!.Value.Moments;
        double intercept =
            sample.HasIntercept ? moments.Residual(theta, 0).DotProduct(moments.Values.Column(moments.One)) : 0;
        Vector<double> residual = moments.Residual(theta, intercept);
        double loss = residual.DotProduct((moments.Values - estimate.Noise.Covariance(moments)) * residual)
            + estimate.Noise.LabelVariance;
        double variance = Math.Max(0, loss) * sample.Rows / Math.Max(1, sample.Freedom - _slots.Length);
        return estimate with { Theta = theta, Intercept = intercept, ResidualVariance = variance };
    }

    /// <summary>The slots that make up most of the directions in which a matrix is not positive; null if it is.</summary>
    private int[]? Singular(Matrix<double> matrix, double leastShare)
    {
        if (matrix.TryInvert(leastShare, workers) is not null)
        {
            return null;
        }

        Vector<double> spreads = matrix.Diagonal().PointwiseSqrt();
        var eigen = matrix.PointwiseDivide(spreads.OuterProduct(spreads)).Eigen();
        Vector<double> shares = eigen.Apply(value => value <= Math.Max(eigen.Values[0], leastShare) ? 1 : 0).Diagonal();
        var culprits = Enumerable.Range(0, _slots.Length).Where(j => shares[j] >= 0.02 * shares.Maximum());
        return [.. culprits.OrderByDescending(j => shares[j]).Select(j => _slots[j])];
    }
}
