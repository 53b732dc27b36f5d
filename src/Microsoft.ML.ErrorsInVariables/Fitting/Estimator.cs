using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Selection;
using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>The options that choose the fit, with τ in the solver's units.</summary>
internal sealed record FitSettings(EivMethod Method, double? Tau, bool Refit, bool? CrossValidate, bool? Select, int Seed);

/// <summary>The fit that was asked for cannot be had.</summary>
internal sealed class FitRefusedException(Finding finding) : Exception(finding.Concern.ToString())
{
    public Finding Finding { get; } = finding;
}

/// <summary>Chooses the fit, and runs its steps.</summary>
internal sealed class Estimator(
    Sample sample,
    JointMomentSource source,
    IPassRunner rows,
    ProgramTuner tuner,
    Prior prior,
    FitSettings settings,
    Workers workers)
{
    /// <summary>With at most so many slots, and rows enough, nothing is selected.</summary>
    private const int FewSlots = 30;

    /// <summary>The most slots on which the noise is checked against the data.</summary>
    private const int MostChecked = 40;

    private readonly LeastSquaresFit _leastSquares = new(sample, source, workers);

    /// <summary>Takes over from the linear steps where the label is yes or no, or a count.</summary>
    public FamilyEstimator? Family { get; init; }

    /// <summary>False where only the rows' sums are at hand.</summary>
    public bool HasRows { get; init; } = true;

    /// <param name="noise">The declared noise.</param>
    /// <param name="rowCount">The number of rows, whatever their weights.</param>
    /// <param name="folds">The folds, should the fit be cross-validated.</param>
    /// <exception cref="FitRefusedException">The data do not allow the fit that was asked for.</exception>
    public Estimate Fit(NoiseModel noise, long rowCount, Folds folds)
    {
        if (settings.Method == EivMethod.CorrectedLeastSquares)
        {
            return Exactly(noise, rowCount);
        }

        if (settings.Tau is double tau)
        {
            return Program(EivFitKind.GivenConstants, tuner.AtGivenTau(tau), noise);
        }

        bool wantsPath = sample.ActiveSlots.Length > 0 && (settings.CrossValidate ?? !settings.Refit);
        Finding? obstacle = wantsPath ? folds.Obstacle : null;
        List<PathPoint> path =
            wantsPath && obstacle is null ? CrossValidation.Follow(tuner, sample, folds.Split(sample), workers) : [];
        Estimate estimate = settings.Refit ? Default(noise, rowCount)
            : path.MinBy(point => point.Loss) is { } best ? Program(EivFitKind.CrossValidated, best.Solved, noise)
            : Program(EivFitKind.Screen, tuner.ByFormula(), noise);
        return estimate.With(obstacle) with { Path = path };
    }

    private Estimate Program(EivFitKind kind, Solved solved, NoiseModel noise) =>
        new(kind, solved.Theta, noise, Math.Max(0, sample.Corrected.Loss(solved.Theta))) { Solved = solved };

    /// <summary>Corrected least squares, by name: the declared noise in full, or an error.</summary>
    private Estimate Exactly(NoiseModel noise, long rowCount)
    {
        if (sample.ActiveSlots.Length == 0)
        {
            return new(EivFitKind.LeastSquares, SparseVector.Zero, noise, sample.Plain.LabelMoment);
        }

        var (moments, obstacle) = _leastSquares.Moments(rowCount);
        if (moments is null)
        {
            throw new FitRefusedException(obstacle!);
        }

        noise = noise.Sized(moments, sample.HasIntercept);
        NoiseLimit limit = NoiseLimit.Of(moments, noise, withLabel: false, sample.HasIntercept);
        Estimate estimate = _leastSquares.Solve(moments, noise)
            ?? throw new FitRefusedException(new(Concern.NoSignal, limit.Slots));
        Finding? excess =
            NoiseCap.Apply(moments, noise, _leastSquares.Rows(noise), sample.HasIntercept, needsSignal: false).Finding;
        return estimate.With(obstacle, excess is null ? WeakSignal(limit, noise) : excess with { Value = 1 });
    }

    /// <summary>The fit that needs no setting.</summary>
    public Estimate Default(NoiseModel declared, long rowCount)
    {
        // Equal counts over unequal exposures are not equal rates.
        bool isConstant = sample.Plain.LabelMoment == 0 && Family is null;
        if (sample.ActiveSlots.Length == 0 || isConstant || (sample.Freedom < 2 && settings.Select != false))
        {
            return Family?.Empty(declared) ?? Program(EivFitKind.Screen, tuner.Screen(), declared);
        }

        var (noise, swamped) = NoiseCap.BySlot(sample, declared);
        if (settings.Select ?? !HasFewSlots())
        {
            return Averaged(noise).With(swamped);
        }

        var (unselected, obstacle) = Unselected(noise, rowCount);
        if (Family is not null && unselected is { Equations.Moments: var moments } checks)
        {
            (unselected, obstacle) = Family.Solve(checks, moments);
        }

        return unselected is not null ? unselected.With(swamped)
            : settings.Select == false ? throw new FitRefusedException(obstacle!)
            : Averaged(noise).With(swamped, obstacle);
    }

    /// <summary>Ten rows for each slot, or five for a handful. A penalty factor above 1 asks for a selection.</summary>
    private bool HasFewSlots() => sample.ActiveSlots.Length is <= FewSlots and int slots
        && (Family?.TellingRows ?? sample.Rows) >= slots * Math.Max(5, slots / 3.0)
        && prior.Penalties.All(factor => factor <= 1);

    /// <summary>Corrected least squares where it can be trusted, or else why not.</summary>
    private (Estimate? Estimate, Finding? Obstacle) Unselected(NoiseModel declared, long rowCount)
    {
        bool isForced = settings.Select == false;
        var (moments, obstacle) = _leastSquares.Moments(rowCount);
        if (moments is null || (obstacle is not null && !isForced))
        {
            return (null, obstacle);
        }

        declared = declared.Sized(moments, sample.HasIntercept);
        var (noise, excess) =
            NoiseCap.Apply(moments, declared, _leastSquares.Rows(declared), sample.HasIntercept, isForced);
        NoiseLimit limit = NoiseLimit.Of(moments, noise, withLabel: false, sample.HasIntercept);
        Finding? weak = WeakSignal(limit, noise);
        if ((weak is not null && !isForced) || _leastSquares.Solve(moments, noise) is not { } estimate)
        {
            return (null, new(isForced ? Concern.NoSignal : Concern.WeakSignal, limit.Slots));
        }

        var corrected = moments.Values - noise.Covariance(moments);
        var constrained =
            new Constrained(prior, slots => corrected.At(Array.ConvertAll(slots, moments.PositionOf)), workers);
        return constrained.Project(estimate.Theta, sample.ActiveSlots) is { } inside
            ? (_leastSquares.At(estimate, inside).With(obstacle, excess, weak), null)
            : (Program(EivFitKind.Screen, tuner.ByFormula(), declared), null);
    }

    private Finding? WeakSignal(NoiseLimit limit, NoiseModel noise) =>
        limit.LeavesClearSignal(_leastSquares.Rows(noise)) ? null : new(Concern.WeakSignal, limit.Slots);

    /// <summary>The averaged fit of the same rows, once their gaps have been restated as noise.</summary>
    private Estimate Restated(Sample complete, NoiseModel declared)
    {
        var (noise, swamped) = NoiseCap.BySlot(complete, declared);
        var estimator = new Estimator(complete, source.For(complete), rows, tuner, prior, settings, workers);
        return estimator.Averaged(noise).With(swamped);
    }

    private Estimate Averaged(NoiseModel declared)
    {
        if (!HasRows && sample.ActiveSlots.Any(sample.HasGaps))
        {
            return GapsAsNoise.Fit(sample, declared, Restated, workers);
        }

        Solved screen = tuner.Screen();
        var averaging = new AveragedFit(sample, source, prior, rows, settings.Seed, workers);
        PoolFit rough = averaging.Rough(screen.Solution, declared);
        int[] likely = rough.Posterior.Above(PoolChooser.Likely);
        GapCause[] causes = GapCauses.Find(sample, rows, likely, rough.Slots);
        var (noise, excess) = CheckNoise(likely, declared);
        int[] others = [.. causes.SelectMany(cause => cause.Others).Distinct()];
        Estimate? estimate = Family?.Average(averaging, rough, noise, others)
            ?? Mean(averaging.Refine(rough, noise, others), screen, noise);
        if (estimate?.Pool is not { } fit)
        {
            return Program(EivFitKind.Screen, screen, declared);
        }

        int[] beyond = fit.BeyondCore(sample);
        return (estimate with { Causes = causes }).With(
            excess,
            sample.Clusters is null ? null : new(Concern.ClustersInSampler, []),
            beyond.Length > 0 ? new(Concern.BeyondCore, beyond) : null,
            fit.Gaps is { HasSettled: false } ? new(Concern.Unsettled, [.. likely.Where(sample.HasGaps)]) : null);
    }

    /// <summary>The pool's mean θ, brought inside Θ; null if it cannot be.</summary>
    private Estimate? Mean(PoolFit fit, Solved screen, NoiseModel noise)
    {
        var constrained = new Constrained(prior, sample.Plain.Square, workers);
        if (constrained.Project(SparseVector.From(fit.Slots, fit.Kept()), screen.Theta.Indices) is not { } theta)
        {
            return null;
        }

        return new(EivFitKind.Averaged, theta, noise, fit.CleanVariance(noise.Covariances()))
        {
            Intercept = fit.Level() - ShortVectors.Dot(theta.At(fit.Slots), fit.Moments.Means),
            Solved = screen,
            Pool = fit,
        };
    }

    /// <summary>Checks the noise of the likely effects, on moments that are positive definite whatever the gaps.</summary>
    private (NoiseModel Noise, Finding? Finding) CheckNoise(int[] likely, NoiseModel noise)
    {
        int[] slots = [.. likely.Take((int)Math.Min(MostChecked, sample.Rows / 10)).Order()];
        if (!slots.Any(noise.IsNoisy))
        {
            return (noise, null);
        }

        double count = sample.Freedom * slots.Min(sample.Presence);
        return NoiseCap.Apply(source.Filled(slots), noise, count, sample.HasIntercept, needsSignal: false);
    }
}
