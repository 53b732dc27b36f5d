namespace Eiv.ML.Tests.Models;

/// <summary>
/// The expected values are printed by Reference/families.R: the intercept and two slopes, and then their errors.
/// </summary>
public class FamilyReferenceTests
{
    private static readonly MeasurementNoise Noise = MeasurementNoise.FromStandardDeviations(0.5, 0);

    [Theory]
    [InlineData(
        EivFamily.Logistic, false, new[] { 0.55227438, 0.82193847, -0.32837938, 0.35126892, 0.12615062, 0.11166226 })]
    [InlineData(
        EivFamily.Poisson, false, new[] { 0.87353202, 0.38125172, -0.24255136, 0.13331608, 0.03913319, 0.04142223 })]
    [InlineData(
        EivFamily.Logistic, true, new[] { 0.52916591, 0.83645757, -0.31285965, 0.39512892, 0.13167022, 0.12450014 })]
    [InlineData(
        EivFamily.Poisson, true, new[] { 0.86209268, 0.37142001, -0.24193534, 0.14645088, 0.04555935, 0.04613721 })]
    public void Without_noise_the_fit_is_glms_with_HC3_errors(EivFamily family, bool isWeighted, double[] expected)
    {
        FamilyData data = Case(family, "x");

        EivSummary summary = (data with { Rows = data.Rows with { Weights = isWeighted ? Column("weight") : null } }).Fit();

        Assert.Equal(EivFitKind.CorrectedScore, summary.Kind);
        Assert.Empty(summary.Warnings);
        Close.All(expected, [summary.Intercept, .. summary.Estimates(), .. Errors(summary)], 1e-6);
    }

    [Theory]
    [InlineData(EivFamily.Logistic, 0.76119192, -0.16454344)]
    [InlineData(EivFamily.Poisson, 0.32882599, 0.01554246)]
    public void Without_an_intercept_the_fit_is_glms_too(EivFamily family, double first, double second)
    {
        EivSummary summary = Case(family, "x").Fit(null, options => options.FitIntercept = false);

        Close.All([0, first, second], [summary.Intercept, .. summary.Estimates()], 1e-6);
    }

    [Theory]
    [InlineData(
        EivFamily.Logistic,
        "x",
        1e-6,
        new[] { 0.88645631, 1.14019077, -0.44856007, 0.40080508, 0.19806968, 0.13015399 })]
    [InlineData(
        EivFamily.Poisson,
        "x",
        1e-6,
        new[] { 0.95438764, 0.47758021, -0.27825454, 0.13671278, 0.04752371, 0.04321623 })]
    [InlineData(
        EivFamily.Logistic,
        "gapped",
        1e-4,
        new[] { 0.74281721, 1.02273841, -0.39146135, 0.41392319, 0.23045720, 0.13771472 })]
    [InlineData(
        EivFamily.Poisson,
        "gapped",
        1e-4,
        new[] { 0.93944869, 0.41286094, -0.25470253, 0.15337988, 0.04740743, 0.05095167 })]
    public void With_noise_the_root_and_its_sandwich_are_those_of_the_stacked_equations(
        EivFamily family, string feature, double tolerance, double[] expected)
    {
        // A hundred copies of each row leave no leverage to allow for, and a tenth of each error.
        FamilyData once = Case(family, feature);
        int[] rows = [.. Enumerable.Range(0, 100 * once.Rows.Y.Length).Select(i => i % once.Rows.Y.Length)];
        float[]? exposures = once.Exposures is { } all ? [.. rows.Select(i => all[i])] : null;
        FamilyData data = once with { Rows = once.Rows.Rows(rows), Exposures = exposures };

        EivSummary summary = data.Fit(Noise);

        Close.All(expected[..3], [summary.Intercept, .. summary.Estimates()], tolerance);
        Assert.All(expected[3..].Zip(Errors(summary)), error => Close.Relative(error.First, 10 * error.Second, 0.002));
    }

    [PublicDataFact]
    public void Blood_pressure_in_the_Framingham_study_has_its_published_effect()
    {
        Dataset rows = PublicData.Load("framingham.csv", "disease", ["sbp1", "smoking"]);
        float[][] again =
            [.. PublicData.Load("framingham.csv", "disease", ["sbp2"]).Z.Select(row => (float[])[row[0], float.NaN])];

        EivSummary summary = new FamilyData(EivFamily.Logistic, rows with { Extra = new() { ["Again"] = again } })
            .Fit(MeasurementNoise.FromReplicates("Again"));

        Assert.Equal(1.877, summary.Coefficients[0].Estimate, 0.01);
        Close.Relative(0.56, summary.Coefficients[0].StandardError, 0.15);
    }

    private static float[] Column(string name) => PublicData.Case("families.csv", name).Y;

    private static FamilyData Case(EivFamily family, string feature) => family == EivFamily.Logistic
        ? new(family, PublicData.Case("families.csv", "yes", [feature, "z"]))
        : new(family, PublicData.Case("families.csv", "count", [feature, "z"])) { Exposures = Column("time") };

    private static double[] Errors(EivSummary summary) =>
        [summary.InterceptStandardError!.Value, .. summary.Coefficients.Select(slot => slot.StandardError!.Value)];
}
