namespace Eiv.ML.Tests.Fitting;

/// <summary>The default fit where it selects nothing.</summary>
public class FewFeatureTests
{
    private static readonly Design Hidden = new(20_000, 2, [-0.39, 1], 0.7, 0.5, NoiseSd: 0.8) { OnlyFirstPair = true };

    [Theory]
    [InlineData("remedial.csv", "post", "treat", 0.352223, 0.0468, "pre", 0.5, "pre", 0.5)]
    [InlineData("threshold-group.csv", "y", "z", -1.160537, 0.158, "w1", 0.447214, "w2", 0.547723)]
    public void An_effect_beside_a_noisy_covariate_is_that_of_eivtools(
        string file,
        string label,
        string slot,
        double estimate,
        double error,
        string first,
        double firstSd,
        string second,
        double secondSd)
    {
        var noise = MeasurementNoise.FromStandardDeviations(
            new Dictionary<string, double> { [first] = firstSd, [second] = secondSd });

        EivSummary summary = PublicData.Case(file, label).Fit(noise);

        EivCoefficient found = summary.Coefficients.Single(coefficient => coefficient.Name == slot);
        Assert.Empty(summary.Warnings);
        Close.Relative(estimate, found.Estimate, 1e-5);
        Close.Relative(error, found.StandardError, 0.02);
    }

    [Fact]
    public void Every_coefficient_lies_in_the_middle_of_an_interval_that_nobody_asked_for()
    {
        EivSummary summary = (Hidden with { P = 5 }).Draw(1).Fit((Hidden with { P = 5 }).Noise);

        Assert.Equal((EivFitKind.LeastSquares, 0.95), (summary.Kind, summary.ConfidenceLevel));
        Close.All([-0.39, 1, 0, 0, 0], summary.Estimates(), 0.06);
        Assert.All(summary.Coefficients, slot =>
        {
            Assert.Equal(slot.Estimate, (slot.Lower + slot.Upper)!.Value / 2, 1e-12);
            Assert.Equal(slot.Estimate, slot.DebiasedEstimate);
            Assert.InRange(slot.PValue!.Value, 0, 1);
            Assert.Null(slot.InclusionProbability);
        });
    }

    [Fact]
    public void Select_overrides_the_choice_either_way()
    {
        Dataset few = new Design(300, 5, [1], 0.3, 1).Draw(1), many = new Design(300, 60, [1], 0.3, 1).Draw(1);

        Assert.Equal([EivFitKind.LeastSquares, EivFitKind.Averaged], [few.Fit().Kind, many.Fit().Kind]);
        Assert.Equal(EivFitKind.Averaged, few.Fit(options: new() { Select = true }).Kind);
        Assert.All(many.Fit(options: new() { Select = false }).Coefficients, slot => Assert.NotNull(slot.StandardError));
    }

    [Fact]
    public void The_intercepts_error_and_the_fits_quality_have_their_closed_forms()
    {
        // x = 9 or 11 and every residual is ±1. With HC2's factor of 2, the mean and the slope each have variance 1/2.
        EivSummary summary = new Dataset([[9], [9], [11], [11]], [-4, -2, 2, 4]).Fit(options: new() { Select = false });

        Assert.Equal(-30, summary.Intercept, 1e-9);
        Close.Relative(Math.Sqrt(0.5 + (100 * 0.5)), summary.InterceptStandardError, 1e-9);

        // The intercept is 5.5 times one group's mean less 4.5 times the other's: Welch's 1.9245 degrees of freedom.
        double freedom = Math.Pow(30.25 + 20.25, 2) / ((30.25 * 30.25) + (20.25 * 20.25));
        Close.Relative(
            -30 + (MathNet.Numerics.Distributions.StudentT.InvCDF(0, 1, freedom, 0.975) * Math.Sqrt(50.5)),
            summary.InterceptUpper,
            1e-5);
        Close.Relative(0.9, summary.RSquared, 1e-9);
        Close.Relative(Math.Sqrt(2), summary.ResidualStandardDeviation, 1e-9);
    }

    [Theory]
    [InlineData(false, 0)]
    [InlineData(false, 0.2)]
    [InlineData(true, 0)]
    [InlineData(true, 0.2)]
    public void The_fits_quality_is_that_of_the_true_features(bool select, double missing)
    {
        Design design = Hidden with { Missing = missing };

        EivSummary summary = design.Draw(2).Fit(design.Noise, new() { Select = select });

        double explained = (0.39 * 0.39) + 1 - (2 * 0.39 * 0.7);
        Close.Relative(0.5, summary.ResidualStandardDeviation, 0.08);
        Close.Relative(explained / (explained + 0.25), summary.RSquared, 0.06);
    }

    [Theory]
    [InlineData(false, 0)]
    [InlineData(false, 0.3)]
    [InlineData(true, 0)]
    public void The_intercepts_standard_error_matches_its_spread(bool select, double missing)
    {
        var design = new Design(400, 3, [1, -1], 0.3, 1, NoiseSd: 0.4, missing);

        EivSummary[] fits = [.. Enumerable.Range(0, 150).Select(seed =>
            design.Draw(seed).Map((_, j, value) => value + (j == 0 ? 3 : 0)).Fit(design.Noise, new() { Select = select }))];

        double spread = Math.Sqrt(fits.Average(fit => Math.Pow(fit.Intercept + 3, 2)));
        Close.Relative(spread, fits.Average(fit => fit.InterceptStandardError), 0.2);
    }

    [Theory]
    [InlineData(null, 5)]
    [InlineData(false, 5)]
    [InlineData(true, 5)]
    [InlineData(null, 100)]
    public void Noise_that_leaves_no_signal_between_two_slots_is_named_and_gives_no_wild_coefficient(bool? select, int p)
    {
        // The difference of the first two has variance 0.2 for each unit of length, and the noise claims 0.21.
        Dataset data = new Design(20_000, p, [1, 0.4], 0.8, 0.5) { OnlyFirstPair = true }.Draw(1);
        var noise = MeasurementNoise.FromVariances(new Dictionary<string, double> { ["x0"] = 0.21, ["x1"] = 0.21 });

        EivSummary summary = data.Fit(noise, new() { Select = select });

        Says.Warning(summary, "'x0'", "'x1'", "more than the data allow", "partly corrected");
        Assert.All(summary.Estimates(), slope => Assert.InRange(slope, -0.2, 2));
    }

    [Theory]
    [InlineData(EivMethod.Conic, 10)]
    [InlineData(EivMethod.Conic, 100)]
    [InlineData(EivMethod.CorrectedLeastSquares, 10)]
    public void Noise_that_the_label_shows_to_be_overstated_gets_a_warning(EivMethod method, int p) => Says.Warning(
        (Design.A with { P = p, NoiseSd = 0 }).Draw(1).Fit(MeasurementNoise.FromVariances(0.2), new() { Method = method }),
        "'x0'",
        "more than the data allow");

    [Fact]
    public void Collinear_slots_share_their_effect_and_leave_the_others_as_they_were()
    {
        Dataset data = new Design(300, 3, [2, -1], 0.3, 0.1).Draw(1);

        var (plain, summary) = (data.Fit().Coefficients, data.WithColumn(i => data.Z[i][0]).Fit());

        Says.Warning(summary, "'x0'", "'x3'", "collinear");
        double half = plain[0].Estimate / 2;
        Close.All([half, plain[1].Estimate, plain[2].Estimate, half], summary.Estimates(), 1e-4);
        Close.Relative(plain[1].StandardError!.Value, summary.Coefficients[1].StandardError, 0.01);
        Assert.True(summary.Coefficients[0].Lower < 0 && summary.Coefficients[0].Upper > 2);
    }

    [Fact]
    public void A_method_that_corrects_for_nothing_says_so() =>
        Says.Warning(
            (Hidden with { N = 200 }).Draw(1).Fit(Hidden.Noise, new() { Method = EivMethod.Dantzig }),
            "'x1'",
            "partly corrected");

    [Fact]
    public void A_bound_moves_the_estimate_and_leaves_the_debiased_one()
    {
        EivCoefficient slot = Hidden.Draw(1).Fit(Hidden.Noise, new() { LowerBound = 0 }).Coefficients[0];

        Assert.Equal(0, slot.Estimate);
        Assert.Equal(-0.39, slot.DebiasedEstimate!.Value, 0.06);
    }
}
