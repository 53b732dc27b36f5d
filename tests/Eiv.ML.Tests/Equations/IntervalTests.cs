using MathNet.Numerics.Statistics;

namespace Eiv.ML.Tests.Equations;

public class IntervalTests
{
    private static readonly Design Small = new(400, 12, [1, -1], 0.5, 0.5, NoiseSd: 0.5);

    [Theory]
    [InlineData("known", GapRule.PairCounts, 0)]
    [InlineData("reliability", GapRule.PairCounts, 0)]
    [InlineData("replicates", GapRule.PairCounts, 0)]
    [InlineData("known", GapRule.PairCounts, 0.3)]
    [InlineData("reliability", GapRule.PairCounts, 0.3)]
    [InlineData("known", GapRule.Independent, 0.3)]
    public void The_standard_error_matches_the_spread_of_the_estimates(string source, GapRule rule, double missing)
    {
        Design design = new(600, 2, [2, -1], 0.3, 0.2, NoiseSd: 0.5, missing);
        MeasurementNoise? noise = source switch
        {
            "known" => design.Noise,
            "reliability" => MeasurementNoise.FromReliabilities(0.8),
            _ => MeasurementNoise.FromReplicates("Again"),
        };

        EivCoefficient[] fits = [.. Enumerable.Range(0, 300).Select(seed =>
        {
            // Few cells are read twice, so the error of the estimated variance is most of the whole.
            Dataset data = design.Draw(seed), other = (design with { Effects = [] }).Draw(1000 + seed);
            data.Extra["Again"] =
                data.Map((i, j, _) => i < 150 ? data.Clean[i][j] + (0.5f * other.Clean[i][j]) : float.NaN).Z;
            return data.Fit(noise, new() { Method = EivMethod.CorrectedLeastSquares, GapRule = rule }).Coefficients[0];
        })];

        Close.Relative(fits.Select(fit => fit.Estimate).StandardDeviation(), fits.Average(fit => fit.StandardError), 0.13);
    }

    [Fact]
    public void Without_noise_the_standard_error_is_the_textbook_robust_one()
    {
        // x = ±1 and every residual is ±1, so HC1 gives √(1/n × n/(n − 2)), and t has 2 degrees of freedom.
        EivCoefficient slope = new Dataset([[-1], [-1], [1], [1]], [-4, -2, 2, 4])
            .Fit(options: new() { Method = EivMethod.CorrectedLeastSquares }).Coefficients[0];

        Close.Relative(Math.Sqrt(0.5), slope.StandardError, 1e-9);
        Close.Relative(3 + (4.302653 * Math.Sqrt(0.5)), slope.Upper, 1e-6);
        Close.Relative(1 - Math.Sqrt(18.0 / 20), slope.PValue, 1e-6);
    }

    [Fact]
    public void Three_rows_at_a_very_high_level_get_the_Cauchy_quantile()
    {
        var options = new EivTrainer.Options { Method = EivMethod.CorrectedLeastSquares, ConfidenceLevel = 0.9999 };

        EivCoefficient slope = new Dataset([[0], [1], [3]], [0, 2, 3]).Fit(options: options).Coefficients[0];

        Close.Relative(Math.Tan(0.9999 * Math.PI / 2), (slope.Upper - slope.Estimate) / slope.StandardError, 1e-6);
    }

    [Theory]
    [InlineData(0.5, 0)]
    [InlineData(0, 0.25)]
    public void Intervals_cover_a_named_effect_and_its_unselected_neighbour(double noise, double missing)
    {
        Design design = Small with { NoiseSd = noise, Missing = missing };

        var fits = Enumerable
            .Range(0, 200)
            .Select(seed =>
                design
                    .Draw(seed)
                    .Fit(
                        design.Noise,
                        new()
                        {
                            Select = true,
                            ConfidenceLevel = 0.9,
                            IntervalSlots = ["x1", "x2"],
                        })
                    .Coefficients)
            .ToArray();

        Assert.All(
            [1, 2],
            slot => Assert.InRange(
                fits.Count(fit => fit[slot].Lower <= design.Theta[slot] && design.Theta[slot] <= fit[slot].Upper),
                168,
                192));
        Assert.All(fits, fit => Assert.Null(fit[0].StandardError));
    }

    [Fact]
    public void With_a_level_every_slot_that_is_not_0_gets_an_interval_and_a_program_has_none_without()
    {
        Dataset data = Small.Draw(1);

        Assert.All(
            data.Fit(Small.Noise, new() { Select = true, ConfidenceLevel = 0.95 }).Coefficients,
            slot => Assert.Equal(slot.Estimate != 0, slot.PValue is not null));
        Assert.All(data.Fit(Small.Noise, new() { Tau = 0.1 }).Coefficients, slot => Assert.Null(slot.Lower));
    }

    [Fact]
    public void Simultaneous_intervals_of_independent_slots_use_Sidaks_quantile()
    {
        Design design = Small with { N = 5000, P = 10, Rho = 0 };

        EivCoefficient slot = design
            .Draw(1)
            .Fit(design.Noise, new() { Method = EivMethod.CorrectedLeastSquares, SimultaneousIntervals = true })
            .Coefficients[5];

        // Φ⁻¹((1 + 0.95^(1/10))/2)
        Close.Relative(2.7996, (slot.Upper - slot.Estimate) / slot.StandardError, 0.02);
    }

    [Fact]
    public void Simultaneous_intervals_of_two_near_twins_are_hardly_wider_than_one()
    {
        EivCoefficient slot = new Design(5000, 2, [1], 0.999, 1)
            .Draw(1)
            .Fit(options: new() { Method = EivMethod.CorrectedLeastSquares, SimultaneousIntervals = true })
            .Coefficients[0];

        Close.Relative(1.98, (slot.Upper - slot.Estimate) / slot.StandardError, 0.025);
    }

    [Fact]
    public void A_slot_that_cannot_have_an_interval_gets_a_warning() =>
        Says.Warning(
            Small.Draw(1).WithColumn(_ => 1).Fit(options: new() { ConfidenceLevel = 0.95, IntervalSlots = ["x12"] }),
            "no interval for slot 'x12'");
}
