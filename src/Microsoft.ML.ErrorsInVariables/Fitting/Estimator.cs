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
internal sealed class Estimator(FitData data, ProgramTuner tuner, Prior prior, FitSettings settings)
{
    /// <summary>The most likely effects that are checked for too much noise, and for separation.</summary>
    private const int MostChecked = 40;

    /// <summary>Nothing is selected with at most so many slots, and at least so many rows for each.</summary>
    private static readonly (int Slots, int RowsForEach)[] FewSlots = [(15, 2), (30, 5)];

    private readonly Sample _sample = data.Sample;
    private readonly UnselectedFit _unselected = new(data, prior);

    /// <param name="noise">The declared noise.</param>
    /// <param name="rowCount">The number of rows, whatever their weights.</param>
    /// <param name="folds">The folds, should the fit be cross-validated.</param>
    /// <exception cref="FitRefusedException">The data do not allow the fit that was asked for.</exception>
    public Estimate Fit(NoiseModel noise, long rowCount, Folds folds)
    {
        if (settings.Method == EivMethod.CorrectedLeastSquares)
        {
            return _unselected.Exactly(noise, rowCount);
        }

        if (settings.Tau is double tau)
        {
            return Program(EivFitKind.GivenConstants, tuner.AtGivenTau(tau), noise);
        }

        bool wantsPath = _sample.ActiveSlots.Length > 0 && (settings.CrossValidate ?? !settings.Refit);
        Finding? obstacle = wantsPath ? folds.Obstacle : null;
        List<PathPoint> path =
            wantsPath && obstacle is null ? CrossValidation.Follow(tuner, _sample, folds.Split(_sample), data.Workers) : [];
        Estimate estimate = settings.Refit ? Default(noise, rowCount)
            : path.MinBy(point => point.Loss) is { } best ? Program(EivFitKind.CrossValidated, best.Solved, noise)
            : Program(EivFitKind.Screen, tuner.ByFormula(), noise);
        return estimate.With(obstacle) with { Path = path };
    }

    /// <summary>The average over the supports, from which a program's solution takes its intervals.</summary>
    public ModelAverage? Average(NoiseModel declared) =>
        _sample.ActiveSlots.Length == 0 || _sample.Plain.LabelMoment == 0 || _sample.Freedom < 2
            ? null
            : Averaged(NoiseCap.BySlot(_sample, declared).Item1).Average;

    private Estimate Program(EivFitKind kind, Solved solved, NoiseModel noise) =>
        new(kind, solved.Theta, noise, Math.Max(0, _sample.Corrected.Loss(solved.Theta))) { Solved = solved };

    /// <summary>The fit that needs no setting.</summary>
    private Estimate Default(NoiseModel declared, long rowCount)
    {
        // Equal counts over unequal exposures are not equal rates.
        bool isConstant = _sample.Plain.LabelMoment == 0 && data.Family.IsLinear;
        if (_sample.ActiveSlots.Length == 0 || isConstant || (_sample.Freedom < 2 && settings.Select != false))
        {
            return data.Family.IsLinear
                ? Program(EivFitKind.Screen, tuner.Screen(), declared)
                : _unselected.InterceptOnly(declared);
        }

        if (settings.Select ?? !HasFewSlots(rowCount))
        {
            var (noise, swamped) = NoiseCap.BySlot(_sample, declared);
            return Averaged(noise).With(
                settings.Select is null
                    ? new(Concern.Selected, [], rowCount) { Count = _sample.ActiveSlots.Length }
                    : null,
                swamped);
        }

        if (_unselected.Solve(declared, rowCount, isForced: settings.Select == false) is { } estimate)
        {
            return estimate;
        }

        // The program tells best why Θ is empty, if it is.
        tuner.Screen();
        throw new FitRefusedException(new(Concern.NotProjected, []));
    }

    /// <summary>By the numbers of slots and rows alone, unless a penalty factor above 1 asks for a selection.</summary>
    private bool HasFewSlots(long rows) =>
        FewSlots.Any(rule => _sample.ActiveSlots.Length <= Math.Min(rule.Slots, rows / rule.RowsForEach))
        && prior.Penalties.All(factor => factor <= 1);

    /// <summary>The averaged fit of the same rows, once their gaps have been restated as noise.</summary>
    private Estimate Restated(Sample complete, NoiseModel declared)
    {
        var (noise, swamped) = NoiseCap.BySlot(complete, declared);
        FitData restated = data with { Sample = complete, Source = data.Source with { Sample = complete } };
        return new Estimator(restated, tuner, prior, settings).Averaged(noise).With(swamped);
    }

    private Estimate Averaged(NoiseModel declared)
    {
        if (!data.HasRows && _sample.ActiveSlots.Any(_sample.HasGaps))
        {
            return GapsAsNoise.Fit(_sample, declared, Restated, data.Workers);
        }

        // Every family starts from a rough linear fit to the label as a number.
        Solved screen = tuner.Screen();
        var averaging = new AveragedFit(data, prior, settings.Seed);
        PoolFit rough = averaging.Rough(screen.Solution, declared);
        int[] likely = rough.Posterior.Above(Tuning.Likely);
        GapCause[] causes = GapCauses.Find(_sample, data.Rows, likely, rough.Slots);
        var (noise, excess) = CheckNoise(likely, declared);
        int[] others = [.. causes.SelectMany(cause => cause.Others).Distinct()];
        FamilyAveraging? reweighting = data.Family is NonlinearFamily family ? new(data, family, averaging, noise) : null;
        PoolFit fit = reweighting?.Refine(rough, others) ?? averaging.Refine(rough, noise, others);
        var average = new ModelAverage(averaging, noise, fit, causes);
        SparseVector mean = average.Theta;
        if (new Constrained(prior, _sample.Plain.Square, data.Workers).Project(mean, screen.Theta.Indices) is not { } theta)
        {
            Finding outside = new(Concern.NotProjected, []);
            return reweighting is null
                ? Program(EivFitKind.Screen, screen, declared).With(outside)
                : throw new FitRefusedException(outside);
        }

        var estimate = new Estimate(EivFitKind.Averaged, theta, noise, fit.CleanVariance(noise.Covariances()))
        {
            Intercept = data.Family.HasIntercept ? average.Intercept(theta) : 0,
            Solved = reweighting is null ? screen : null,
            Average = average,
            Causes = causes,
        };
        if (average.Expansion is not null)
        {
            return estimate.With(excess);
        }

        int[] beyond = fit.BeyondCore(_sample);
        return estimate.With(
            reweighting is null
                ? null
                : Separation(estimate) ?? (reweighting.HasSettled ? null : new(Concern.StillMoving, [])),
            excess,
            _sample.Clusters is null ? null : new(Concern.ClustersInSampler, []),
            beyond.Length > 0 ? new(Concern.BeyondCore, beyond) : null,
            fit.Gaps is { HasSettled: false } ? new(Concern.Unsettled, [.. likely.Where(_sample.HasGaps)]) : null);
    }

    /// <summary>
    /// The prior keeps the coefficients finite where the likely effects separate the labels, but the user must know.
    /// </summary>
    private Finding? Separation(Estimate estimate) =>
        estimate.Selected is [_, ..] slots
        && data.Uncorrected([.. slots.Take(MostChecked).Order()]).Obstacle is { Concern: Concern.Separated } separation
            ? separation
            : null;

    /// <summary>Checks the noise of the likely effects, on moments that are positive definite whatever the gaps.</summary>
    private (NoiseModel Noise, Finding? Finding) CheckNoise(int[] likely, NoiseModel noise)
    {
        int[] slots = [.. likely.Take((int)Math.Min(MostChecked, _sample.Rows / 10)).Order()];
        if (!slots.Any(noise.IsNoisy))
        {
            return (noise, null);
        }

        double count = _sample.Freedom * slots.Min(_sample.Presence);
        return NoiseCap.Apply(data.Source.Filled(slots), noise, count, _sample.HasIntercept, isGradual: false);
    }
}
