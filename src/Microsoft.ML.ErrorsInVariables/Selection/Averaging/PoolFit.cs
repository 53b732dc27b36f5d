namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>A pool's moments, their calibration, and what the sampler made of them.</summary>
/// <param name="Moments">The moments.</param>
/// <param name="Calibrator">The map to the expected true features.</param>
/// <param name="Data">The label's regression on those.</param>
/// <param name="Posterior">The sampler's result.</param>
internal sealed record PoolFit(PoolMoments Moments, Calibrator Calibrator, Regression Data, Posterior Posterior)
{
    /// <summary>The pool's likelihood, if it has gaps or its label is not linear.</summary>
    public GapSteps? Gaps { get; init; }

    public int[] Slots => Posterior.Slots;

    /// <summary>The slopes on the observed features that the mean θ amounts to.</summary>
    public double[] Slopes => field ??= Marginals.Plus(Calibrator.Slopes(Posterior.Theta), Calibrator.LabelSlopes ?? [], 1);

    /// <summary>A complete row's residual variance.</summary>
    public double Variance => Gaps?.Variance ?? Posterior.Variance;

    /// <summary>How much smaller the mean θ's residuals are than a draw's, in a row of any weight.</summary>
    public double Optimism => Math.Max(0, Posterior.Variance - Data.Loss(Posterior.Theta)) / Moments.Share;

    /// <summary>The likely effects whose gaps were filled with the mean.</summary>
    public int[] BeyondCore(Sample sample) =>
        [.. Posterior.Above(0.5).Except(Slots.Take(Gaps?.Core ?? 0)).Where(sample.HasGaps)];

    /// <summary>The variance that noise adds to the linear predictor at θ, and that calibration takes out.</summary>
    public double CalibrationVariance() => Moments.Covariance.QuadraticForm(Marginals.Plus(Posterior.Theta, Slopes, -1));

    /// <summary>
    /// The variance of the label around the true features: that around Z, less what the noise adds to y − Zθ.
    /// </summary>
    public double CleanVariance(NoiseCovariances links)
    {
        double withLabel = ShortVectors.Dot(Posterior.Theta, links.WithLabel.At(Slots));
        return Math.Max(0, Variance + CalibrationVariance() - NoiseProduct(Posterior.Theta, links) + (2 * withLabel));
    }

    /// <summary>The variance of the true linear predictor given the observed features: θ'DMθ.</summary>
    public double BerksonVariance(NoiseCovariances links) => Math.Max(0, NoiseProduct(Slopes, links));

    /// <summary>The standard error of the intercept at some origin of the slots.</summary>
    public double InterceptError(Func<int, double> origin, double rows)
    {
        // A working label has a variance of 1, and its rows' weights say where its mean is best known.
        var (unit, variance, centres) = Gaps?.Label is { } label
            ? (label.Unit, 1.0, Moments.Centres)
            : (1, Variance + CalibrationVariance(), Moments.Means);
        double[] levers = [.. Slots.Select((slot, j) => centres[j] - origin(slot))];
        return unit * double.Hypot(Math.Sqrt(variance / (rows * Moments.Share)), Posterior.Spread(levers));
    }

    /// <summary>The label's mean where the features are at theirs.</summary>
    public double Level() =>
        Moments.Centres[^1] + ShortVectors.Dot(Slopes, Moments.Means) - ShortVectors.Dot(Slopes, Moments.Centres);

    /// <summary>The intercept that goes with <see cref="Slopes"/>.</summary>
    public double Intercept() => Level() - ShortVectors.Dot(Slopes, Moments.Means);

    /// <summary>θ'Dv.</summary>
    private double NoiseProduct(double[] vector, NoiseCovariances links)
    {
        SparseVector bySlot = SparseVector.From(Slots, vector);
        double Linked(SparseVector others) => ShortVectors.Dot(others.Values, bySlot.At(others.Indices));
        double Product(int j) => (Calibrator.Noise[j] * vector[j]) + Linked(links.Of(Slots[j]));
        return Posterior.Theta.Select((value, j) => value * Product(j)).Sum();
    }
}
