using MathNet.Numerics.Distributions;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Testing;

internal enum Shape
{
    Gaussian,

    /// <summary>
    /// Student's t with 3 degrees of freedom for features, noise and label error, scaled to the stated variances.
    /// </summary>
    HeavyTails,

    /// <summary>1 with probability 0.3, otherwise 0.</summary>
    Binary,

    /// <summary>Log-normal, scaled to variance 1.</summary>
    Skewed,
}

/// <summary>A simulation: y = Xθ + ξ, with X correlated ρ^|i−j| and seen through noise and gaps.</summary>
internal sealed record Design(
    int N, int P, double[] Effects, double Rho, double Sigma, double NoiseSd = 0, double Missing = 0)
{
    public static Design A { get; } = new(300, 500, [1, 1, 1, 1, 1], 0.25, 0.128, NoiseSd: 0.45);

    public static Design B { get; } = A with { Effects = [1, 1 / 2.0, 1 / 3.0, 1 / 4.0, 1 / 5.0] };

    public static Design C { get; } = new(300, 400, [1, 1, 1, 1, 1, 1], 0.5, 1, NoiseSd: 1);

    public static Design D { get; } = C with { NoiseSd = 0, Missing = 0.25 };

    public static Design E { get; } = new(100, 250, [3, 1.5, 0, 0, 2], 0.5, 3, NoiseSd: 0.75);

    public static Design F { get; } = A with { NoiseSd = 0, Missing = 0.2 };

    public static Design G { get; } =
        new(
            1000,
            1000,
            [.. Enumerable.Repeat<double[]>([1, 0, 0, -1, 0], 10).SelectMany(block => block)],
            0.5,
            1,
            NoiseSd: 0.5);

    public Shape Shape { get; init; }

    /// <summary>Whether every pair of features has correlation ρ.</summary>
    public bool EqualCorrelation { get; init; }

    /// <summary>Whether the slots' noise runs through 0, ½, 1, 1½ and 2 times <see cref="NoiseSd"/>.</summary>
    public bool UnevenNoise { get; init; }

    /// <summary>Whether only the first two features are correlated, and only the second is noisy.</summary>
    public bool OnlyFirstPair { get; init; }

    /// <summary>Whether <see cref="For"/> puts the effects at random places.</summary>
    public bool IsScattered { get; init; }

    /// <summary>
    /// Whether <see cref="For"/> draws each effect from a normal, with its entry as the standard deviation.
    /// </summary>
    public bool HasRandomSizes { get; init; }

    public double[] Theta => [.. Effects, .. new double[P - Effects.Length]];

    public double[] NoiseSds => [.. Enumerable.Range(0, P).Select(slot => NoiseSd * NoiseFactor(slot))];

    public MeasurementNoise? Noise => NoiseSd > 0 ? MeasurementNoise.FromStandardDeviations(NoiseSds) : null;

    /// <summary>The design of one run, with its own places and sizes of the effects.</summary>
    public Design For(int seed)
    {
        var random = new Random(~seed);
        double[] theta = Array.ConvertAll(Theta, effect => HasRandomSizes ? effect * Normal.Sample(random, 0, 1) : effect);
        if (IsScattered)
        {
            random.Shuffle(theta);
        }

        return IsScattered || HasRandomSizes
            ? this with { Effects = theta, IsScattered = false, HasRandomSizes = false }
            : this;
    }

    public Dataset Draw(int seed)
    {
        var random = new Random(seed);
        double[] noise = NoiseSds;
        float[][] clean = new float[N][], observed = new float[N][];
        var labels = new float[N];
        for (int i = 0; i < N; i++)
        {
            (clean[i], observed[i]) = (new float[P], new float[P]);
            double shared = Error(random), latent = shared, label = Sigma * Error(random);
            for (int j = 0; j < P; j++)
            {
                double rho = OnlyFirstPair && j != 1 ? 0 : Rho;
                latent = EqualCorrelation
                    ? (Math.Sqrt(rho) * shared) + (Math.Sqrt(1 - rho) * Error(random))
                    : (rho * latent) + (Math.Sqrt(1 - (rho * rho)) * Error(random));
                clean[i][j] = (float)(
                    Shape switch
                    {
                        Shape.Binary => latent > 0.5244 ? 1 : 0,
                        Shape.Skewed => Math.Exp(latent) / 2.1612,
                        _ => latent,
                    });
                label += j < Effects.Length ? Effects[j] * clean[i][j] : 0;
                observed[i][j] = Missing > 0 && random.NextDouble() < Missing
                    ? float.NaN
                    : (float)(clean[i][j] + (noise[j] > 0 ? noise[j] * Error(random) : 0));
            }

            labels[i] = (float)label;
        }

        return new(observed, labels) { Clean = clean };
    }

    /// <summary>The squared ℓ2 distance from the true coefficients.</summary>
    public double SquaredError(IEnumerable<double> estimates) =>
        estimates.Zip(Theta, (estimate, truth) => (estimate - truth) * (estimate - truth)).Sum();

    private double NoiseFactor(int slot) => OnlyFirstPair ? (slot == 1 ? 1 : 0) : UnevenNoise ? slot % 5 / 2.0 : 1;

    private double Error(Random random) =>
        Shape == Shape.HeavyTails ? StudentT.Sample(random, 0, 1, 3) / Math.Sqrt(3) : Normal.Sample(random, 0, 1);
}
