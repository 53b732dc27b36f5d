using MathNet.Numerics.Distributions;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Testing;

/// <summary>
/// A simulation with a yes-or-no label, a count or a time. The features, effects, noise and gaps are a linear design's.
/// </summary>
internal sealed record FamilyDesign(EivFamily Family, Design Features, double Intercept = 0)
{
    /// <summary>The number of leading features that are exponential, with mean 0 and variance 1.</summary>
    public int SkewedFeatures { get; init; }

    /// <summary>Whether the first feature is instead 1 in a sixth of the rows, and 0 in the rest.</summary>
    public bool FlagsFirst { get; private init; }

    /// <summary>α, where a count has the variance μ + αμ².</summary>
    public double Dispersion { get; init; }

    /// <summary>Whether counts have exposures, which grow with the second feature.</summary>
    public bool HasExposure { get; init; }

    /// <summary>
    /// The number of clusters, which share half of each feature's variance and, for counts, a factor in the rate.
    /// </summary>
    public int Clusters { get; init; }

    public MeasurementNoise? Noise => FlagsFirst ? MeasurementNoise.FromStandardDeviations(NoiseSds) : Features.Noise;

    private double[] NoiseSds => FlagsFirst ? [0, .. Features.NoiseSds[1..]] : Features.NoiseSds;

    public double[] Theta => Features.Theta;

    public static FamilyDesign Few(EivFamily family, int rows) => family == EivFamily.Logistic
        ? new(family, new(rows, 3, [1, -0.7, 0.5], 0.3, 0, NoiseSd: 0.6), -0.5) { SkewedFeatures = 1 }
        : new(family, new(rows, 3, [0.3, -0.3, 0.25], 0.3, 0, NoiseSd: 0.6), 0.5) { SkewedFeatures = 1 };

    /// <summary>The same with a first feature of 0 and 1, which has no noise and a larger effect.</summary>
    public FamilyDesign WithFlag() => this with
    {
        SkewedFeatures = 0,
        FlagsFirst = true,
        Features = Features with { Effects = [1.5 * Features.Effects[0], .. Features.Effects[1..]] },
    };

    public FamilyDesign For(int seed) => this with { Features = Features.For(seed) };

    public FamilyData Draw(int seed)
    {
        var random = new Random(seed ^ 0x2545f491);
        Design plain = Features with { NoiseSd = 0, Missing = 0 };
        float[][] clean = plain.Draw(seed).Clean, shared = Clusters > 0
            ? (plain with { N = Clusters }).Draw(~seed).Clean
            : [];
        double[] factors = [.. shared.Select(_ => Gamma.Sample(random, 10, 10))], noise = NoiseSds;
        float[] labels = new float[clean.Length], exposures = new float[clean.Length], events = new float[clean.Length];
        var observed = new float[clean.Length][];
        foreach (var (i, row) in clean.Index())
        {
            for (int j = 0; j < row.Length && Clusters > 0; j++)
            {
                row[j] = (row[j] + shared[i % Clusters][j]) / MathF.Sqrt(2);
            }

            for (int j = 0; j < SkewedFeatures; j++)
            {
                row[j] = (float)(-Math.Log(Normal.CDF(0, 1, -row[j])) - 1);
            }

            row[0] = FlagsFirst ? (row[0] > 1 ? 1 : 0) : row[0];
            exposures[i] = HasExposure ? (float)Math.Exp((0.5 * row[1]) + Normal.Sample(random, 0, 0.7)) : 1;
            double score = Intercept + Features.Effects.Select((effect, j) => effect * row[j]).Sum();
            (labels[i], events[i]) = Family switch
            {
                EivFamily.Logistic => (random.NextDouble() < 1 / (1 + Math.Exp(-score)) ? 1 : 0, 0),
                EivFamily.Cox => Copula.Survival(score, Normal.Sample(random, 0, 1), random),
                _ => (Count(random, exposures[i] * Math.Exp(score) * (Clusters > 0 ? factors[i % Clusters] : 1)), 0),
            };
            observed[i] = [.. row.Select((value, j) => Read(random, value, noise[j]))];
        }

        var rows = new Dataset(observed, labels) { Clean = clean };
        return new(Family, Family == EivFamily.Cox ? rows.With("Event", events) : rows)
        {
            Exposures = HasExposure ? exposures : null,
            Clusters = Clusters > 0 ? [.. labels.Select((_, i) => (float)(i % Clusters))] : null,
        };
    }

    private float Count(Random random, double mean) =>
        Poisson.Sample(
            random, Math.Max(1e-12, Dispersion > 0 ? mean * Gamma.Sample(random, 1 / Dispersion, 1 / Dispersion) : mean));

    private float Read(
        Random random, float value, double noise) => Features.Missing > 0 && random.NextDouble() < Features.Missing
        ? float.NaN
        : noise > 0 ? (float)Normal.Sample(random, value, noise) : value;
}
