using Eiv.ML.Testing.Combinations;

namespace Eiv.ML.Tests.Nuisance;

public class WrongClassTests
{
    /// <summary>Rows 0 to 3 are the cells of a table of a flag against a label.</summary>
    private static readonly FamilyData Table = new(
        EivFamily.Logistic, new Dataset([[0], [1], [0], [1]], [0, 0, 1, 1]).With("Frequency", [700, 300, 450, 550]));

    /// <summary>Each class's true share is (p − 0.05)/0.8 (Rogan and Gladen 1978).</summary>
    [Fact]
    public void A_misclassified_flag_gives_the_odds_ratio_of_the_corrected_table() => Close.Relative(
        Logit((0.55 - 0.05) / 0.8) - Logit((0.3 - 0.05) / 0.8),
        Table.Fit(MeasurementNoise.FromMisclassification("x0", 0.85, 0.95)).Estimates()[0],
        1e-6);

    [Fact]
    public void So_does_a_misclassified_label() => Close.Relative(
        Logit(((550 / 850.0) - 0.05) / 0.8) - Logit(((450 / 1150.0) - 0.05) / 0.8),
        Table.Fit(MeasurementNoise.FromLabelMisclassification(0.85, 0.95)).Estimates()[0],
        1e-6);

    [Fact]
    public void A_study_gives_the_same_estimate_and_a_wider_interval()
    {
        // 17 of 20 true ones are read rightly, and 19 of 20 zeros.
        float[] truth = [.. Enumerable.Range(0, 40).Select(i => i < 20 ? 1f : 0)];
        Dataset study = new Dataset([.. truth.Select(_ => new float[1])], truth)
            .With("Read", [.. truth.Select((value, i) => i is < 3 or 39 ? 1 - value : value)]);

        EivCoefficient stated = Table.Fit(MeasurementNoise.FromMisclassification("x0", 0.85, 0.95)).Coefficients[0];
        EivSummary fit = Table.Fit(MeasurementNoise.FromValidationStudy(study.View(), "x0", "Read", "Label"));

        // The delta method, on logit((p − 1 + sp)/(se + sp − 1)) = log(p − 1 + sp) − log(se − p).
        double variance = (Math.Pow((1 / 0.55) - (1 / 0.3), 2) * 0.85 * 0.15 / 20) + (
            Math.Pow((1 / 0.5) - (1 / 0.25), 2) * 0.95 * 0.05 / 20);
        Close.Relative(stated.Estimate, fit.Estimates()[0], 1e-6);
        Close.Relative(
            Math.Sqrt(Math.Pow(stated.StandardError!.Value, 2) + variance), fit.Coefficients[0].StandardError, 1e-3);
        Assert.Contains(fit.Notes, note => note.Contains("carry over"));
    }

    [Fact]
    public void The_sensitivity_curve_runs_from_no_errors_through_the_stated_ones()
    {
        var ml = new MLContext(0);
        var noise = MeasurementNoise.FromMisclassification("x0", 0.85, 0.95);
        IDataView data = ml.Transforms.EstimateNoiseVariance(noise: noise).Fit(Table.View()).Transform(Table.View());

        EivSensitivity curve = ((EivLogisticTrainer)Table.Trainer(ml)).Sensitivity(data);

        Assert.True(curve.IsMisclassification);
        Assert.Contains(curve.Points, point => point.Scale == 1);
        Assert.All(curve.Points.Where(point => point.Scale <= 2), point =>
        {
            double True(double share) => (share - (0.05 * point.Scale)) / (1 - (0.2 * point.Scale));
            Close.Relative(Logit(True(0.55)) - Logit(True(0.3)), point.Coefficients[0].Estimate, 1e-5);
        });
    }

    [Fact]
    public void Rates_that_the_data_cannot_hold_are_refused()
    {
        Says.Error<EivDataException>(
            () => Table.Fit(MeasurementNoise.FromMisclassification("x0", 0.9, 0.5)), "cannot hold", "'x0'");
        Says.Error<ArgumentException>(() => MeasurementNoise.FromMisclassification("x0", 0.5, 0.4), "more than 1");
        Dataset numbers = new Design(50, 1, [1], 0, 1).Draw(1);
        Says.Error<EivDataException>(
            () => numbers.Fit(MeasurementNoise.FromMisclassification("x0", 0.9, 0.9)), "other than 0 and 1");
    }

    [Theory]
    [InlineData(0.5, 1.02)]
    [InlineData(0.05, 0.8)]
    public void A_checked_label_is_at_least_as_precise_as_the_checked_rows(double errorRate, double mostRatio)
    {
        // One sample's ratio of standard errors scatters by about 3%.
        double Ratio(int seed)
        {
            var random = new Random(seed);
            FamilyData clean = new FamilyDesign(EivFamily.Logistic, new(4000, 2, [1, -0.5], 0.3, 0)).Draw(seed);
            float[] known = [.. clean.Rows.Y.Select((label, i) => i % 8 == 0 ? label : float.NaN)];
            float[] read = Array.ConvertAll(clean.Rows.Y, label => random.NextDouble() < errorRate ? 1 - label : label);
            EivCoefficient both = (clean with { Rows = clean.Rows.With("True", known) with { Y = read } })
                .Fit(MeasurementNoise.FromLabelReference("True")).Coefficients[0];
            EivCoefficient alone = (clean with { Rows = clean.Rows with { Y = known } }).Fit().Coefficients[0];
            Assert.Equal(1, both.Estimate, 4 * both.StandardError!.Value);
            return both.StandardError.Value / alone.StandardError!.Value;
        }

        Assert.InRange(Enumerable.Range(1, 12).Average(Ratio), 0.3, mostRatio);
    }

    [Theory]
    [InlineData("Misclassified")]
    [InlineData("Study")]
    [InlineData("Instruments")]
    public void A_model_for_noisy_inputs_is_the_ordinary_fit_to_the_readings(string level)
    {
        var (data, noise, _) = CellSample.Draw(Grid.Plain(Enum.Parse<NoiseLevel>(level)), 3000, seed: 1);

        ITransformer model = data.Rows.Model(noise, new() { CalibrateForNoisyInputs = true });

        Close.All(data.Rows.Scores(data.Rows.Model()), data.Rows.Scores(model), 0.01);
    }

    private static double Logit(double share) => Math.Log(share / (1 - share));
}
