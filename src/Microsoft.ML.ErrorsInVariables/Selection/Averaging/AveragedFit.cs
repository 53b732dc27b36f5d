using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>The fit for many features: calibrate a pool of slots, average over its supports, and revise the pool.</summary>
internal sealed class AveragedFit(FitData data, Prior prior, int seed)
{
    /// <summary>A slot whose inclusion probability is below this gets a coefficient of exactly 0.</summary>
    public const double Negligible = 0.01;

    private const double MostTemperature = 2;

    /// <summary>A pool is complete once the slots that would join it hold half an effect, and a tenth of its own.</summary>
    private const double FewNewcomers = 0.5;
    private const double FewNewcomersShare = 0.1;
    private const int MostPools = 4;
    private const int StepsInEarlyPool = 2;
    private const int MostSteps = 30;

    /// <summary>Among more effects than this, some always come and go, and a further round settles nothing.</summary>
    private const int FewEffects = 16;

    private readonly Sample _sample = data.Sample;
    private readonly SupportSampler _sampler = new(data.Sample.ActiveSlots.Length, seed, data.Workers);
    private readonly Neighbours _neighbours = new(data.Sample);
    private Dictionary<int, PriorGroup> _groups = [];

    /// <summary>The coefficient that 1 stands for in the sampler.</summary>
    public double Unit { get; set; } = data.LinearUnit;

    public PoolChooser Chooser => field ??= new(_sample, PriorOf, _neighbours);

    /// <summary>A first fit, with each slot calibrated from its own reading and gaps filled with the mean.</summary>
    public PoolFit Rough(Solution screen, NoiseModel noise)
    {
        PoolFit fit = BySlot(Chooser.First(screen.Theta, screen.Residuals), noise, SupportSampler.StartAt(screen.Theta));
        for (int round = 1; round < MostPools && IsCrowded(fit); round++)
        {
            fit = BySlot(NextPool(fit, []).Slots, noise, fit.Posterior.Ends);
        }

        _groups = PriorGroups.Of(fit.Posterior, _sample, _neighbours);
        return fit;
    }

    /// <summary>Goes on from the rough fit, with the pool calibrated jointly and its gaps filled by likelihood.</summary>
    public PoolFit Refine(PoolFit fit, NoiseModel noise, int[] causes)
    {
        for (int round = 0; ; round++)
        {
            int[] slots = fit.Slots;
            bool isLast = round > 0 && slots.Length == _sample.ActiveSlots.Length && fit.Gaps is null;
            if (!isLast)
            {
                (slots, double newcomers) = NextPool(fit, causes);
                isLast = round == MostPools - 1 || (round > 0 && AreFew(newcomers, fit));
            }

            fit = slots.Any(_sample.HasGaps) ? WithGaps(slots, fit, noise, isLast)
                : isLast && fit.Gaps is null && HasAllThatMatters(fit, slots) ? Finish(fit, Temperature(fit))
                : Jointly(slots, PoolMoments.Plain(_sample, slots), fit, noise, isLast);

            // An effect that has only now come to light needs a place in the core.
            bool isMisplaced = fit.BeyondCore(_sample).Length > 0 && fit.Posterior.Effects < FewEffects;
            if (isLast && (round == MostPools - 1 || !isMisplaced))
            {
                return fit;
            }
        }
    }

    /// <summary>Whether the effects that are expected among slots that were never swept are too few to go after.</summary>
    public static bool AreFew(double newcomers, PoolFit fit) =>
        newcomers < FewNewcomers + (FewNewcomersShare * fit.Posterior.Effects);

    /// <summary>Whether a pool holds the head of the next, and so need not be calibrated again.</summary>
    private static bool HasAllThatMatters(PoolFit fit, int[] next) =>
        !next.Take(3 * fit.Posterior.Above(PoolChooser.Likely).Length).Except(fit.Slots).Any();

    /// <summary>The calibration is itself estimated, so the rows say less than they seem to.</summary>
    /// <param name="removed">The variance that it takes out of the linear predictor, over the residual variance.</param>
    public static double Temperature(double removed) => Math.Min(MostTemperature, 1 + removed);

    /// <summary>Runs the chains on the same regression until they agree.</summary>
    public PoolFit Finish(PoolFit fit, double temperature)
    {
        Regression regression = fit.Data with { Temperature = temperature };
        PoolFit final = Sample(fit.Slots, fit.Moments, fit.Calibrator, regression, fit.Posterior.Ends, isFinal: true);
        return final with { Gaps = fit.Gaps };
    }

    private static double Temperature(PoolFit fit) => Temperature(fit.CalibrationVariance() / fit.Variance);

    private bool IsCrowded(PoolFit fit) =>
        fit.Slots.Length < Math.Min(_sample.ActiveSlots.Length, PoolChooser.SlotsPerEffect * fit.Posterior.Effects);

    private SlotPrior PriorOf(int slot)
    {
        // A factor multiplies the z-score that a slot needs.
        double factor = prior.Penalties[slot], shift = (1 - (factor * factor)) * _sample.Quantile * _sample.Quantile / 2;
        PriorGroup group = factor == 0 ? PriorGroup.Kept : _groups.GetValueOrDefault(slot);
        return new(group, Math.Max(shift, -1e100), prior.LowerAt(slot) / Unit, prior.UpperAt(slot) / Unit);
    }

    private PoolFit BySlot(int[] slots, NoiseModel noise, ChainState[] starts)
    {
        PoolMoments moments = PoolMoments.Plain(_sample, slots);
        double[] variances = Array.ConvertAll(slots, _sample.MeanSquare);
        Calibrator calibrator =
            Calibrator.BySlot(variances, Array.ConvertAll(slots, slot => noise.Variances[slot]), _sample.Rows);
        return Average(slots, moments, calibrator, 1, starts, isFinal: false);
    }

    private PoolFit Jointly(int[] slots, PoolMoments moments, PoolFit earlier, NoiseModel noise, bool isFinal) =>
        Average(slots, moments, Calibrate(slots, moments, noise), Temperature(earlier), earlier.Posterior.Ends, isFinal);

    public Calibrator Calibrate(int[] slots, PoolMoments moments, NoiseModel noise)
    {
        double Error(int slot, int j) =>
            _sample.HasIntercept ? noise.Variance(slot, moments.Covariance[j, j]) : noise.Variances[slot];
        double[] errors = [.. slots.Select(Error)];
        double rows = _sample.Freedom * _sample.PairShare(slots);
        return Calibrator.Jointly(moments.Covariance, slots, errors, noise.Covariances(), rows, data.Workers);
    }

    private PoolFit WithGaps(int[] slots, PoolFit fit, NoiseModel noise, bool isLast)
    {
        var gaps = new GapSteps(data, slots, fit, fit.Variance);
        double[] slopes = SparseVector.From(fit.Slots, fit.Slopes).At(slots);
        double[] shifts = [.. SparseVector.From(fit.Slots, fit.Moments.Means).At(slots)
            .Select((mean, j) => data.Source.Means[slots[j]] - mean)];
        double level = fit.Level() + ShortVectors.Dot(slopes, shifts);
        for (int step = 1; ; step++)
        {
            PoolMoments moments = gaps.Next(slopes, level, fit.Optimism);
            bool isDone = isLast ? (step > 1 && gaps.HasSettled) || step == MostSteps : step == StepsInEarlyPool;
            fit = Jointly(slots, moments, fit, noise, isLast && isDone) with { Gaps = gaps };
            if (isDone)
            {
                return fit;
            }

            (slopes, level) = (fit.Slopes, _sample.HasIntercept ? fit.Level() : ShortVectors.Dot(fit.Slopes, gaps.Means));
        }
    }

    public PoolFit Average(
        int[] slots, PoolMoments moments, Calibrator calibrator, double temperature, ChainState[] starts, bool isFinal)
    {
        Regression observed = calibrator.LabelSlopes is { } slopes ? moments.Observed.Without(slopes) : moments.Observed;
        Regression regression = observed with
        {
            Gram = calibrator.Gram(observed.Gram, data.Workers),
            Cross = calibrator.Products(observed.Cross),
            Temperature = temperature,
        };
        return Sample(slots, moments, calibrator, regression, starts, isFinal);
    }

    private PoolFit Sample(
        int[] slots, PoolMoments moments, Calibrator calibrator, Regression regression, ChainState[] starts, bool isFinal)
    {
        double[] units = [.. slots.Select((slot, j) =>
            Math.CopySign(Math.Sqrt(_sample.MeanSquare(slot) * calibrator.Share(j)), _sample.Plain.B[slot]))];
        Posterior posterior = _sampler.Run(slots, regression, units, Array.ConvertAll(slots, PriorOf), starts, isFinal);
        return new(moments, calibrator, regression, posterior);
    }

    /// <summary>Chooses the pool by the z-score of each slot's corrected residual b − Aθ.</summary>
    public (int[] Slots, double Newcomers) NextPool(PoolFit fit, int[] causes)
    {
        double variance = fit.Variance + (fit.CalibrationVariance() * fit.Moments.Share);
        double information = _sample.Rows * fit.Moments.Share / variance;
        double[] residuals = fit.Gaps?.Residuals(fit) ?? _sample.Plain.Residuals(fit.Posterior.Mean);
        foreach (int slot in _sample.ActiveSlots)
        {
            residuals[slot] *= Math.Sqrt(information / _sample.Plain.Diagonal[slot]);
        }

        return Chooser.Next(fit.Posterior, residuals, information, causes);
    }
}
