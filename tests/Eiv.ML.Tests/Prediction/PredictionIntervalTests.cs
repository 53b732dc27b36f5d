using MathNet.Numerics.Distributions;

namespace Eiv.ML.Tests.Prediction;

public class PredictionIntervalTests
{
    private static readonly Design Few = new(300, 5, [1, -0.7, 0.5, 0, 0.3], 0.5, 1, NoiseSd: 0.5);
    private static readonly Design Many = Few with { P = 100, Effects = [1, -1, 0.7, -0.7, 0.5], IsScattered = true };

    private readonly MLContext _ml = new(0);

    // y = 1 + 2x ± 1 at x = ±1, in 100 rows: s² is 100/98, and each coefficient's variance 1/98, robust or not.
    [Fact]
    public void Exact_rows_get_the_interval_of_least_squares()
    {
        var data = new Dataset(
            [.. Enumerable.Range(0, 100).Select(i => new float[] { i % 2 == 0 ? -1 : 1 })],
            [.. Enumerable.Range(0, 100).Select(i => (i % 2 == 0 ? -1f : 3) + (i % 4 < 2 ? -1 : 1))]);
        EivPrediction[] found = [.. data.Model().PredictWithIntervals(new Dataset([[3], [float.NaN]], [0, 0]).View(), 0.9)];
        double reach = StudentT.InvCDF(0, 1, 98, 0.95) * Math.Sqrt((100 + 1 + 9) / 98.0);
        Assert.Equal(
            [7 - reach, 7, 7 + reach], [found[0].Lower, found[0].Value, found[0].Upper], (a, b) => Math.Abs(a - b) < 1e-5);

        // The gap hides a variance of 4.
        Assert.Equal(
            1, (found[1].Upper - found[1].Value) / (StudentT.InvCDF(0, 1, 98, 0.95) * Math.Sqrt(4 + (101 / 98.0))), 0.02);
    }

    // A run's coverage has a standard deviation of 3 to 4 points, so the mean of 40 lies within 2 of its own mean.
    [Theory]
    [InlineData(false, "Clean")]
    [InlineData(false, "Incomplete")]
    [InlineData(false, "Noisy")]
    [InlineData(false, "NoisyAndIncomplete")]
    [InlineData(true, "Clean")]
    [InlineData(true, "Incomplete")]
    [InlineData(true, "Noisy")]
    public void Nine_in_ten_new_labels_are_covered(bool isMany, string inputs)
    {
        var study = new PredictionCase(EivFamily.Linear, isMany ? Many : Few, Enum.Parse<Inputs>(inputs));
        Assert.InRange(Enumerable.Range(0, 40).Average(seed => study.Coverage(seed, 0.9)), 0.88, 0.92);
    }

    [Theory]
    [InlineData(EivFamily.Logistic)]
    [InlineData(EivFamily.Poisson)]
    public void Nine_in_ten_true_means_of_noisy_rows_are_covered(EivFamily family)
    {
        var study = new PredictionCase(family, Few with { N = 2000, Effects = [0.6, -0.4, 0.3] }, Inputs.Noisy);
        Assert.InRange(Enumerable.Range(0, 20).Average(seed => study.Coverage(seed, 0.9)), 0.87, 0.93);
    }

    [Fact]
    public void Neither_a_normalizer_nor_saving_changes_an_interval()
    {
        Dataset data = (Few with { Missing = 0.1 }).Draw(1).Map((_, slot, value) => (10 * value) + (50 * slot));
        var transform = _ml.Transforms.EstimateNoiseVariance(noise: MeasurementNoise.FromStandardDeviations(5));
        var trainer = _ml.Regression.Trainers.ErrorsInVariables(new EivTrainer.Options { CalibrateForNoisyInputs = true });
        using var stream = new MemoryStream();
        var scaled = transform.Append(_ml.Transforms.NormalizeMinMax("Features", fixZero: false)).Append(trainer);
        _ml.Model.SaveWithSummary(scaled.Fit(data.View()), null, stream);
        stream.Position = 0;
        IEnumerable<double> Ends(ITransformer model) =>
            model.PredictWithIntervals(data.View(), 0.8).SelectMany(own => new[] { own.Lower, own.Upper });
        Assert.Equal(
            Ends(transform.Append(trainer).Fit(data.View())),
            Ends(_ml.Model.LoadWithSummary(stream, out _)),
            (one, other) => Math.Abs(one - other) < 1e-3);
    }

    [Fact]
    public void A_gap_is_found_behind_slots_that_were_added_later_and_in_a_model_of_sums()
    {
        Dataset data = new Design(2000, 1, [2], 0, 1).Draw(1);
        data = data.With("Before", [.. data.Y.Select((_, row) => row % 3f)]);
        var joined = _ml.Transforms.EstimateNoiseVariance()
            .Append(_ml.Transforms.Concatenate("Features", "Before", "Features"))
            .Append(_ml.Regression.Trainers.ErrorsInVariables());
        var trainer = _ml.Regression.Trainers.ErrorsInVariables();
        IDataView gap = (data.Rows([1]) with { Z = [[float.NaN]] }).View();
        foreach (
            ITransformer model in (ITransformer[])[joined.Fit(data.View()), trainer.Fit(trainer.ComputeSums(data.View()))])
        {
            EivPrediction found = model.PredictWithIntervals(gap, 0.9).Single();
            Assert.Equal(1, (found.Upper - found.Lower) / (2 * 1.645 * Math.Sqrt(5)), 0.05);
        }
    }

    // The reading is 10 + 2x, with an error of variance 1. So x keeps a variance of 1/5 given it, beside the label's 1.
    [Fact]
    public void A_model_that_takes_readings_allows_for_their_scale_and_their_error()
    {
        var random = new Random(3);
        Dataset truth = new Design(20_000, 1, [1], 0, 1).Draw(3);
        Dataset data = truth.Map((_, _, value) => (float)Normal.Sample(random, 10 + (2 * value), 1))
            .With("Truth", [.. truth.Z.Select((row, i) => i % 4 == 0 ? row[0] : float.NaN)]);
        var model = data.Model(MeasurementNoise.FromReference("x0", "Truth"), new() { CalibrateForNoisyInputs = true });
        EivPrediction found = model.PredictWithIntervals((data.Rows([0]) with { Z = [[15]] }).View(), 0.9).Single();
        Assert.Equal(2 - (1.645 * Math.Sqrt(1.2)), found.Lower, 0.08);
        Assert.Equal(2 + (1.645 * Math.Sqrt(1.2)), found.Upper, 0.08);
    }

    [Fact]
    public void A_model_that_cannot_give_intervals_says_why()
    {
        Dataset data = Few.Draw(1);
        string Refusal(ITransformer model) =>
            Assert.Throws<InvalidOperationException>(() => model.PredictWithIntervals(data.View(), 0.9)).Message;
        Assert.Contains("own solution", Refusal(data.Model(Few.Noise, new() { Tau = 0.1 })), StringComparison.Ordinal);
        Assert.Contains(
            "all coefficients",
            Refusal(data.Model(null, new() { ConfidenceLevel = 0.9, IntervalSlots = ["x0"] })),
            StringComparison.Ordinal);
        var doubled = data.Pipeline(_ml).Append(_ml.Transforms.Expression("Score", "x => 2 * x", "Score"));
        Assert.Contains("after the trainer", Refusal(doubled.Fit(data.View())), StringComparison.Ordinal);
        Assert.Throws<ArgumentOutOfRangeException>(() => data.Model().PredictWithIntervals(data.View(), 90));
    }
}
