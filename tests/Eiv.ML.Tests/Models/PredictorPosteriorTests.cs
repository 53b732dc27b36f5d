using Microsoft.ML.ErrorsInVariables.Models;

namespace Eiv.ML.Tests.Models;

public class PredictorPosteriorTests
{
    [Theory]
    [InlineData(EivFamily.Logistic, 1)]
    [InlineData(EivFamily.Poisson, 0)]
    [InlineData(EivFamily.Poisson, 7)]
    public void Each_rule_agrees_with_a_fine_grid_up_to_the_variance_at_which_it_gives_way(EivFamily family, double label)
    {
        const double Mean = -0.4;
        var posterior = new PredictorPosterior((NonlinearFamily)Family.Of(family));
        foreach (double variance in (double[])[1e-4, 0.0149, 0.0151, 0.149, 0.16, 0.5])
        {
            double[] steps = [.. Enumerable.Range(-1000, 2001).Select(i => i * Math.Sqrt(variance) / 100)];
            double Cost(double t) => family == EivFamily.Logistic ? Math.Log(1 + Math.Exp(t)) : Math.Exp(t);
            double Density(double step) => Math.Exp((label * step) - Cost(Mean + step) - (step * step / (2 * variance)));
            double Moment(int power) =>
                steps.Sum(step => Math.Pow(step / variance, power) * Density(step)) / steps.Sum(Density);

            posterior.Observe(label, Mean, variance);

            Assert.Equal(Moment(1), posterior.Slope, 2e-5);
            Assert.Equal((1 / variance) - Moment(2) + (Moment(1) * Moment(1)), posterior.Information, 1e-3);
        }
    }
}
