using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Selection;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>One logistic or Poisson fit, from its rows to its estimate, intervals and warnings.</summary>
/// <remarks>The linear fit's checks and screen run on the label as a number, so the sums standardise it.</remarks>
internal sealed class FamilyFit
{
    private readonly FitSetup _setup;
    private readonly Units _units;
    private readonly FamilyRows _data;

    public FamilyFit(TrainingInput input, EivFamily kind, EivTrainer.Options options, Workers workers)
    {
        Compatibility.Check([.. Compatibility.Of(options, kind), .. Compatibility.Of(input.Noise)]);
        if (Unsupported(input) is { } obstacle)
        {
            string name = kind == EivFamily.Logistic ? "logistic" : "Poisson";
            throw new ArgumentException($"A {name} fit does not support {obstacle}.");
        }

        _setup = new(input, options, workers);
        _units = _setup.Units.WithPlainLabel();
        Scaling scaling = _setup.Units.Scaling;
        var family = new Family(kind, scaling.LabelCentre, 1 / scaling.LabelFactor);
        LabelTotals labels = LabelTotals.Of(family, _setup.Rows);
        _data = new(family, labels, _setup.Sample, _setup.Source(usesUnlabelled: false), _setup.Rows, workers);
    }

    public LabelTotals Labels => _data.Labels;

    private TrainingInput Input => _setup.Input;

    private FindingText Text => new(Input.Words, _data.Family.Kind);

    /// <param name="exposure">The exposure column's name, if there is one.</param>
    /// <param name="trace">Where progress is told.</param>
    public Fitted Run(string? exposure, Action<string> trace) => Text.Explaining(() => Finish(Estimate(trace), exposure));

    /// <summary>The kind of noise that the corrected scores cannot take out, if one was declared.</summary>
    private static string? Unsupported(TrainingInput input)
    {
        SlotNoise noise = input.Noise;
        int[] products = [.. noise.Factors.Keys.Where(slot => noise.Variances[slot] > 0)];
        return products.Length > 0
            ? $"an interaction with a noisy feature, as in {input.Words.Of(products)}, "
                + "whose noise differs from row to row. Fit each group on its own"
            : null;
    }

    private Fitted Finish(Estimate estimate, string? exposure)
    {
        Intervals? intervals = estimate is { Root: null, Pool: null }
            ? null
            : _setup.FindIntervals(estimate, new ScoreDebiasing(_data, estimate), estimate.Selected);
        var findings = estimate.Findings.Concat(intervals?.Findings ?? []).DistinctBy(finding => finding.Subject);
        Finding?[] warnings = [.. findings, .. Warnings(estimate, exposure)];
        var forNoisyInputs = _setup.Options.CalibrateForNoisyInputs ? ForNoisyInputs(estimate) : default;
        return new(_data.Sample, _units, _setup.Categories, estimate, intervals, [.. warnings.OfType<Finding>()])
        {
            Family = _data.Family.Kind,
            Exposure = exposure,
            InterceptError = _setup.InterceptError(estimate, intervals),
            ForNoisyInputs = () => forNoisyInputs,
        };
    }

    private (SparseVector Weights, double Intercept) ForNoisyInputs(Estimate estimate)
    {
        double[] noise = _units.Variances(Input.Noise.ScoringVariances);
        var scores = new NoisyInputScores(_data, noise, Input.FillsFromOtherSlots);
        return Input.Noise.References is [_, ..] references
            ? scores.OfReadings(references, _units.Scaling)
            : scores.Of(estimate);
    }

    private Estimate Estimate(Action<string> trace)
    {
        var (_, _, sample, source, rows, workers) = _data;
        EivTrainer.Options options = _setup.Options;
        var prior = _setup.Prior(_units);
        var program = new ProgramSettings(EivMethod.Conic, null, null, options.Tolerance, null);
        var tuner = new ProgramTuner(sample, program, prior, workers, trace);
        var settings =
            new FitSettings(EivMethod.Conic, null, Refit: true, CrossValidate: false, options.Select, options.Seed);
        var estimator = new Estimator(sample, source, rows, tuner, prior, settings, workers) { Family = new(_data) };
        return estimator.Default(_setup.Noise, Input.Statistics.Rows);
    }

    private IEnumerable<Finding?> Warnings(Estimate estimate, string? exposure)
    {
        var data = new DataWarnings(_data.Sample, Input.Statistics);
        int[] open = [.. estimate.Selected.Except(estimate.Root?.Mended ?? [])];
        var gaps = new GapWarnings(estimate.Causes ?? GapCauses.Find(_data.Sample, _data.Rows, open, open));
        return
        [
            .. data.OfColumns(_setup.IsModelled, hasExposure: exposure is not null),
            data.OfEvents(_data.TellingRows / 2, estimate.Root?.Moments.Slots.Length ?? 0, _data.Family.Kind),
            .. data.OfSelection(estimate.Selected, estimate.Sure),
            gaps.OfLikelihood(shape => shape.IsNotNormal),
            new FamilyEstimator(_data).IsOverdispersed(estimate) ? gaps.OfOverdispersion() : null,
        ];
    }
}
