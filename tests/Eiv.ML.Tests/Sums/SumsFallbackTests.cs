using MathNet.Numerics.LinearAlgebra;

namespace Eiv.ML.Tests.Sums;

/// <summary>What a fit from sums does in place of the steps that need rows.</summary>
public sealed class SumsFallbackTests
{
    private static readonly Design Small = new(600, 4, [1, -0.5, 0.25], 0.5, 0.5, NoiseSd: 0.3);

    [Fact]
    public void Without_noise_the_standard_errors_are_those_of_least_squares()
    {
        Dataset data = (Small with { N = 40, NoiseSd = 0, Shape = Shape.Skewed }).Draw(1);
        var x = Matrix<double>.Build.Dense(40, 5, (i, j) => j < 4 ? data.Z[i][j] : 1);
        var y = Vector<double>.Build.Dense(40, i => data.Y[i]);
        Vector<double> residuals = y - (x * x.QR().Solve(y));
        Vector<double> expected = (x.TransposeThisAndMultiply(x).Inverse().Diagonal() * (residuals * residuals / 35))
            .PointwiseSqrt();

        EivSummary summary = data.FitSums();
        Close.All(
            expected,
            [.. summary.Coefficients.Select(slot => slot.StandardError!.Value), summary.InterceptStandardError!.Value],
            1e-9);
        Assert.Contains("model-based", Assert.Single(summary.Warnings), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("none", false, GapRule.PairCounts)]
    [InlineData("none", true, GapRule.PairCounts)]
    [InlineData("apart", true, GapRule.PairCounts)]
    [InlineData("apart", false, GapRule.Independent)]
    [InlineData("block", false, GapRule.PairCounts)]
    [InlineData("dropout", false, GapRule.PairCounts)]
    [InlineData("either", false, GapRule.PairCounts)]
    public void The_model_based_standard_errors_match_the_spread_of_the_estimates(
        string gaps, bool isReliability, GapRule rule)
    {
        const int Runs = 400;
        MeasurementNoise? noise = isReliability ? MeasurementNoise.FromReliabilities(1 / 1.09) : Small.Noise;
        EivSummary[] fits = [.. Enumerable.Range(0, Runs).Select(seed =>
        {
            var random = new Random(~seed);
            double[] draws = [.. Enumerable.Range(0, Small.N).Select(_ => random.NextDouble())];
            bool IsGap(int i, int j) => gaps switch
            {
                "apart" => random.NextDouble() < 0.25,
                "block" => j < 2 && draws[i] < 0.5,
                "dropout" => draws[i] < 0.2 * j,
                "either" => (int)(4 * draws[i]) == j,
                _ => false,
            };
            Dataset data = Small.Draw(seed).Map((i, j, value) => IsGap(i, j) ? float.NaN : value);
            return data.Trainer(new() { GapRule = rule, Select = false }).Fit(data.Sums(), noise).GetEivSummary();
        })];

        foreach (var (slot, truth) in Small.Theta.Index())
        {
            // A spread over 400 runs is itself off by about 3.5%.
            double spread = Math.Sqrt(fits.Average(fit => Math.Pow(fit.Coefficients[slot].Estimate - truth, 2)));
            Close.Relative(spread, fits.Average(fit => fit.Coefficients[slot].StandardError), 0.12);
        }
    }

    [Fact]
    public void Gaps_fall_back_on_pairwise_moments_and_say_so()
    {
        Dataset data = (Small with { Missing = 0.2 }).Draw(2);
        EivSummary summary = data.FitSums(Small.Noise);
        double[] means = [.. Enumerable.Range(0, 4)
            .Select(j => data.Z.Select(row => (double)row[j]).Where(double.IsFinite).Average())];
        double labelMean = data.Y.Average(label => (double)label);
        double Cell(int i, int j) => j < 4 ? data.Z[i][j] - means[j] : data.Y[i] - labelMean;
        double Moment(int j, int k) =>
            Enumerable.Range(0, Small.N).Select(i => Cell(i, j) * Cell(i, k)).Where(double.IsFinite).Average();
        var corrected = Matrix<double>.Build.Dense(4, 4, (j, k) => Moment(j, k) - (j == k ? 0.09 : 0));

        Close.All(corrected.Solve(Vector<double>.Build.Dense(4, j => Moment(j, 4))), summary.Estimates(), 1e-9);
        Says.Warning(summary, "cannot give the likelihood", "'x0'", "pairwise moments");
        Assert.DoesNotContain(summary.Warnings, warning => warning.Contains("depend on", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(true, "the label")]
    [InlineData(false, "'x1'")]
    public void Gaps_that_depend_on_what_is_seen_are_named(bool byLabel, string cause)
    {
        Dataset data = Small.Draw(3).WithGaps(byLabel ? GapMechanism.ByLabel : GapMechanism.ByFeature, [0], 1, 3);
        Says.Warning(data.FitSums(Small.Noise), "The gaps in slot 'x0' depend on", cause, "may be biased");
    }

    [Theory]
    [InlineData(20_000, 50, false, 0.08)]
    [InlineData(20_000, 50, true, 0.08)]
    [InlineData(300, 400, false, 0.7)]
    [InlineData(300, 400, true, 0.7)]
    public void Many_slots_with_gaps_are_still_averaged_and_corrected(int rows, int slots, bool inBlocks, double mostError)
    {
        var design = new Design(rows, slots, [1, -1, 1, 0, 0.5], 0.5, 0.5, NoiseSd: 0.3, Missing: inBlocks ? 0 : 0.2);
        Dataset data = design.Draw(4).Map((i, j, value) => inBlocks && j % 2 == 0 && i % 3 == 0 ? float.NaN : value);
        EivSummary summary = data.FitSums(design.Noise, new() { ConfidenceLevel = 0.999 });
        Assert.Equal(EivFitKind.Averaged, summary.Kind);
        Assert.InRange(Math.Sqrt(design.SquaredError(summary.Estimates())), 0, mostError);
        Assert.InRange(1, summary.Coefficients[0].Lower!.Value, summary.Coefficients[0].Upper!.Value);
        Says.Warning(summary, "pairwise moments");
        Assert.DoesNotContain(summary.Warnings, warning => warning.Contains("noise stated", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(200, 300, 0.9)]
    [InlineData(25, 60, 0.3)]
    public void Pairwise_moments_of_no_distribution_give_no_wild_fit(int rows, int slots, double rho)
    {
        var design = new Design(rows, slots, [2, 2], rho, 0.1);
        Dataset data = design.Draw(1).Map((i, j, value) => i % 3 == j % 3 ? float.NaN : value);
        EivSummary summary = data.FitSums(options: new() { ConfidenceLevel = 0.95, IntervalSlots = ["x0"] });
        Assert.InRange(design.SquaredError(summary.Estimates()), 0, design.SquaredError(new double[slots]));
        Says.Warning(summary, "pairwise moments");
    }

    [Fact]
    public void Correlated_errors_are_corrected_among_many_slots_with_gaps()
    {
        // The two errors are one and the same. Taken as independent, they would leave each coefficient about 0.14 short.
        var random = new Random(7);
        var design = new Design(20_000, 35, [1, 1], 0.3, 0.3, Missing: 0.15);
        float[] errors = [.. Enumerable.Range(0, design.N).Select(_ => random.Next(2) - 0.5f)];
        Dataset data = design.Draw(7).Map((i, j, value) => j < 2 ? value + errors[i] : value);
        var noise = MeasurementNoise.FromVariances(new Dictionary<string, double> { ["x0"] = 0.25, ["x1"] = 0.25 });
        Close.All(design.Theta, data.FitSums(noise.WithCorrelation(0.999, "x0", "x1")).Estimates(), 0.05);
    }

    [Fact]
    public void Slots_that_are_never_observed_together_are_named()
    {
        Dataset data = (Small with { P = 8 }).Draw(5).Map((i, j, value) => j == 6 + (i % 2) ? float.NaN : value);
        Says.Warning(
            data.FitSums(MeasurementNoise.FromStandardDeviations(0.3)),
            "'x6', 'x7' are never observed together",
            "takes them to be unrelated");
    }

    [Fact]
    public void Cross_validation_is_left_out_with_a_warning() =>
        Says.Warning(Small.Draw(6).FitSums(Small.Noise, new() { CrossValidate = true }), "not cross-validated");
}
