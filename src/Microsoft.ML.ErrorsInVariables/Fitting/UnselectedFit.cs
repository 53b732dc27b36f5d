using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>The fit for few features: the corrected score's root on all slots, with nothing selected or shrunk.</summary>
internal sealed class UnselectedFit(FitData data, Prior prior)
{
    /// <summary>
    /// A slot that keeps less of its variance than this, beside the others, is collinear to single precision.
    /// </summary>
    private const double LeastShare = 1e-10;

    /// <summary>The same where EM's own ridge lies under the moments.</summary>
    private const double LeastShareWithGaps = 1e-6;

    /// <summary>Corrected least squares warns of a signal that is fewer standard errors above 0 than this.</summary>
    private const double ClearSignal = 3;

    /// <summary>Where no row is complete, the ridge prior counts as this many rows for each slot.</summary>
    private const double PriorRows = 0.5;

    /// <summary>Enough to split an effect among collinear slots, and too little to move any other.</summary>
    private const double CollinearRidge = 1e-5;

    /// <summary>Each attempt that fails makes the prior four times as strong.</summary>
    private const int MostAttempts = 8;

    private readonly Sample _sample = data.Sample;
    private readonly int[] _slots = data.Sample.ActiveSlots;

    /// <summary>
    /// The fit, with a remedy and a finding for whatever makes it difficult; null if it has none within Θ.
    /// </summary>
    /// <param name="declared">The declared noise.</param>
    /// <param name="rowCount">The number of rows, whatever their weights.</param>
    /// <param name="isForced">
    /// Whether every coefficient was asked for, so that one which the data cannot tell is an error.
    /// </param>
    public Estimate? Solve(NoiseModel declared, long rowCount, bool isForced)
    {
        var (moments, obstacle, ridge) = Regularised(rowCount, isForced);
        Finding? separation = obstacle?.Concern is Concern.Separated or Concern.NotConverged
            ? obstacle with { Concern = Concern.Separated }
            : null;
        var studies = new ValidationStudies(moments, data.Errors, _sample);
        declared = studies.AddTo(declared.Sized(moments, _sample.HasIntercept));
        var (capped, excess) = NoiseCap.Apply(moments, declared, Rows(declared), _sample.HasIntercept, isGradual: true);
        var (root, noise, findings) = new Remedies(data, Rows(declared)).Solve(moments, capped, separation);
        root = studies.Recalibrate(root);
        return Inside(new(data, root.Moments, root.Point.Noise), root) is { } theta
            ? Of(root, theta, noise).With([ridge, separation is null ? obstacle : null, excess, .. findings])
            : null;
    }

    /// <summary>Corrected least squares, by name: the declared noise in full, or an error.</summary>
    public Estimate Exactly(NoiseModel noise, long rowCount)
    {
        if (_slots.Length == 0)
        {
            return new(EivFitKind.LeastSquares, SparseVector.Zero, noise, _sample.Plain.LabelMoment);
        }

        var (moments, obstacle) = Moments(data, rowCount);
        var studies = new ValidationStudies(moments ?? throw new FitRefusedException(obstacle!), data.Errors, _sample);
        noise = studies.AddTo(noise.Sized(moments, _sample.HasIntercept));
        NoiseLimit limit = NoiseLimit.Of(moments, noise, withLabel: false, _sample.HasIntercept);
        Root root = new CorrectedScore(data, moments, noise.ByRow(moments)).Solve()
            ?? throw new FitRefusedException(new(Concern.NoSignal, limit.Slots));
        Finding? excess = NoiseCap.Apply(moments, noise, Rows(noise), _sample.HasIntercept, isGradual: false).Finding;
        Finding? weak = limit.Signal(Rows(noise)) > ClearSignal ? null : new(Concern.WeakSignal, limit.Slots, 1);
        return Of(studies.Recalibrate(root), root.Point.Theta, noise)
            .With(obstacle, excess is null ? weak : excess with { Value = 1 });
    }

    public Estimate InterceptOnly(NoiseModel noise) => data.FitsIntercept && data.Uncorrected([]).Root is { } root
        ? Of(root, root.Point.Theta, noise)
        : new(EivFitKind.CorrectedScore, SparseVector.Zero, noise, 0);

    /// <summary>Whether some slots hold true values, whose readings are among the auxiliaries.</summary>
    private bool HasReadings => _sample.Auxiliaries.Any(slot => slot < _sample.Sums.Width - data.Errors.Errors.Appended.Length);

    /// <summary>The rows that speak of the noisiest direction.</summary>
    private double Rows(NoiseModel noise) =>
        _sample.Freedom * _slots.Where(noise.IsNoisy).Select(_sample.Presence).DefaultIfEmpty(1).Min();

    /// <summary>
    /// The moments under the weakest ridge prior that gives them, what is wrong with them, and why there is a prior.
    /// </summary>
    private (JointMoments Moments, Finding? Obstacle, Finding? Prior) Regularised(long rowCount, bool isForced)
    {
        int[] gapped = Array.FindAll(_slots, _sample.HasGaps);
        bool mayShrink = !HasReadings && data.Source.NeedsLikelihood(_slots);
        bool isIdentified = Unidentified() is null;
        double rows = mayShrink && isIdentified
            ? PriorRows * _slots.Length * FalseMaximum.Risk(_slots, _sample, data.Rows)
            : 0;
        Finding? cause = rows > 0 ? new(Concern.FewCompleteRows, gapped) : null;
        for (int attempt = 0; ; attempt++)
        {
            FitData shrunk = data with { Source = data.Source with { Ridge = rows / _sample.Rows } };
            var (moments, obstacle) = Moments(shrunk, rowCount, penalises: true);
            bool isUnsettled =
                obstacle?.Concern == Concern.NoLikelihood && (data.Source with { Ridge = 1 }).AllowsLikelihood(_slots);
            if (moments is not null && (!isUnsettled || attempt == MostAttempts))
            {
                return (moments, obstacle, cause);
            }

            bool isUnidentified = obstacle!.Concern is Concern.Collinear or Concern.Apart;
            if (attempt == MostAttempts || (isUnidentified && isForced)
                || !(isUnidentified || isUnsettled || obstacle.Concern == Concern.InconsistentPairs))
            {
                throw new FitRefusedException(obstacle);
            }

            cause = isUnidentified ? obstacle : cause ?? new(Concern.FewCompleteRows, gapped);
            rows = Math.Max(
                4 * rows, attempt == 0 && obstacle.Concern == Concern.Collinear ? CollinearRidge * _sample.Rows : 1);
        }
    }

    /// <summary>
    /// The joint moments of all slots, or else what stands in their way. Both, if they are only second best.
    /// </summary>
    private (JointMoments? Moments, Finding? Obstacle) Moments(FitData fit, long rows, bool penalises = false)
    {
        if (rows - (_sample.HasIntercept ? 1 : 0) <= _slots.Length)
        {
            return (null, new(Concern.TooFewRows, _slots, rows));
        }

        if (fit.Source.Ridge == 0 && Unidentified() is { } fault)
        {
            return (null, fault);
        }

        if (Redundant([.. _slots, .. _sample.Auxiliaries]) is { } redundant)
        {
            return (null, redundant);
        }

        var (moments, obstacle) = fit.Moments([.. _slots, .. _sample.Auxiliaries], penalises);
        if (data.Errors.Changed.Length > 0 && (moments is null
            ? obstacle?.Concern == Concern.NoLikelihood && data.Source.AllowsLikelihood(_slots)
            : !(moments.Values.At(data.Free(moments)).Eigen().Values[0] > 0)))
        {
            return (null, new(Concern.ImpossibleErrors, [.. data.Errors.Changed.Intersect(_slots)]));
        }

        if (obstacle?.Concern == Concern.NoLikelihood && HasReadings)
        {
            int[] scarcest = [.. _slots.Where(_sample.HasGaps).OrderBy(_sample.Presence).Take(1)];
            return (null, new(Concern.TooFewValidated, scarcest));
        }

        if (moments?.Instruments is not null
            && new InstrumentStrength(moments, moments.Values, data.Free(moments), rows).Obstacle is { } unidentified)
        {
            return (null, unidentified);
        }

        if (moments is not null
            && Singular(moments.Values.At(data.Free(moments)), moments.IsLikelihood ? LeastShareWithGaps : LeastShare)
                is { } culprits)
        {
            return moments.IsLikelihood || !_slots.Any(_sample.HasGaps)
                ? (null, new(Concern.Collinear, culprits))
                : (null, new(Concern.InconsistentPairs, [.. culprits.Union(_slots).Where(_sample.HasGaps)]));
        }

        return (moments, obstacle);
    }

    /// <summary>An instrument or an auxiliary column that the columns before it give already.</summary>
    private Finding? Redundant(int[] columns)
    {
        bool IsRedundant(int count) => _sample.Plain.Square(columns[..count]).TryInvert(LeastShare, data.Workers) is null;
        int first = Math.Max(_slots.Length, Array.FindIndex(columns, slot => slot >= _sample.Sums.Width - data.Errors.Errors.Appended.Length));
        if (data.Errors.Errors.Appended.Length == 0 || first == columns.Length || !IsRedundant(columns.Length) || IsRedundant(first))
        {
            return null;
        }

        return new(Concern.RedundantColumn, [columns[Enumerable.Range(first + 1, columns.Length - first).First(IsRedundant) - 1]]);
    }

    private Finding? Unidentified() =>
        _sample.Rule == GapRule.PairCounts && _sample.ScarcePairs(_slots, 1e-6) is [var never, ..]
            ? new(Concern.Apart, [never.First, never.Second])
        : Singular(_sample.Plain.Square(_slots), LeastShare) is { } collinear ? new(Concern.Collinear, collinear)
        : null;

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

    /// <summary>
    /// The solution within Θ, by Newton's steps that are projected in the Jacobian's metric; null if none was found.
    /// </summary>
    private double[]? Inside(CorrectedScore score, Root root)
    {
        double[]? inside = root.Point.Theta;
        if (prior.Violation(root.Theta) <= 0)
        {
            return inside;
        }

        if (root.Recalibration is not null)
        {
            return null;
        }

        int[] free = data.Free(root.Moments);
        int count = _slots.Length;
        Linearisation Projected(Vector<double> point, Linearisation equations)
        {
            // The intercept follows the slopes, so their metric is its Schur complement.
            Matrix<double> metric = (equations.Jacobian + equations.Jacobian.Transpose()) / 2;
            Vector<double> target = point + (metric.Invert(data.Workers) * equations.Value);
            Vector<double> means = data.FitsIntercept ? metric.Row(count) / metric[count, count] : 0 * point;
            Matrix<double> profiled = metric - means.OuterProduct(metric.Row(free.Length - 1));
            var constrained =
                new Constrained(prior, slots => profiled.At(root.Moments.Regressors(slots, false)), data.Workers);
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
        (theta, variance) = (root.Wanted(theta), root.Recalibration?.TrueVariance(variance) ?? variance);
        return new(kind, SparseVector.From(root.Moments.Slots, theta.AsSpan(..^2)), noise, variance)
        {
            Intercept = data.Family.HasIntercept ? theta[^1] : 0,
            Findings = root.Moments.Findings,
            Root = root,
            Causes = root.Moments.Causes?.Where(cause => cause.IsDependent && _slots.Contains(cause.Slot)).ToArray(),
        };
    }
}
