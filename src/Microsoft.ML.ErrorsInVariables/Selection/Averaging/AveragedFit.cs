using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>The fit for many features: calibrate a pool of slots, average over its supports, and revise the pool.</summary>
internal sealed class AveragedFit(FitData data, Prior prior, int seed)
{
    /// <summary>Among more effects than this, some always come and go, and a further pool settles nothing.</summary>
    private const int FewEffects = 16;
    private const int MostPools = 4;
    private const int StepsInEarlyPool = 2;
    public const int MostSteps = 30;

    private readonly Sample _sample = data.Sample;
    private readonly SupportSampler _sampler = new(data.Sample.ActiveSlots.Length, seed, data.Workers);

    /// <summary>The coefficient that 1 stands for in the sampler.</summary>
    public double Unit { get; set; } = data.LinearUnit;

    public FitData Data => data;

    public Neighbours Neighbours { get; } = new(data.Sample);

    private PoolChooser Chooser => field ??= new(_sample, PriorOf, Neighbours);

    /// <summary>A first fit, with each slot calibrated from its own reading and gaps filled with the mean.</summary>
    public PoolFit Rough(Solution screen, NoiseModel noise)
    {
        int[] slots = Chooser.First(screen.Theta, screen.Residuals);
        double[] variances = Array.ConvertAll(slots, _sample.MeanSquare);
        var calibrator = Calibrator.BySlot(variances, Array.ConvertAll(slots, slot => noise.Variances[slot]), _sample.Rows);
        PoolMoments moments = PoolMoments.Plain(_sample, slots);
        return Average(slots, moments, calibrator, 1, SupportSampler.StartAt(screen.Theta), isFinal: false);
    }

    /// <summary>Revises the pool twice, each time calibrated jointly and with its gaps filled by likelihood.</summary>
    /// <remarks>An effect that has only then come to light needs a place in the core, and so a further pool.</remarks>
    public PoolFit Refine(PoolFit fit, NoiseModel noise, int[] causes)
    {
        bool needsOnePool = _sample.Rows >= Tuning.LongData && fit.Slots.Length == _sample.ActiveSlots.Length;
        for (int round = needsOnePool ? 2 : 1; round <= 2 || (round <= MostPools && IsMisplaced()); round++)
        {
            bool isLast = round > 1;
            int[] slots = NextPool(fit, causes);
            fit = slots.Any(_sample.HasGaps)
                ? WithGaps(slots, fit, noise, isLast)
                : Jointly(slots, PoolMoments.Plain(_sample, slots), fit, noise, isLast);
        }

        return fit;

        bool IsMisplaced() => fit.BeyondCore(_sample).Length > 0 && fit.Posterior.Effects < FewEffects;
    }

    /// <summary>Calibration and imputation are themselves estimated, so the rows say less than they seem to.</summary>
    /// <param name="share">The variance that they account for in the linear predictor, over the residual variance.</param>
    public static double Temperature(double share) =>
        Math.Min(Tuning.MostTemperature, 1 + (Tuning.TemperatureSlope * share));

    /// <summary>Runs the chains on the same regression until they agree.</summary>
    public PoolFit Finish(PoolFit fit) =>
        new(fit.Moments, fit.Calibrator, fit.Data, Sample(fit.Slots, fit.Data, fit.Posterior.Ends, isFinal: true))
        {
            Gaps = fit.Gaps,
        };

    private static double Temperature(PoolFit fit) =>
        Temperature((fit.CalibrationVariance() / fit.Variance) + 1 - fit.Moments.Share);

    private SlotPrior PriorOf(int slot)
    {
        // A factor multiplies the z-score that a slot needs.
        double factor = prior.Penalties[slot], shift = (1 - (factor * factor)) * _sample.Quantile * _sample.Quantile / 2;
        return new(factor == 0, Math.Max(shift, -1e100), prior.LowerAt(slot) / Unit, prior.UpperAt(slot) / Unit);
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
        Regression regression = calibrator.Regress(moments.Observed, data.Workers) with { Temperature = temperature };
        return new(moments, calibrator, regression, Sample(slots, regression, starts, isFinal));
    }

    public Posterior Sample(int[] slots, Regression regression, ChainState[] starts, bool isFinal)
    {
        double UnitOf(int slot)
        {
            double least = Calibrator.LeastShare(_sample.Rows) * _sample.MeanSquare(slot);
            return Math.CopySign(Math.Sqrt(Math.Max(_sample.Corrected.Diagonal[slot], least)), _sample.Plain.B[slot]);
        }

        return _sampler.Run(
            slots, regression, Array.ConvertAll(slots, UnitOf), Array.ConvertAll(slots, PriorOf), starts, isFinal);
    }

    /// <summary>Chooses the pool by the z-score of each slot's corrected residual b − Aθ.</summary>
    public int[] NextPool(PoolFit fit, int[] causes)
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
