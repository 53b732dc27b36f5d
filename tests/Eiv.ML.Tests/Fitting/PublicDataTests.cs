using MathNet.Numerics.Statistics;

namespace Eiv.ML.Tests.Fitting;

/// <summary>Answers published for, or computed by, R's eivtools, mecor, lavaan and hdme.</summary>
public class PublicDataTests
{
    [PublicDataTheory]
    [InlineData(
        "hsb2.csv",
        "write",
        "read gender",
        new[] { 0.9, 1 },
        new[] { 0.6289607, 5.555659 },
        16.896546,
        new[] { 0.04706, 1.0245 })]
    [InlineData(
        "hsb2.csv",
        "write",
        "read math socst gender",
        new[] { 0.9, 0.9, 0.8, 1 },
        new[] { 0.1506668, 0.3505510, 0.3327103, 4.852501 },
        6.370620,
        new[] { 0.10242, 0.08816, 0.10167, 0.94455 })]
    [InlineData(
        "auto.csv",
        "price",
        "weight foreign",
        new[] { 0.85, 1 },
        new[] { 4.319850, 4637.320 },
        -8257.017,
        new double[0])]
    public void Corrected_least_squares_with_reliabilities_gives_the_known_answer(
        string file,
        string label,
        string features,
        double[] reliabilities,
        double[] slopes,
        double intercept,
        double[] errors) =>
        CheckLeastSquares(
            PublicData.Load(file, label, features.Split(' ')),
            MeasurementNoise.FromReliabilities(reliabilities),
            slopes,
            intercept,
            errors);

    [PublicDataTheory]
    [InlineData(0.25 * 649 / 650, new[] { 0.32125598, 0.01116984 }, -0.02993932)]
    public void Corrected_least_squares_with_a_known_variance_gives_mecors_answer(
        double variance, double[] slopes, double intercept) =>
        CheckLeastSquares(
            PublicData.Load("vat.csv", "ir_ln", ["wc", "age"]),
            MeasurementNoise.FromVariances(variance, 0),
            slopes,
            intercept,
            []);

    [PublicDataTheory]
    [InlineData(EivMethod.Dantzig, 0, 0.1236164591, 7)]
    [InlineData(EivMethod.Mu, 0.1, 0.1058241446, 8)]
    public void The_selectors_give_hdmes_answer(EivMethod method, double mu, double norm, int nonZeros)
    {
        Dataset data = PublicData.Load("eyedata.csv", "trim32");
        double[] deviations = [.. Enumerable.Range(0, data.Width)
            .Select(j => data.Z.Select(row => (double)row[j]).StandardDeviation())];

        double[] theta = data.Map((_, j, value) => (float)(value / deviations[j]))
            .Fit(options: new() { Method = method, Mu = mu, Tau = 0.02, Standardize = false }).Estimates();

        Close.Relative(norm, theta.Sum(Math.Abs), 1e-5);
        Assert.Equal(nonZeros, theta.Support().Length);
    }

    [PublicDataTheory]
    [InlineData(
        "ozone.csv",
        "V4",
        "V7 V8 V9 V12 V5 V6 V10 V11 V13",
        new[] { 0.060491, 0.194824, 0.48784, -0.18145 },
        new[] { 0.0185, 0.0549, 0.1138, 0.1005 })]
    [InlineData("boys.csv", "age", "hgt tv", new[] { 0.0928144, 0.149807 }, new[] { 0.0059, 0.0160 })]
    public void With_natural_gaps_the_default_gives_lavaans_slopes(
        string file, string label, string features, double[] slopes, double[] errors)
    {
        EivSummary summary = PublicData.Load(file, label, features.Split(' ')).Fit();

        Assert.Equal(EivFitKind.Likelihood, summary.Kind);
        Assert.All(
            slopes.Index(),
            slope => Assert.Equal(slope.Item, summary.Coefficients[slope.Index].Estimate, 0.01 * errors[slope.Index]));
    }

    [PublicDataTheory]
    [InlineData(0.5)]
    [InlineData(0.6)]
    public void Reliabilities_that_leave_no_signal_are_named_and_give_no_wild_coefficient(double reliability)
    {
        EivSummary summary = PublicData.Load("hsb2.csv", "write", ["read", "math", "socst"])
            .Fit(MeasurementNoise.FromReliabilities(reliability));

        Says.Warning(summary, "'read'", "'math'", "partly corrected");
        Assert.All(summary.Estimates(), slope => Assert.InRange(slope, -0.2, 1));
    }

    [PublicDataTheory]
    [InlineData(null, new[] { 0.0334, 0.0390, 1.854, 1.225 })]
    [InlineData("School", new[] { 0.042626, 0.060260, 2.5652, 2.8041 })] // Refitted in R without each school.
    public void Test_scores_with_their_standard_errors_give_eivtools_answer(string? cluster, double[] errors)
    {
        Dataset data = PublicData.Load("testscores.csv", "math", ["math_lag1", "lang_lag1", "sped", "frl"]);
        float[][] cells = PublicData.Load("testscores.csv", "math", ["math_lag1_csem", "lang_lag1_csem"]).Z;
        var schools = File.ReadLines(Path.Combine(PublicData.Folder!, "testscores.csv")).Skip(1)
            .Select(line => line.Split(',')[1]).ToList();
        data.Extra["Errors"] = [.. cells.Select(row => (float[])[.. row, 0, 0])];
        data.ScalarColumns["School"] = [.. schools.Select(school => (float)schools.IndexOf(school))];

        var noise = MeasurementNoise.FromStandardErrorColumn("Errors");
        var slots = data.Fit(noise, new() { ClusterColumnName = cluster }).Coefficients;

        Assert.All(
            slots.Zip([0.765777, 0.192035, 2.6278, -9.9774]),
            slot => Close.Relative(slot.Second, slot.First.Estimate, 1e-4));
        Assert.All(slots.Zip(errors), slot => Close.Relative(slot.Second, slot.First.StandardError, 0.1));
    }

    [PublicDataTheory]
    [InlineData(0.161794, 0.085591)]
    public void Two_reports_of_twins_schooling_give_eivtools_answer(double slope, double intercept)
    {
        Dataset data = PublicData.Load("twins.csv", "DLHRWAGE", ["DEDUC1"]);
        data.Extra["Again"] = PublicData.Load("twins.csv", "DLHRWAGE", ["DEDUC2"]).Z;

        EivSummary summary = data.Fit(MeasurementNoise.FromReplicates("Again"));

        Close.All([intercept, slope], [summary.Intercept, .. summary.Estimates()], 1e-5);
    }

    [PublicDataTheory]
    [InlineData(0.2076, 0.034)]
    public void A_validation_subsample_gives_mecors_answer_within_its_error(double slope, double error)
    {
        Dataset data = PublicData.Load("vat.csv", "ir_ln", ["wc", "sex", "age", "tbf"]);
        data.ScalarColumns["vat"] = PublicData.Load("vat.csv", "vat").Y;

        Assert.Equal(slope, data.Fit(MeasurementNoise.FromReference("wc", "vat")).Coefficients[0].Estimate, error);
    }

    private static void CheckLeastSquares(
        Dataset data, MeasurementNoise noise, double[] slopes, double intercept, double[] errors)
    {
        foreach (EivSummary summary in new[]
            {
                data.Fit(noise),
                data.Fit(noise, new() { Method = EivMethod.CorrectedLeastSquares }),
            })
        {
            Assert.Empty(summary.Warnings);
            Close.Relative(intercept, summary.Intercept, 1e-5);
            Assert.All(
                slopes.Index(), slope => Close.Relative(slope.Item, summary.Coefficients[slope.Index].Estimate, 1e-5));
            Assert.All(
                errors.Index(),
                error => Close.Relative(error.Item, summary.Coefficients[error.Index].StandardError, 0.05));
        }
    }

    private sealed class PublicDataTheoryAttribute : TheoryAttribute
    {
        public PublicDataTheoryAttribute() => Skip = PublicData.Folder is null
            ? "The public data sets are absent. Set EIV_DATA to the folder that holds them."
            : null;
    }
}
