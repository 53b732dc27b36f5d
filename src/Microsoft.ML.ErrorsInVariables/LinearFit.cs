using Microsoft.ML.ErrorsInVariables.Calibration;
using Microsoft.ML.ErrorsInVariables.Estimation;
using Microsoft.ML.ErrorsInVariables.Inference;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>One linear fit from its table of rows to its estimate, intervals and warnings, in the solver's units.</summary>
internal sealed class LinearFit
{
    /// <summary>Room for cached columns of A. More would seldom be used, and would double a wide fit's memory.</summary>
    private const long MostCacheBytes = 96 << 20;
    private const double UsualLevel = 0.95;

    private readonly EivTrainer.Options _options;
    private readonly SlotWords _words;
    private readonly IPassRunner _rows;

    /// <param name="input">The rows, and what is known of them.</param>
    /// <param name="options">The options.</param>
    /// <param name="workers">The threads.</param>
    /// <param name="trace">Where progress is told.</param>
    /// <param name="withIntervals">
    /// False leaves out the intervals and the warnings, for a fit that is only a first step.
    /// </param>
    public LinearFit(
        TrainingInput input,
        EivTrainer.Options options,
        Workers workers,
        Action<string> trace,
        bool withIntervals = true)
    {
        options = OptionChecks.For(input.Noise, options);
        var request = new SlotOptions(options, input.Finder);
        (Statistics, Declared, _options, _words) = (input.Statistics, input.Noise, options, input.Words);
        Categories = new(input.Categories, options, request.NamedAlone, Statistics);
        Units = new(Statistics, input.Map, options.FitIntercept, options.Standardize, Categories.Unfitted);
        _rows = input.Rows.Passes(Units.Scaling);
        NoiseModel stated = NoiseModel.Of(Declared, Statistics, Units.Scaling);
        NoiseModel noise = Compensates ? stated : NoiseModel.None(Statistics.Width);
        long cacheBytes = Math.Clamp(input.Rows.SpareBytes / 2, 0, MostCacheBytes);
        GapRule? rule = Compensates ? options.GapRule : null;
        Sample = new(
            input.Rows.Sums(Units.Scaling),
            rule,
            noise.Variances,
            Statistics.EffectiveRows,
            options.FitIntercept,
            cacheBytes,
            noise.Covariances(),
            Declared.References.Length)
        {
            Clusters = input.Clusters,
        };

        var prior = request.Prior(Units, Categories);
        Source = SourceOf(Sample);
        var tuner = new ProgramTuner(Sample, Program(stated), prior, workers, trace);
        var settings = new FitSettings(
            options.Method,
            options.Tau / Units.TauUnit,
            options.Refit,
            options.CrossValidate,
            options.Select,
            options.Seed);
        var folds = new Folds(input.Rows as Table, Units.Scaling, options.NumberOfFolds, options.Seed, cacheBytes);
        try
        {
            Estimate = HasRows
                ? Run(Sample, noise, options.Select)
                : FitWithoutRows.Fit(Sample, noise, options.Select, Run, workers);
            Intervals = withIntervals
                ? FindIntervals(new(Sample, Source, Estimate, _rows, workers), request.IntervalSlots, workers)
                : null;
            Warnings = withIntervals ? [.. FindWarnings(stated).OfType<string>()] : [];
        }
        catch (FitRefusedException refusal)
        {
            throw new FindingText(_words).Error(refusal.Finding);
        }

        JointMomentSource SourceOf(Sample sample) =>
            new(
                HasRows ? sample : sample.WithoutLikelihood(),
                Units.Means(Statistics),
                _rows,
                input.HasUnlabelled,
                workers);

        Estimate Run(Sample sample, NoiseModel errors, bool? select)
        {
            JointMomentSource source = sample == Sample ? Source : SourceOf(sample);
            return new Estimator(sample, source, _rows, tuner, prior, settings with { Select = select }, workers)
                .Fit(errors, Statistics.Rows, folds);
        }
    }

    public SlotStatistics Statistics { get; }

    public Units Units { get; }

    public SlotNoise Declared { get; }

    public CategoryCoding Categories { get; }

    public Sample Sample { get; }

    public JointMomentSource Source { get; }

    public Estimate Estimate { get; }

    public Intervals? Intervals { get; }

    public string[] Warnings { get; }

    private bool HasRows => _rows is not SumsPasses;

    private bool Compensates => _options.Method is not (EivMethod.Mu or EivMethod.Dantzig);

    /// <summary>The standard error of the intercept at the features' origin, and its degrees of freedom.</summary>
    public (double Error, double Freedom)? InterceptError()
    {
        if (Sample.HasIntercept && Sample.Clusters is null && Estimate.Pool is { } pool)
        {
            double[] levers = [.. pool.Slots.Select((slot, j) => pool.Moments.Means[j] - Units.Origin(slot))];
            double ofMean = (pool.Variance + pool.Blur()) / (Sample.Rows * pool.Moments.Share);
            return (double.Hypot(Math.Sqrt(ofMean), pool.Posterior.Spread(levers)), Math.Max(1, Sample.Freedom - pool.Posterior.Effects));
        }

        return Intervals?.Groups is [var (slots, _, covariance, freedom)] && covariance.RowCount > slots.Length
            ? (Math.Sqrt(covariance[slots.Length, slots.Length]), freedom)
            : null;
    }

    private ProgramSettings Program(NoiseModel stated)
    {
        // The MU selector does not compensate, but its μ still answers for the declared noise.
        double Share(int slot) =>
            Math.Min(1, (stated.Variances[slot] / Sample.Plain.Diagonal[slot]) + Statistics.MissingRate(slot));
        double? share =
            _options.Method == EivMethod.Mu ? Sample.ActiveSlots.Select(Share).DefaultIfEmpty(0).Average() : null;
        double? mu = _options.Method == EivMethod.Dantzig ? 0 : _options.Mu / Units.MuUnit;
        return new(_options.Method, _options.Lambda, mu, _options.Tolerance, share);
    }

    private Intervals? FindIntervals(Debiasing debiasing, int[] named, Workers workers)
    {
        bool isUnselected = Estimate.Equations is not null;
        if ((_options.ConfidenceLevel ?? (isUnselected ? UsualLevel : null)) is not double level)
        {
            return null;
        }

        int[] wanted = named.Length > 0 ? named : isUnselected ? Sample.ActiveSlots : Estimate.Theta.Indices;
        wanted = [.. wanted.Except(Categories.Unfitted)];
        Levels[] blocks = [.. Categories.Blocks.Select(block => block.Levels)];
        Debiased[] groups = isUnselected
            ? debiasing.OfEquations(wanted, Units.Origin)
            : debiasing.OfSelection(wanted, blocks.Select(block => block.Slots), isWholeBlocks: named.Length == 0);
        JointTest?[] tests = Array.ConvertAll(blocks, block => block.Test(groups, workers));
        groups = Array.ConvertAll(groups, group => blocks.Aggregate(group, (steadied, block) => block.Steady(steadied)));
        int[] without = [.. wanted.Except(groups.SelectMany(group => group.Slots))];
        Finding[] findings = without.Length > 0 ? [new(Concern.NoInterval, without)] : [];
        return Intervals.Of(groups, level, _options.SimultaneousIntervals, _options.Seed, findings) with
        {
            Tests = tests,
            IsPairwise = debiasing.Pairwise.Count > 0,
        };
    }

    private IEnumerable<string?> FindWarnings(NoiseModel stated)
    {
        var data = new DataWarnings(Sample, Statistics, _words);
        var text = new FindingText(_words);
        var findings = Estimate.Findings.Concat(Intervals?.Findings ?? [])
            .Select(finding => text.Warning(finding, Estimate.Kind));
        int[] uncorrected = Compensates
            ? []
            : Array.FindAll(Sample.ActiveSlots, slot => stated.IsNoisy(slot) || Statistics.MissingRate(slot) > 0);
        string? naive = uncorrected.Length == 0
            ? null
            : $"The {_options.Method} method does not take out the noise or the gaps in {_words.Of(uncorrected)}, so the fit is at most partly corrected. Use the Conic method.";
        var ofColumns = data.OfColumns(slot => Units.IsActive(slot) || Categories.Unfitted.Contains(slot));
        var ofSelection = data.OfSelection(Estimate.Selected, Estimate.Pool?.Posterior.Above(0.95) ?? Estimate.Selected);
        return [.. ofColumns, .. findings, .. ofSelection, naive, .. GapWarnings()];
    }

    private string?[] GapWarnings()
    {
        int[] selected = Estimate.Selected;
        var gaps = new GapWarnings(Estimate.Causes ?? GapCauses.Find(Sample, _rows, selected, selected), _words);
        if (!HasRows)
        {
            return [.. FitWithoutRows.Warnings(Sample, Estimate, Intervals?.Groups.Length > 0, gaps, _words)];
        }

        if (Estimate.Kind is not (EivFitKind.Likelihood or EivFitKind.Averaged))
        {
            return [gaps.OfPairwise("This fit's coefficients", "The default fit allows for such gaps: leave Method, Tau, Refit and GapRule as they are.")];
        }

        return [gaps.OfLikelihood(), Intervals?.IsPairwise == true ? gaps.OfPairwise("The intervals rest on pairwise moments, which", "Name fewer slots, or drop those with most gaps.") : null];
    }
}
