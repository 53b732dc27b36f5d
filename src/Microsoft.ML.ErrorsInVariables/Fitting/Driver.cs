using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Prediction;
using Microsoft.ML.ErrorsInVariables.Selection;
using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>One fit of any family, from its rows to its estimate, intervals and findings, in the solver's units.</summary>
internal sealed class Driver
{
    /// <summary>Room for cached columns of A. More would seldom be used, and double a wide fit's memory.</summary>
    private const long MostCacheBytes = 96 << 20;

    // The room for the information of the gaps' likelihood follows the budget, within these limits.
    private const long LeastInformationBytes = 16 << 20;
    private const long MostInformationBytes = 256 << 20;

    public const double UsualLevel = 0.95;

    // After a selection, fitting all levels of a category costs the cube of their number.
    private const int MostLevels = 1500;
    private const int MostLevelsUnasked = 64;

    private readonly SlotOptions _request;
    private readonly NoiseModel _noise;
    private readonly long _cacheBytes;

    public Driver(TrainingInput input, EivFamily kind, EivTrainer.Options options, Workers workers)
    {
        (Input, Options) = (input, OptionChecks.For(input.Noise, options, kind));
        SlotStatistics statistics = input.Statistics;
        _request = new(Options, input.Finder);
        Categories = new(input.Categories, Options, _request.NamedAlone, statistics);

        // The sums standardise every label, since the screen and the checks of the noise take it as a number.
        HashSet<int> unfitted = [.. Categories.Unfitted, .. Categories.SpareReadings(input.Noise.References)];
        var units = new Units(statistics, input.Map, Options.FitIntercept, Options.Standardize, unfitted);
        Scaling = units.Scaling;
        Stated = NoiseModel.Of(input.Noise, statistics, Scaling);
        var errors = new ErrorBlocks(input.Noise.Errors, Stated, input.Noise.PolynomialSlots(), Scaling, Categories.OtherLevels);
        _noise = Compensates ? errors.Additive : NoiseModel.None(statistics.Width);
        _cacheBytes = Math.Clamp(input.Rows.SpareBytes / 2, 0, MostCacheBytes);
        var sample = new Sample(
            input.Rows.Sums(Scaling),
            Compensates ? Options.GapRule : null,
            _noise.Variances,
            statistics.EffectiveRows,
            Options.FitIntercept,
            _cacheBytes,
            _noise.Covariances(),
            input.Noise.Auxiliaries)
        {
            Clusters = input.Clusters,
        };
        Family family = Family.Of(kind, input.Risk?.Grid);
        NonlinearFamily? nonlinear = family is NonlinearFamily plain
            ? plain with { LabelCentre = Scaling.LabelCentre, LabelUnit = 1 / Scaling.LabelFactor }
            : null;
        IPassRunner rows = input.Rows.Passes(Scaling);
        var source = new JointMomentSource(
            rows is SumsPasses ? sample.WithoutLikelihood() : sample, units.Means(statistics), rows, workers)
        {
            Family = nonlinear,
            HasUnlabelled = input.HasUnlabelled,
            InformationBytes = Math.Clamp(input.Rows.SpareBytes, LeastInformationBytes, MostInformationBytes),
        };
        Data = new(nonlinear ?? family, nonlinear is null ? null : LabelTotals.Of(nonlinear, rows), sample, source, errors);
        Units = family.IsLinear ? units : units.WithPlainLabel();
    }

    public TrainingInput Input { get; }

    /// <summary>The options, as they apply to this kind of noise.</summary>
    public EivTrainer.Options Options { get; }

    public CategoryCoding Categories { get; }

    /// <summary>The units of the coefficients.</summary>
    public Units Units { get; }

    /// <summary>How the passes see the rows.</summary>
    public Scaling Scaling { get; }

    public FitData Data { get; }

    /// <summary>The noise that was declared, whether or not the method takes it out.</summary>
    public NoiseModel Stated { get; }

    public bool Compensates => Options.Method is not (EivMethod.Mu or EivMethod.Dantzig);

    public FindingText Text => new(Input.Words, Data.Family.Kind);

    /// <param name="trace">Where progress is told.</param>
    public Estimate Estimate(Action<string>? trace = null) => Text.Explaining(() =>
    {
        new RateChecks(Input).Run();
        var folds = new Folds(Input.Rows as Table, Scaling, Options.NumberOfFolds, Options.Seed, _cacheBytes);
        return Estimator(Program(), trace).Fit(_noise, Input.Statistics.Rows + Input.RowsExcluded, folds);
    });

    /// <summary>Adds the intervals, the findings, and the model's own weights.</summary>
    public FitReport Finish(Estimate estimate, string? exposure, IEnumerable<Finding> influential) => Text.Explaining(() =>
    {
        Intervals? intervals = FindIntervals(estimate);
        Finding[] findings = new FitWarnings(this, estimate, intervals).All(hasExposure: exposure is not null);
        var (scoring, scored) = Options.CalibrateForNoisyInputs ? OfReadings(estimate) : (this, estimate);
        var model = Options.CalibrateForNoisyInputs ? scoring.ForNoisyInputs(scored) : (estimate.Theta, estimate.Intercept);
        SurvivalReport? survival = Input.Risk is null ? null : new(scoring, scored, model.Item1);
        return new FitReport(this, estimate, intervals, [.. influential, .. findings, .. survival?.Findings ?? []])
        {
            InterceptError = Data.Family.HasIntercept ? InterceptError(estimate, intervals) : null,
            Model = (model.Item1, Data.Family.HasIntercept ? model.Item2 : 0),
            Survival = survival?.Summary,
            Spread = Data.Family.HasIntercept && scored.Root?.Recalibration is null ? SpreadFit.Of(scoring, scored) : null,
        };
    });

    /// <summary>Estimates without bias for some slots, and their covariance.</summary>
    public Debiased[] Debias(Estimate estimate, int[] slots) => estimate.Root is { } root
        ? OfRoot(root, estimate.Noise, slots)
        : estimate.Average?.Debias([.. slots.Select(slot => new[] { slot })], []).OfSlots ?? [];

    private Estimator Estimator(ProgramSettings program, Action<string>? trace)
    {
        var prior = _request.Prior(Units, Categories);
        var tuner = new ProgramTuner(Data.Sample, program, prior.InUnit(Data.LinearUnit), Data.Workers, trace);
        double? tau = Options.Tau / Units.TauUnit;
        FitSettings settings = new(Options.Method, tau, Options.Refit, Options.CrossValidate, Options.Select, Options.Seed);
        return new(Data, tuner, prior, settings);
    }

    private ProgramSettings Program()
    {
        // The MU selector does not compensate, but its μ still answers for the declared noise.
        double Share(int slot) =>
            Math.Min(1, (Stated.Variances[slot] / Data.Sample.Plain.Diagonal[slot]) + Input.Statistics.MissingRate(slot));
        double? share = Options.Method == EivMethod.Mu
            ? Data.Sample.ActiveSlots.Select(Share).DefaultIfEmpty(0).Average()
            : null;
        double? mu = Options.Method == EivMethod.Dantzig ? 0 : Options.Mu / Units.MuUnit;
        return new(Options.Method, Options.Lambda, mu, Options.Tolerance, share);
    }

    /// <summary>Null if no intervals are wanted.</summary>
    private Intervals? FindIntervals(Estimate estimate)
    {
        bool isEmpty = estimate is { Kind: EivFitKind.CorrectedScore, Root: null };
        bool isProgram = estimate is { Root: null, Average: null };
        if (isEmpty || (Options.ConfidenceLevel ?? (isProgram ? null : UsualLevel)) is not double level)
        {
            return null;
        }

        int[] named = _request.IntervalSlots;
        int[] wanted = named.Length > 0 ? named
            : estimate.Root is not null ? Data.Sample.ActiveSlots
            : Options.ConfidenceLevel is null ? estimate.Selected
            : [.. estimate.Theta.Indices.Union(estimate.Selected)];
        wanted = [.. wanted.Except(Categories.Unfitted)];
        Levels[] blocks = [.. Categories.Blocks.Select(block => block.Levels)];
        var (groups, ofSets) = estimate.Root is { } root
            ? (OfRoot(root, estimate.Noise, wanted), null)
            : AfterSelection(estimate, wanted, blocks);
        JointTest?[] tests = Array.ConvertAll(blocks, block => block.Test(groups, Data.Workers));
        foreach (Levels block in blocks)
        {
            groups = Array.ConvertAll(groups, block.Steady);
        }

        Finding[] findings =
        [
            new(Concern.NoInterval, [.. wanted.Except(groups.SelectMany(group => group.Slots))]),
            new(Concern.ClusterDecides, [.. groups.SelectMany(group => group.Decided)]),
        ];
        findings = Array.FindAll(findings, finding => finding.Slots.Length > 0);
        return Intervals.Of(groups, level, Options.SimultaneousIntervals, Options.Seed, findings) with
        {
            Tests = tests,
            OfSets = ofSets is null ? [] : [.. Intervals.Of([ofSets], level, false, 0, []).BySlot.Values],
            Named = named,
        };
    }

    private (Debiased[] OfSlots, Debiased? OfSets) AfterSelection(Estimate estimate, int[] wanted, Levels[] categories)
    {
        ModelAverage? average = estimate.Average
            ?? Estimator(new(EivMethod.Conic, null, null, Options.Tolerance, null), null).Average(_noise);
        wanted = [.. wanted.Intersect(Data.Sample.ActiveSlots)];

        // A level's effect is its difference from the base only while all the other levels are fitted too.
        int most = Options.ConfidenceLevel is null ? MostLevelsUnasked : MostLevels;
        int[][] blocks = [.. categories.Select(category => category.Slots.Intersect(Data.Sample.ActiveSlots).ToArray())
            .Where(levels => levels.Length <= most && levels.Intersect(wanted).Any())];
        blocks = [.. blocks, .. wanted.Except(blocks.SelectMany(levels => levels)).Select(slot => new[] { slot })];
        return average?.Debias(blocks, estimate.Average?.Sets ?? []) ?? ([], null);
    }

    private Debiased[] OfRoot(Root root, NoiseModel noise, int[] wanted)
    {
        int[] slots = [.. wanted.Intersect(root.Moments.Slots)];
        var sandwich = new Sandwich(Data, root.Moments);
        return sandwich.OfRoot(root, noise, slots, Data.FitsIntercept ? Units.Origin : null) is { } all ? [all] : [];
    }

    /// <summary>The standard error of the intercept at the features' origin, and its degrees of freedom.</summary>
    private (double Error, double Freedom)? InterceptError(Estimate estimate, Intervals? intervals)
    {
        Sample sample = Data.Sample;
        if (sample.HasIntercept && sample.Clusters is null && estimate.Average is { } average)
        {
            return (average.InterceptError(Units.Origin), Math.Max(1, sample.Freedom - average.Posterior.Effects));
        }

        return intervals?.Groups is [{ Slots.Length: var last } group] && group.Covariance.RowCount > last
            ? (Math.Sqrt(group.Covariance[last, last]), group.FreedomOf(last))
            : null;
    }

    /// <summary>The fit that takes the features as scoring will see them, where no weights for those follow from this one.</summary>
    private (Driver Fit, Estimate Estimate) OfReadings(Estimate estimate)
    {
        if (Input.Noise.OfReadings() is not { } noise)
        {
            return (this, estimate);
        }

        EivTrainer.Options options = Options.Copy();
        (options.LowerBound, options.UpperBound, options.Constraints) = (null, null, []);
        options.Bounds.Clear();
        var fit = new Driver(Input with { Noise = noise }, Data.Family.Kind, options, Data.Workers);
        return (fit, fit.Estimate());
    }

    private (SparseVector Weights, double Intercept) ForNoisyInputs(Estimate estimate)
    {
        var inputs = new NoisyInputs(Data, Units.Variances(Input.Noise.ScoringVariances), Input.FillsFromOtherSlots);
        return Input.Noise.References is [_, ..] references && estimate.Root is { } root
            ? inputs.OfReadings(root, references, Scaling)
            : inputs.Of(estimate);
    }
}
