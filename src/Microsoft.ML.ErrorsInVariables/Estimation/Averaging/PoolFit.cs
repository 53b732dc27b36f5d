using Microsoft.ML.ErrorsInVariables.Calibration;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>A pool's moments, their calibration, and what the sampler made of them.</summary>
/// <param name="Moments">The moments.</param>
/// <param name="Calibrator">The map to the expected true features.</param>
/// <param name="Data">The label's regression on those.</param>
/// <param name="Posterior">The sampler's result.</param>
internal sealed record PoolFit(PoolMoments Moments, Calibrator Calibrator, Regression Data, Posterior Posterior)
{
    /// <summary>The pool's likelihood, if it has gaps.</summary>
    public GapSteps? Gaps { get; init; }

    public int[] Slots => Posterior.Slots;

    /// <summary>The slopes on the observed features that the mean θ amounts to.</summary>
    public double[] Slopes => field ??= Calibrator.Slopes(Posterior.Theta);

    /// <summary>A complete row's residual variance.</summary>
    public double Variance => Gaps?.Variance ?? Posterior.Variance;

    /// <summary>How much smaller the mean θ's residuals are than a draw's.</summary>
    public double Slack => Math.Max(0, Posterior.Variance - Data.Loss(Posterior.Theta));

    /// <summary>The variance that noise adds to a score at θ, beyond what it adds to the calibrated one.</summary>
    public double Blur()
    {
        double[] lost = Marginals.Plus(Posterior.Theta, Slopes, -1);
        return ShortVectors.Dot(lost, Moments.Covariance.Times(lost));
    }

    /// <summary>The part of the residual variance that calibration cannot recover from the noise: θ'DMθ.</summary>
    public double Unrecovered() => Posterior.Theta.Select((value, j) => value * Calibrator.Noise[j] * Slopes[j]).Sum();

    /// <summary>The label's mean where the features are at theirs.</summary>
    public double Level() => Moments.Level(Slopes);
}
