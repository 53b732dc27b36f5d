using Microsoft.ML.ErrorsInVariables.Evaluation;
using Microsoft.ML.ErrorsInVariables.Moments;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Eiv.ML.Serving.Tests;

public sealed class CleanErrorTests
{
    [Fact]
    public void Gaps_leave_no_bias_of_order_one_over_the_rows()
    {
        // Centring on the held-out means would be off by about 0.13 here, twenty times the Monte Carlo error.
        var design = new Design(20, 3, [1, 1, -1], 0, 0.5, Missing: 0.3);
        double[] weights = [0.8, 1.1, -1];
        var random = new Random(1);
        double[] estimates = [.. Enumerable.Range(0, 10_000).Select(_ =>
        {
            Dataset data = design.Draw(random.Next());
            var rows = new ArrayRows(data);
            var statistics = new SlotStatistics(design.P);
            rows.Read((in row) => statistics.TryAdd(row));
            var estimator =
                new CleanErrorEstimator(rows, statistics, SlotNoise.None(design.P), slot => $"x{slot}", Workers.Serial);
            double atCentres = weights.Zip(estimator.Centres, (weight, centre) => weight * centre).Sum();
            return estimator.Estimate(weights, Array.ConvertAll(data.Y, label => label - atCentres)).Value;
        })];

        Assert.Equal((0.5 * 0.5) + design.SquaredError(weights), estimates.Average(), 0.025);
    }
}
