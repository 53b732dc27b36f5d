using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>The fit for few features: the corrected score's root on all slots, with nothing selected or shrunk.</summary>
internal sealed class UnselectedFit(FitData data, Prior prior)
{
    /// <summary>A slot that keeps less of its variance than this, beside the others, is collinear to single precision.</summary>
    private const double LeastShare = 1e-10;

    /// <summary>The same where EM's own ridge lies under the moments.</summary>
    private const double LeastShareWithGaps = 1e-6;

    private readonly Sample _sample = data.Sample;
    private readonly int[] _slots = data.Sample.ActiveSlots;

    /// <summary>The fit where it can be trusted, or else why not.</summary>
    /// <param name="declared">The declared noise.</param>
    /// <param name="rowCount">The number of rows, whatever their weights.</param>
    /// <param name="isForced">Whether a doubtful fit is to be given with a warning.</param>
    public (Estimate? Estimate, Finding? Obstacle) Solve(NoiseModel declared, long rowCount, bool isForced)
    {
        var (moments, obstacle) = Moments(rowCount);
        if (moments is null || (obstacle is not null && !isForced))
        {
            return (null, obstacle);
        }

        declared = declared.Sized(moments, _sample.HasIntercept);
        var (noise, excess) = NoiseCap.Apply(moments, declared, Rows(declared), _sample.HasIntercept, isForced);
        NoiseLimit limit = NoiseLimit.Of(moments, noise, withLabel: false, _sample.HasIntercept);
        Finding? weak = WeakSignal(limit, noise);
        if (weak is not null && !isForced)
        {
            return (null, weak);
        }

        var score = new CorrectedScore(data, moments, noise.ByRow(moments));
        return score.Solve() is not { } root
                ? (null, data.Family.IsLinear ? new(Concern.NoSignal, limit.Slots) : new(Concern.NoRoot, score.Noisiest()))
            : Inside(score, root) is not { } theta ? (null, new(Concern.NotProjected, []))
            : (Of(root, theta, noise).With(obstacle, excess, weak), null);
    }

    /// <summary>Corrected least squares, by name: the declared noise in full, or an error.</summary>
    public Estimate Exactly(NoiseModel noise, long rowCount)
    {
        if (_slots.Length == 0)
        {
            return new(EivFitKind.LeastSquares, SparseVector.Zero, noise, _sample.Plain.LabelMoment);
        }

        var (moments, obstacle) = Moments(rowCount);
        noise = noise.Sized(moments ?? throw new FitRefusedException(obstacle!), _sample.HasIntercept);
        NoiseLimit limit = NoiseLimit.Of(moments, noise, withLabel: false, _sample.HasIntercept);
        Root root = new CorrectedScore(data, moments, noise.ByRow(moments)).Solve()
            ?? throw new FitRefusedException(new(Concern.NoSignal, limit.Slots));
        Finding? excess = NoiseCap.Apply(moments, noise, Rows(noise), _sample.HasIntercept, needsSignal: false).Finding;
        return Of(root, root.Point.Theta, noise)
            .With(obstacle, excess is null ? WeakSignal(limit, noise) : excess with { Value = 1 });
    }

    public Estimate InterceptOnly(NoiseModel noise) => _sample.HasIntercept && data.Uncorrected([]).Root is { } root
        ? Of(root, root.Point.Theta, noise)
        : new(EivFitKind.CorrectedScore, SparseVector.Zero, noise, 0);

    /// <summary>The rows that speak of the noisiest direction.</summary>
    private double Rows(NoiseModel noise) =>
        _sample.Freedom * _slots.Where(noise.IsNoisy).Select(_sample.Presence).DefaultIfEmpty(1).Min();

    private Finding? WeakSignal(NoiseLimit limit, NoiseModel noise) =>
        limit.LeavesClearSignal(Rows(noise)) ? null : new(Concern.WeakSignal, limit.Slots);

    /// <summary>The joint moments of all slots, or else what stands in their way. Both, if they are only second best.</summary>
    private (JointMoments? Moments, Finding? Obstacle) Moments(long rows)
    {
        if (rows - (_sample.HasIntercept ? 1 : 0) <= _slots.Length)
        {
            return (null, new(Concern.TooFewRows, _slots, rows));
        }

        if (_sample.Rule == GapRule.PairCounts && _sample.ScarcePairs(_slots, 1e-6) is [var never, ..])
        {
            return (null, new(Concern.Apart, [never.First, never.Second]));
        }

        if (Singular(_sample.Plain.Square(_slots), LeastShare) is { } collinear)
        {
            return (null, new(Concern.Collinear, collinear));
        }

        var (moments, obstacle) = data.Moments([.. _slots, .. _sample.Auxiliaries]);
        if (obstacle?.Concern == Concern.NoLikelihood && _sample.Auxiliaries.Length > 0)
        {
            return (null, new(Concern.TooFewValidated, [.. _slots.Where(_sample.HasGaps).OrderBy(_sample.Presence).Take(1)]));
        }

        if (moments is not null
            && Singular(moments.Values.At(data.Free(moments)), moments.IsLikelihood ? LeastShareWithGaps : LeastShare) is { } culprits)
        {
            return moments.IsLikelihood || !_slots.Any(_sample.HasGaps)
                ? (null, new(Concern.Collinear, culprits))
                : (null, new(Concern.InconsistentPairs, [.. culprits.Union(_slots).Where(_sample.HasGaps)]));
        }

        return (moments, obstacle);
    }

    /// <summary>The slots that make up most of the directions in which a matrix is not positive; null if it is.</summary>
    private int[]? Singular(Matrix<double> matrix, double leastShare)
    {
        if (matrix.TryInvert(leastShare, data.Workers) is not null)
        {
            return null;
        }

        Vector<double> spreads = matrix.Diagonal().PointwiseSqrt();
        var eigen = matrix.PointwiseDivide(spreads.OuterProduct(spreads)).Eigen();
        Vector<double> shares = eigen.Apply(value => value <= Math.Max(eigen.Values[0], leastShare) ? 1 : 0).Diagonal();
        var culprits = Enumerable.Range(0, _slots.Length).Where(j => shares[j] >= 0.02 * shares.Maximum());
        return [.. culprits.OrderByDescending(j => shares[j]).Select(j => _slots[j])];
    }

    /// <summary>The solution within Θ, by Newton's steps that are projected in the Jacobian's metric; null if none was found.</summary>
    private double[]? Inside(CorrectedScore score, Root root)
    {
        double[]? inside = root.Point.Theta;
        if (prior.Violation(root.Theta) <= 0)
        {
            return inside;
        }

        int[] free = data.Free(root.Moments);
        int count = _slots.Length;
        Linearisation Projected(Vector<double> point, Linearisation equations)
        {
            // The intercept follows the slopes, so their metric is its Schur complement.
            Matrix<double> metric = (equations.Jacobian + equations.Jacobian.Transpose()) / 2;
            Vector<double> target = point + (metric.Invert(data.Workers) * equations.Value);
            Vector<double> means = _sample.HasIntercept ? metric.Row(count) / metric[count, count] : 0 * point;
            Matrix<double> profiled = metric - means.OuterProduct(metric.Row(free.Length - 1));
            var constrained = new Constrained(prior, slots => profiled.At(root.Moments.Regressors(slots, false)), data.Workers);
            SparseVector? theta = constrained.Project(SparseVector.From(_slots, target.AsArray().AsSpan(0, count)), _slots);
            inside = theta is null ? null : score.Position(theta, 0);
            inside?[^1] = means.DotProduct(target - inside.At(free));
            return new(metric * ((inside?.At(free) ?? point) - point), metric);
        }

        return score.Solve(root.Point.Theta, free, Projected).Root is null ? null : inside;
    }

    /// <param name="root">The root.</param>
    /// <param name="theta">The coefficients by position, which differ from the root's if it lies outside Θ.</param>
    /// <param name="noise">The noise that was taken out.</param>
    private Estimate Of(Root root, double[] theta, NoiseModel noise)
    {
        var coefficients = Vector<double>.Build.Dense(theta);
        double loss = data.Family.IsLinear ? (coefficients * root.Sums.Jacobian * coefficients) + noise.LabelVariance : 0;
        double variance = Math.Max(0, loss) * _sample.Rows / Math.Max(1, _sample.Freedom - _slots.Length);
        EivFitKind kind = !data.Family.IsLinear ? EivFitKind.CorrectedScore
            : root.Moments.IsLikelihood ? EivFitKind.Likelihood
            : EivFitKind.LeastSquares;
        return new(kind, SparseVector.From(root.Moments.Slots, theta.AsSpan(..^2)), noise, variance)
        {
            Intercept = theta[^1],
            Root = root,
            Causes = root.Moments.Causes?.Where(cause => cause.IsDependent && _slots.Contains(cause.Slot)).ToArray(),
        };
    }
}
