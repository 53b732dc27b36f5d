using Microsoft.ML.ErrorsInVariables.Calibration;
using Microsoft.ML.ErrorsInVariables.Estimation;
using Microsoft.ML.ErrorsInVariables.Inference;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>One logistic or Poisson fit, from its table of rows to its estimate, intervals and warnings.</summary>
/// <remarks>The linear fit's checks and screen run on the label as a number, so the sums hold it standardised.</remarks>
internal sealed class FamilyFit
{
    private const long MostCacheBytes = 96 << 20;
    private const double UsualLevel = 0.95;

    private readonly TrainingInput _input;
    private readonly EivTrainer.Options _options;
    private readonly SlotOptions _request;
    private readonly CategoryCoding _categories;
    private readonly Units _units;
    private readonly NoiseModel _noise;
    private readonly FamilyRows _data;

    public FamilyFit(TrainingInput input, EivFamily kind, EivTrainer.Options options, Workers workers)
    {
        Refuse(input, kind);
        options = OptionChecks.For(input.Noise, options);
        (_input, _options, _request) = (input, options, new(options, input.Finder));
        SlotStatistics statistics = input.Statistics;
        _categories = new(input.Categories, options, _request.NamedAlone, statistics);
        var linear = new Units(statistics, input.Map, options.FitIntercept, standardize: true, _categories.Unfitted);
        _units = linear.WithPlainLabel();

        Scaling scaling = linear.Scaling;
        IPassRunner rows = input.Rows.Passes(scaling);
        _noise = NoiseModel.Of(input.Noise, statistics, scaling);
        long cacheBytes = Math.Clamp(input.Rows.SpareBytes / 2, 0, MostCacheBytes);
        var sample = new Sample(
            input.Rows.Sums(scaling),
            GapRule.PairCounts,
            _noise.Variances,
            statistics.EffectiveRows,
            options.FitIntercept,
            cacheBytes,
            _noise.Covariances(),
            input.Noise.References.Length)
        {
            Clusters = input.Clusters,
        };
        var family = new Family(kind, scaling.LabelCentre, 1 / scaling.LabelFactor);
        var source = new JointMomentSource(sample, linear.Means(statistics), rows, hasUnlabelled: false, workers);
        _data = new(family, LabelTotals.Of(family, rows), sample, source, rows, workers);
    }

    public LabelTotals Labels => _data.Labels;

    /// <param name="exposure">The exposure column's name, if there is one.</param>
    /// <param name="trace">Where progress is told.</param>
    public Fitted Run(string? exposure, Action<string> trace)
    {
        var text = new FindingText(_input.Words, _data.Family.Kind);
        try
        {
            Estimate estimate = Estimate(trace);
            Intervals? intervals = FindIntervals(estimate);
            var findings = estimate.Findings.Concat(intervals?.Findings ?? []).DistinctBy(finding => finding.Subject);
            string?[] warnings =
                [.. findings.Select(finding => text.Warning(finding, estimate.Kind)), .. Warnings(estimate, exposure)];
            var forNoisyInputs = _options.CalibrateForNoisyInputs ? ForNoisyInputs(estimate) : default;
            return new(_data.Sample, _units, _categories, estimate, intervals, [.. warnings.OfType<string>()])
            {
                Family = _data.Family.Kind,
                Exposure = exposure,
                InterceptError = InterceptError(estimate, intervals),
                ForNoisyInputs = () => forNoisyInputs,
            };
        }
        catch (FitRefusedException refusal)
        {
            throw text.Error(refusal.Finding);
        }
    }

    /// <summary>Refuses the kinds of noise that the corrected scores cannot take out.</summary>
    private static void Refuse(TrainingInput input, EivFamily kind)
    {
        SlotNoise noise = input.Noise;
        int[] products = [.. noise.Factors.Keys.Where(slot => noise.Variances[slot] > 0)];
        string? obstacle = noise.Ratios is not null ? "a variance ratio, since its label has no measurement error. Declare the features' own noise"
            : noise.LabelVariance > 0 || noise.Links.Any(link => link.Second == NoiseLink.Label)
                ? "an error in the label, or a correlation with one. Leave that out"
            : products.Length > 0
                ? $"an interaction with a noisy feature, as in {input.Words.Of(products)}, whose noise differs from row to row. Fit each group on its own"
            : null;
        if (obstacle is not null)
        {
            throw new ArgumentException(
                $"A {(kind == EivFamily.Logistic ? "logistic" : "Poisson")} fit does not support {obstacle}.");
        }
    }

    private (SparseVector Weights, double Intercept) ForNoisyInputs(Estimate estimate)
    {
        var scores =
            new NoisyInputScores(_data, _units.Variances(_input.Noise.ScoringVariances), _input.FillsFromOtherSlots);
        return _input.Noise.References is [_, ..] references
            ? scores.OfReadings(references, _units.Scaling)
            : scores.Of(estimate);
    }

    private Estimate Estimate(Action<string> trace)
    {
        var (_, _, sample, source, rows, workers) = _data;
        var prior = _request.Prior(_units, _categories);
        var tuner =
            new ProgramTuner(sample, new(EivMethod.Conic, null, null, _options.Tolerance, null), prior, workers, trace);
        var settings =
            new FitSettings(EivMethod.Conic, null, Refit: true, CrossValidate: false, _options.Select, _options.Seed);
        var estimator = new Estimator(sample, source, rows, tuner, prior, settings, workers) { Family = new(_data) };
        return estimator.Default(_noise, _input.Statistics.Rows);
    }

    private Intervals? FindIntervals(Estimate estimate)
    {
        bool isUnselected = estimate.Root is not null;
        if ((_options.ConfidenceLevel ?? (isUnselected ? UsualLevel : null)) is not double level || (estimate.Pool is null && !isUnselected))
        {
            return null;
        }

        int[] named = _request.IntervalSlots;
        int[] wanted = [.. (named.Length > 0 ? named : isUnselected ? _data.Sample.ActiveSlots : estimate.Selected)
            .Except(_categories.Unfitted)];
        Levels[] blocks = [.. _categories.Blocks.Select(block => block.Levels)];
        var debiasing = new ScoreDebiasing(_data, estimate);
        Debiased[] groups = isUnselected
            ? debiasing.OfEquations(wanted, _units.Origin)
            : debiasing.OfSelection(
                wanted, Array.ConvertAll(blocks, block => block.Slots), isWholeBlocks: named.Length == 0);
        JointTest?[] tests = Array.ConvertAll(blocks, block => block.Test(groups, _data.Workers));
        groups = Array.ConvertAll(groups, group => blocks.Aggregate(group, (steadied, block) => block.Steady(steadied)));
        int[] without = [.. wanted.Except(groups.SelectMany(group => group.Slots))];
        Finding[] findings = without.Length > 0 ? [new(Concern.NoInterval, without)] : [];
        return Intervals.Of(groups, level, _options.SimultaneousIntervals, _options.Seed, findings) with { Tests = tests };
    }

    private (double Error, double Freedom)? InterceptError(Estimate estimate, Intervals? intervals)
    {
        Sample sample = _data.Sample;
        if (sample.HasIntercept && sample.Clusters is null && estimate.Pool is { Gaps.Label: { } label } pool)
        {
            double[] levers = [.. pool.Slots.Select((slot, j) => pool.Moments.Centres[j] - _units.Origin(slot))];
            double error = double.Hypot(1 / Math.Sqrt(sample.Rows * pool.Moments.Share), pool.Posterior.Spread(levers));
            return (label.Unit * error, Math.Max(1, sample.Freedom - pool.Posterior.Effects));
        }

        return intervals?.Groups is [var (slots, _, covariance, freedom)] && covariance.RowCount > slots.Length
            ? (Math.Sqrt(covariance[slots.Length, slots.Length]), freedom)
            : null;
    }

    private IEnumerable<string?> Warnings(Estimate estimate, string? exposure)
    {
        var data = new DataWarnings(_data.Sample, _input.Statistics, _input.Words);
        int[] selected = estimate.Selected;
        GapCause[] causes = estimate.Causes ?? GapCauses.Find(_data.Sample, _data.Rows, selected, selected);
        var gaps = new GapWarnings(causes, _input.Words);
        return
        [
            .. data.OfColumns(
                slot => _units.IsActive(slot) || _categories.Unfitted.Contains(slot), hasExposure: exposure is not null),
            data.OfEvents(_data.TellingRows / 2, estimate.Root?.Moments.Slots.Length ?? 0, _data.Family.Kind),
            .. data.OfSelection(selected, estimate.Pool?.Posterior.Above(0.95) ?? selected),
            gaps.OfLikelihood(),
            new FamilyEstimator(_data).IsOverdispersed(estimate) ? gaps.OfOverdispersion() : null,
        ];
    }
}
