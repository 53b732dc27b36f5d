using MathNet.Numerics.Distributions;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Testing;

/// <summary>
/// A Gaussian copula. Each value is the quantile of a standard normal deviate, so rows can share part of their deviates
/// while the marginal model holds exactly. A random intercept would shrink a logistic model's marginal slopes.
/// </summary>
internal static class Copula
{
    /// <summary>A standard normal deviate that takes a share of its variance from a shared one.</summary>
    public static double Deviate(Random random, double shared, double share) =>
        (Math.Sqrt(share) * shared) + (Math.Sqrt(1 - share) * Normal.Sample(random, 0, 1));

    /// <summary>An exponential value, with mean 0 and variance 1.</summary>
    public static double Exponential(double deviate) => -Math.Log(Normal.CDF(0, 1, -deviate)) - 1;

    /// <summary>A label with this linear predictor. A linear one has an error of variance 1.</summary>
    public static float Label(EivFamily family, double predictor, double deviate) => family switch
    {
        EivFamily.Linear => (float)(predictor + deviate),
        EivFamily.Logistic => Normal.CDF(0, 1, -deviate) < 1 / (1 + Math.Exp(-predictor)) ? 1 : 0,
        EivFamily.Poisson => PoissonQuantile(Math.Exp(predictor), Normal.CDF(0, 1, deviate)),
        _ => throw new ArgumentOutOfRangeException(nameof(family)),
    };

    /// <summary>A Weibull time with this log hazard ratio, cut short at a uniform time in about two rows of five.</summary>
    public static (float Time, float Event) Survival(double predictor, double deviate, Random random)
    {
        double time = Math.Pow((Exponential(deviate) + 1) / Math.Exp(predictor), 1 / 1.5), end = 2.5 * random.NextDouble();
        return ((float)Math.Min(time, end), time <= end ? 1 : 0);
    }

    private static int PoissonQuantile(double mean, double probability)
    {
        int count = 0;
        double mass = Math.Exp(-mean);

        // Rounding can keep the sum just short of a probability near 1, so the loop also ends where the tail does.
        for (double sum = mass; sum < probability && mass > 0; sum += mass)
        {
            count++;
            mass *= mean / count;
        }

        return count;
    }
}
