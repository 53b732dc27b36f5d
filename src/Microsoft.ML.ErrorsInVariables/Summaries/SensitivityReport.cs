using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Summaries;

/// <summary>Follows a sensitivity curve, and turns it into what the user gets.</summary>
internal static class SensitivityReport
{
    private const int MostSlots = 60;

    public static EivSensitivity Of(Driver fit, string[] names)
    {
        var (input, data) = (fit.Input, fit.Data);
        int[] named = [.. names.SelectMany(name => input.Finder.Find(name, "The sensitivity")).Distinct()];
        bool hasRates = input.Noise.Errors.Rates.Length > 0;
        bool isReliability = !hasRates && !input.Noise.Variances.Any(variance => variance > 0);
        Compatibility.Check([Capability.Sensitivity, .. Compatibility.Of(fit.Options), .. Compatibility.Of(input.Noise)]);
        Estimate estimate = isReliability && named.Length == 0
            ? throw Phrase.Refusal($"No noise is declared. Name the [slots] whose reliability is in doubt.")
            : fit.Estimate();
        SlotNoise varied = isReliability ? AllError(input, named) : input.Noise;
        NoiseModel noise = NoiseModel.Of(varied, input.Statistics, fit.Units.Scaling);
        int most = (int)Math.Min(MostSlots, data.Sample.Freedom / 4);
        int[] slots = estimate.Root is not null
            ? data.Sample.ActiveSlots
            : [.. named.Intersect(data.Sample.ActiveSlots).Union(estimate.Selected.Take(most)).Order()];
        if (!hasRates && !slots.Any(noise.IsNoisy))
        {
            throw new EivDataException(
                $"No [slot] with noise is in the model, so the noise changes nothing. Name a noisy [slot] that varies.");
        }

        var (points, freedoms) = fit.Text.Explaining(() =>
        {
            if (!varied.IsAdditive || varied.Auxiliaries > 0)
            {
                return new RefittedCurve(fit, varied).Follow(slots, !isReliability);
            }

            var curve = new SensitivityCurve(data, estimate.Root?.Moments ?? Moments(data, slots), noise, !isReliability);
            return (curve.Points, curve.Freedoms);
        });
        double level = fit.Options.ConfidenceLevel ?? 0.95;
        double[] quantiles = Array.ConvertAll(freedoms, freedom => Quantiles.Student(freedom, (1 - level) / 2));
        var shown = new EivSensitivityPoint[points.Length];
        data.Workers.For(shown.Length, 1e4 * shown.Length * slots.Length, i =>
            shown[i] = new(points[i].Scale, [.. slots.Select((slot, j) => Coefficient(slot, i, j))]));

        EivCoefficient Coefficient(int slot, int i, int j)
        {
            var (unit, (_, estimates, errors)) = (fit.Units.Coefficients[slot], points[i]);
            var interval = Interval.Of(estimates[j] * unit, errors[j] * unit, freedoms[j], quantiles[j]);
            return new()
            {
                Name = input.Slots[slot],
                Family = data.Family.Kind,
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
            from zScore in (double[])[-quantiles[j], 0, quantiles[j]]
            let before = (step.First.Estimates[j] / step.First.Errors[j]) - zScore
            let after = (step.Second.Estimates[j] / step.Second.Errors[j]) - zScore
            where before * after < 0
            let scale = double.Lerp(step.First.Scale, step.Second.Scale, before / (before - after))
            orderby scale
            select new EivSensitivityChange(
                input.Slots[slots[j]], scale, zScore == 0 ? EivChangeKind.Sign : EivChangeKind.Significance);
        return new(isReliability, level, shown, [.. changes]) { IsMisclassification = hasRates };
    }

    /// <summary>Reliabilities of 0, so that a scale is the share of each named slot's variance that is error.</summary>
    private static SlotNoise AllError(TrainingInput input, int[] named)
    {
        SlotNoise noise = SlotNoise.None(input.Statistics.Width) with { Errors = input.Noise.Errors };
        foreach (int slot in named)
        {
            (noise.Variances[slot], noise.IsShare[slot]) = (input.Statistics.Observed(slot).Variance, true);
        }

        return noise;
    }

    private static JointMoments Moments(FitData data, int[] slots) => data.Moments(slots) switch
    {
        ({ } moments, null) when moments.Values.At(data.Free(moments)).TryInvert(1e-6, data.Workers) is not null => moments,
        (null, { Concern: Concern.Separated } separation) => throw new FitRefusedException(separation),
        _ => throw new EivDataException(
            $"The selected [slots] are collinear or have too many gaps, so they have no sensitivity curve. "
            + $"Use fewer [slots]."),
    };
}
