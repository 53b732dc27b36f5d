using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Selection;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>One linear fit from its rows to its estimate, intervals and warnings, in the solver's units.</summary>
internal sealed class LinearFit
{
    private readonly FitSetup _setup;

    /// <summary>Finds the estimate, which is all that a fit that is only a first step needs.</summary>
    public LinearFit(TrainingInput input, EivTrainer.Options options, Workers workers, Action<string>? trace = null)
    {
        _setup = new(input, options, workers);
        options = _setup.Options;
        Source = _setup.Source(input.HasUnlabelled);
        var prior = _setup.Prior(Units);
        var tuner = new ProgramTuner(Sample, Program(), prior, workers, trace ?? (_ => { }));
        double? tau = options.Tau / Units.TauUnit;
        var settings = new FitSettings(
            options.Method, tau, options.Refit, options.CrossValidate, options.Select, options.Seed);
        var folds = new Folds(input.Rows as Table, Units.Scaling, options.NumberOfFolds, options.Seed, _setup.CacheBytes);
        var estimator = new Estimator(Sample, Source, _setup.Rows, tuner, prior, settings, workers)
        {
            HasRows = _setup.HasRows,
        };
        Estimate = Text.Explaining(() => estimator.Fit(_setup.Noise, Statistics.Rows, folds));
    }

    public SlotStatistics Statistics => _setup.Input.Statistics;

    public Units Units => _setup.Units;

    public SlotNoise Declared => _setup.Input.Noise;

    public Sample Sample => _setup.Sample;

    public JointMomentSource Source { get; }

    public Estimate Estimate { get; }

    private SlotWords Words => _setup.Input.Words;

    private FindingText Text => new(Words);

    /// <summary>Adds the intervals and the warnings.</summary>
    public Fitted Finish()
    {
        var debiasing = new Debiasing(Sample, Source, Estimate, _setup.Rows, _setup.Workers);
        Intervals? intervals = _setup.FindIntervals(Estimate, debiasing, Estimate.Theta.Indices);
        Finding?[] warnings = Text.Explaining(() => Warnings(intervals));
        warnings = [.. warnings, .. GapWarnings(intervals, debiasing.Pairwise.Count > 0)];
        return new(Sample, Units, _setup.Categories, Estimate, intervals, [.. warnings.OfType<Finding>()])
        {
            InterceptError = _setup.InterceptError(Estimate, intervals),
            ForNoisyInputs = ForNoisyInputs,
        };
    }

    private (SparseVector Weights, double Intercept) ForNoisyInputs()
    {
        if (Declared.References is [_, ..] references && Estimate.Equations is { } equations)
        {
            return NoisyInputWeights.OfReadings(Sample, equations.Moments, references, Units.Scaling);
        }

        double[] noise = Units.Variances(Declared.ScoringVariances);
        return (NoisyInputWeights.Of(Sample, Estimate.Theta, noise, _setup.Input.FillsFromOtherSlots), 0);
    }

    private ProgramSettings Program()
    {
        // The MU selector does not compensate, but its μ still answers for the declared noise.
        double Share(int slot) =>
            Math.Min(1, (_setup.Stated.Variances[slot] / Sample.Plain.Diagonal[slot]) + Statistics.MissingRate(slot));
        EivTrainer.Options options = _setup.Options;
        double? share =
            options.Method == EivMethod.Mu ? Sample.ActiveSlots.Select(Share).DefaultIfEmpty(0).Average() : null;
        double? mu = options.Method == EivMethod.Dantzig ? 0 : options.Mu / Units.MuUnit;
        return new(options.Method, options.Lambda, mu, options.Tolerance, share);
    }

    private Finding?[] Warnings(Intervals? intervals)
    {
        var data = new DataWarnings(Sample, Statistics);
        var findings = Estimate.Findings.Concat(intervals?.Findings ?? []);
        return
        [
            .. data.OfColumns(_setup.IsModelled),
            .. findings,
            .. data.OfSelection(Estimate.Selected, Estimate.Sure),
            _setup.Compensates ? null : Uncorrected(),
        ];
    }

    private Finding? Uncorrected()
    {
        bool IsFlawed(int slot) => _setup.Stated.IsNoisy(slot) || Statistics.MissingRate(slot) > 0;
        return Array.FindAll(Sample.ActiveSlots, IsFlawed) is [_, ..] slots
            ? new(Concern.Uncorrected, slots) { Names = [$"{_setup.Options.Method}"] }
            : null;
    }

    private Finding?[] GapWarnings(Intervals? intervals, bool areIntervalsPairwise)
    {
        int[] selected = Estimate.Selected;
        var gaps = new GapWarnings(Estimate.Causes ?? GapCauses.Find(Sample, _setup.Rows, selected, selected));
        if (!_setup.HasRows)
        {
            return [.. SumsWarnings.Of(Sample, Estimate, intervals?.Groups.Length > 0, gaps)];
        }

        if (Estimate.Kind is not (EivFitKind.Likelihood or EivFitKind.Averaged))
        {
            return [gaps.OfPairwise(Concern.DependentGaps)];
        }

        return
        [
            gaps.OfLikelihood(shape => shape.IsFarFromNormal),
            areIntervalsPairwise ? gaps.OfPairwise(Concern.DependentGapsInIntervals) : null,
        ];
    }
}
