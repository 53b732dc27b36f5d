using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace Eiv.ML.Serving.Tests;

public sealed class CalibrationTests
{
    private static readonly Design Large = new(20_000, 4, [2, 0, 0, -1], 0.6, 0.5, NoiseSd: 0.8);

    [Theory]
    [InlineData(0, false)]
    [InlineData(0.3, false)]
    [InlineData(0, true)]
    public void The_weights_are_the_best_for_one_noisy_reading_and_the_summary_keeps_theta(double missing, bool replicates)
    {
        Dataset data = (Large with { Missing = missing }).Draw(1).Map((_, _, value) => value + 10);
        var random = new Random(2);
        data.Extra["Again"] =
            data.Map((row, slot, _) => data.Clean[row][slot] + 10 + (float)Normal.Sample(random, 0, Large.NoiseSd)).Z;
        var model = data.Model(
            replicates ? MeasurementNoise.FromReplicates("Again") : Large.Noise,
            new() { CalibrateForNoisyInputs = true });
        EivSummary summary = model.GetEivSummary();

        // Least squares in the population, on features that are filled with their mean where they are missing.
        Matrix<double> clean = Matrix<double>.Build.Dense(4, 4, (j, k) => Math.Pow(Large.Rho, Math.Abs(j - k)));
        Matrix<double> seen =
            clean.MapIndexed((j, k, value) => j == k ? value + (Large.NoiseSd * Large.NoiseSd) : value * (1 - missing));
        Vector<double> best = seen.Solve(clean * Vector<double>.Build.Dense(Large.Theta));

        Assert.Equal(
            best,
            model.LastTransformer.Model.Weights.Select(weight => (double)weight),
            (expected, actual) => Math.Abs(expected - actual) < 0.05);
        Assert.Equal(data.Y.Average(), data.Scores(model).Average(), 0.02);
        Assert.InRange(Math.Sqrt(Large.SquaredError(summary.Estimates())), 0, 0.12);
        Assert.True(summary.CalibratedForNoisyInputs);
    }

    [Fact]
    public void On_clean_features_the_option_changes_nothing()
    {
        Dataset data = (Small.Noisy with { NoiseSd = 0 }).Draw(1);

        Assert.Equal(
            data.Scores(data.Model()),
            data.Scores(data.Model(null, new() { CalibrateForNoisyInputs = true })),
            (first, second) => Math.Abs(first - second) < 1e-5);
    }
}
