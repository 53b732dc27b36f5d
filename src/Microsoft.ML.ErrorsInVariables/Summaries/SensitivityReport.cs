using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>Follows a sensitivity curve, and turns it into what the user gets.</summary>
internal static class SensitivityReport
{
    private const int Steps = 24;
    private const int MostSlots = 60;

    public static EivSensitivity Of(TrainingInput input, EivTrainer.Options options, string[] names, Workers workers)
    {
        int[] named = [.. names.SelectMany(name => input.Finder.Find(name, "The sensitivity")).Distinct()];
        bool isReliability = !input.Noise.Variances.Any(variance => variance > 0);
        Compatibility.Check([Capability.Sensitivity, .. Compatibility.Of(options), .. Compatibility.Of(input.Noise)]);
        var fit = isReliability && named.Length == 0
            ? throw Phrase.Refusal($"No noise is declared. Name the [slots] whose reliability is in doubt.")
            : new LinearFit(input, options, workers);
        NoiseModel noise =
            NoiseModel.Of(isReliability ? AllError(input, named) : input.Noise, input.Statistics, fit.Units.Scaling);
        var (moments, slots) =
            fit.Estimate.Equations is { } equations ? (equations.Moments, fit.Sample.ActiveSlots) : Selected(fit, named);
        if (!slots.Any(noise.IsNoisy))
        {
            throw new EivDataException(
                $"No [slot] with noise is in the model, so the noise changes nothing. Name a noisy [slot] that varies.");
        }

        var curve = new SensitivityCurve(
            moments, slots, noise, fit.Sample, new(fit.Sample, noise, input.Rows.Passes(fit.Units.Scaling), workers));
        double level = options.ConfidenceLevel ?? 0.95, quantile = Quantiles.Student(curve.Freedom, (1 - level) / 2);
        var scales = Enumerable.Range(0, Steps + 1).Select(step => curve.Largest * step / Steps);
        double[] places = [.. scales.Union(isReliability || curve.Largest < 1 ? [] : [1.0]).Order()];
        var points = new (double Scale, (double Estimate, double Error)[] Fit)[places.Length];
        var shown = new EivSensitivityPoint[places.Length];
        workers.For(places.Length, 1e4 * places.Length * slots.Length, i =>
        {
            points[i] = (places[i], curve.At(places[i]));
            shown[i] = new(places[i], [.. slots.Zip(points[i].Fit, Coefficient)]);
        });

        EivCoefficient Coefficient(int slot, (double Estimate, double Error) found)
        {
            double unit = fit.Units.Coefficients[slot];
            var interval = Interval.Of(found.Estimate * unit, found.Error * unit, curve.Freedom, quantile);
            return new()
            {
                Name = input.Slots[slot],
                Estimate = interval.Centre,
                DebiasedEstimate = interval.Centre,
                StandardError = interval.StandardError,
                Lower = interval.Centre - interval.HalfWidth,
                Upper = interval.Centre + interval.HalfWidth,
                PValue = interval.PValue,
                MissingRate = input.Statistics.MissingRate(slot),
            };
        }

        // The z-score is nearly straight between two points, also where the estimate and its error soar.
        var changes =
            from j in Enumerable.Range(0, slots.Length)
            from step in points.Zip(points.Skip(1))
            from score in (double[])[-quantile, 0, quantile]
            let before = (step.First.Fit[j].Estimate / step.First.Fit[j].Error) - score
            let after = (step.Second.Fit[j].Estimate / step.Second.Fit[j].Error) - score
            where before * after < 0
            let scale = double.Lerp(step.First.Scale, step.Second.Scale, before / (before - after))
            orderby scale
            select new EivSensitivityChange(
                input.Slots[slots[j]], scale, score == 0 ? EivChangeKind.Sign : EivChangeKind.Significance);
        return new(isReliability, level, shown, [.. changes]);
    }

    /// <summary>Reliabilities of 0, so that a scale is the share of each named slot's variance that is error.</summary>
    private static SlotNoise AllError(TrainingInput input, int[] named)
    {
        SlotNoise noise = SlotNoise.None(input.Statistics.Width);
        foreach (int slot in named)
        {
            (noise.Variances[slot], noise.IsShare[slot]) = (input.Statistics.Observed(slot).Variance, true);
        }

        return noise;
    }

    private static (JointMoments Moments, int[] Slots) Selected(LinearFit fit, int[] named)
    {
        int most = (int)Math.Min(MostSlots, fit.Sample.Freedom / 4);
        int[] slots = [.. named.Intersect(fit.Sample.ActiveSlots).Union(fit.Estimate.Selected.Take(most)).Order()];
        JointMoments? moments = slots.Length > 0 && fit.Source.NeedsLikelihood(slots)
            ? fit.Source.ByLikelihood(slots)
            : fit.Source.Pairwise(slots);
        var observed = moments?.Values.At(moments.Regressors(slots, fit.Sample.HasIntercept));
        return moments is not null && observed?.TryInvert(1e-6, Workers.Serial) is not null
            ? (moments, slots)
            : throw new EivDataException(
                $"The selected [slots] are collinear or have too many gaps, so they have no sensitivity curve. "
                + $"Use fewer [slots].");
    }
}
