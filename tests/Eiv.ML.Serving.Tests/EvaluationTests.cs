using Microsoft.ML.ErrorsInVariables.DataViews;

namespace Eiv.ML.Serving.Tests;

public sealed class EvaluationTests
{
    private static readonly Dataset Training = Small.Noisy.Draw(1), HeldOut = Small.Noisy.Draw(2);
    private static readonly MeasurementNoise? Noise = Small.Noisy.Noise;

    private readonly MLContext _ml = new(0);

    [Fact]
    public void Without_gaps_the_correction_is_the_weighted_noise_variance()
    {
        var model = Training.Model(Noise);
        double[] variances = [0.1, 0.2, 0.3, 0, 0, 0, 0, 0.4];
        double[] squares = [.. HeldOut.Scores(model).Zip(HeldOut.Y, (score, label) => Math.Pow(score - label, 2))];
        EivRegressionMetrics metrics =
            _ml.Regression.EvaluateCorrected(HeldOut.View(), model, MeasurementNoise.FromVariances(variances));

        Assert.Equal(squares.Average(), metrics.Ordinary.MeanSquaredError, 1e-6);
        Assert.Equal(
            squares.Average()
                - model
                    .LastTransformer.Model.Weights.Zip(variances, (weight, variance) => weight * weight * variance)
                    .Sum(),
            metrics.CorrectedMeanSquaredError,
            1e-5);
        Assert.Equal(
            Math.Sqrt(squares.Sum(square => Math.Pow(square - squares.Average(), 2)) / 299 / 300),
            metrics.StandardError,
            1e-6);
    }

    [Theory]
    [InlineData("noise")]
    [InlineData("gaps")]
    [InlineData("gaps together")]
    [InlineData("reliabilities")]
    [InlineData("replicates")]
    [InlineData("standard errors")]
    public void The_corrected_error_is_unbiased_and_its_standard_error_is_its_spread(string flaw)
    {
        // Uncorrelated features of variance 1 and mean 5, so the true error is σ² + |θ − w|² + the squared mean residual.
        var design = new Design(
            40,
            3,
            [1, 1, -1],
            0,
            0.5,
            NoiseSd: flaw.StartsWith("gaps", StringComparison.Ordinal) ? 0 : 0.5,
            Missing: flaw is "gaps" or "replicates" ? 0.3 : 0);
        const double Truth = 0.25 + (0.2 * 0.2) + (0.1 * 0.1) + (0.3 * 0.3);
        IDataView template = design.Draw(0).View();
        ITransformer model = _ml.Transforms.ReplaceMissingValues("Features").Fit(template)
            .Append(StockLinearModel.Create("Label", template.Schema["Features"], [0.8f, 1.1f, -1], -4.5f + 0.3f));
        var random = new Random(1);
        EivRegressionMetrics[] runs = [.. Enumerable.Range(0, 200).Select(_ =>
        {
            Dataset data = design.Draw(random.Next())
                .Map((row, slot, value) => flaw == "gaps together" && slot < 2 && row % 2 == 0 ? float.NaN : value + 5);
            float Again(int row, int slot, float _) => row % 2 == 0
                ? float.NaN
                : data.Clean[row][slot] + 5 + (float)MathNet.Numerics.Distributions.Normal.Sample(random, 0, 0.5);
            data =
                data with { Extra = new() { ["Again"] = data.Map(Again).Z, ["Errors"] = data.Map((_, _, _) => 0.5f).Z } };
            return _ml.Regression.EvaluateCorrected(data.View(), model, flaw switch
            {
                "reliabilities" => MeasurementNoise.FromReliabilities(0.8),
                "replicates" => MeasurementNoise.FromReplicates("Again"),
                "standard errors" => MeasurementNoise.FromStandardErrorColumn("Errors"),
                _ => design.Noise,
            });
        })];
        double mean = runs.Average(run => run.CorrectedMeanSquaredError);
        double spread = Math.Sqrt(runs.Average(run => Math.Pow(run.CorrectedMeanSquaredError - mean, 2)));

        Assert.Equal(Truth, mean, 3.5 * spread / Math.Sqrt(runs.Length));
        Assert.InRange(Math.Sqrt(runs.Average(run => run.StandardError * run.StandardError)) / spread, 0.8, 1.2);
        Assert.True(runs.Average(run => run.Ordinary.MeanSquaredError) > 2 * Truth);
    }

    [Theory]
    [InlineData("normalizers")]
    [InlineData("repeated slots")]
    [InlineData("gap indicators")]
    public void A_stock_pipeline_is_measured_in_the_units_of_the_data(string steps)
    {
        static Dataset Rescaled(Dataset data) => data.Map((_, _, value) => (100 * value) + 1e4f);
        var pipeline = steps switch
        {
            "repeated slots" => _ml.Fill()
                .Append(_ml.Transforms.Concatenate("Features", "Features", "Features"))
                .Append(_ml.Sdca()),
            "gap indicators" => _ml.Transforms.IndicateMissingValues("Gaps", "Features")
                .Append(_ml.Transforms.Conversion.ConvertType("Gaps"))
                .Append(_ml.Transforms.Concatenate("Features", "Features", "Gaps"))
                .Append(_ml.Sdca()),
            _ => _ml.Transforms.NormalizeMinMax("Features").Append(_ml.Sdca()),
        };
        ITransformer model = pipeline.Fit(Rescaled(Small.Gappy.Draw(1)).View());
        Dataset heldOut = (Small.Gappy with { N = 20_000 }).Draw(2);
        EivRegressionMetrics metrics = _ml.Regression.EvaluateCorrected(
            Rescaled(heldOut).View(), model, MeasurementNoise.FromStandardDeviations(50));

        Assert.Equal(
            Rescaled(heldOut with { Z = heldOut.Clean }).MeanSquaredError(model),
            metrics.CorrectedMeanSquaredError,
            4 * metrics.StandardError);
        Assert.InRange(metrics.StandardError, 0.001, 0.02);
    }

    [Fact]
    public void Scalar_columns_sparse_rows_and_rows_without_a_label_change_nothing()
    {
        Dataset data = Small.Gappy.Draw(2).Map((row, slot, value) => (row + slot) % 3 == 0 ? 0 : value);
        Dataset padded = data.Rows([0, .. Enumerable.Range(0, 300)]);
        padded.Y[0] = float.NaN;
        ITransformer model = Training.Model(Noise);
        ITransformer joined = _ml.Transforms.Concatenate("Features", Small.Columns).Fit(data.Scalars()).Append(model);
        var byName = MeasurementNoise.FromVariances(new Dictionary<string, double> { ["x1"] = 0.25 });
        double expected = Corrected(data.View(), model, byName);

        Assert.Equal(expected, Corrected(data.Scalars(), joined, byName, [.. Small.Columns.Reverse()]), 1e-6);
        Assert.Equal(expected, Corrected((data with { IsSparse = true }).View(), model, byName), 1e-6);
        Assert.Equal(expected, Corrected(padded.View(), model, byName), 1e-6);
    }

    [Fact]
    public void Columns_that_are_not_named_count_as_exact()
    {
        var model = _ml.Transforms.Concatenate("Features", Small.Columns).Append(_ml.Sdca()).Fit(Training.Scalars());

        Assert.Equal(
            Corrected(
                HeldOut.Scalars(), model, MeasurementNoise.FromVariances(0.25, 0.25, 0, 0, 0, 0, 0, 0), Small.Columns),
            Corrected(HeldOut.Scalars(), model, MeasurementNoise.FromVariances(0.25), ["x0", "x1"]),
            1e-5);
    }

    [Fact]
    public void Cross_validation_uses_the_folds_of_ML_NET()
    {
        var stock = _ml.Regression.CrossValidate(Training.View(), _ml.Ours(Noise), numberOfFolds: 3);
        var corrected = _ml.Regression.CrossValidateCorrected(Training.View(), _ml.Ours(Noise), Noise, numberOfFolds: 3);

        Assert.Equal([0, 1, 2], corrected.Select(fold => fold.Fold));
        Assert.Equal(
            stock.Select(fold => fold.Metrics.MeanSquaredError),
            corrected.Select(fold => fold.Metrics.Ordinary.MeanSquaredError),
            (first, second) => Math.Abs(first - second) < 1e-9);
        Assert.Equal(600, corrected.Sum(fold => fold.Model.GetEivSummary().RowsUsed));
    }

    [Theory]
    [InlineData("trees")]
    [InlineData("bins")]
    [InlineData("row norms")]
    [InlineData("Poisson")]
    public void A_model_that_is_not_linear_is_refused(string kind)
    {
        IEstimator<ITransformer> pipeline = kind switch
        {
            "bins" => _ml.Transforms.NormalizeBinning("Features").Append(_ml.Sdca()),
            "row norms" => _ml.Transforms.NormalizeLpNorm("Features").Append(_ml.Sdca()),
            "Poisson" => _ml.Regression.Trainers.LbfgsPoissonRegression(),
            _ => _ml.Trees(),
        };
        IDataView data = (Training with { Y = Array.ConvertAll(Training.Y, label => label + 100) }).View();

        Assert.Contains("not linear", Refusal<EivDataException>(data, pipeline.Fit(data)));
    }

    [Fact]
    public void Slots_that_the_rows_say_too_little_about_are_named()
    {
        ITransformer model = Training.Model(Noise);

        Assert.Contains(
            "slot 'x1'",
            Refusal<EivDataException>(HeldOut.Map((_, slot, value) => slot == 1 ? float.NaN : value).View(), model));
        Assert.Contains(
            "'x0' and 'x1'",
            Refusal<EivDataException>(
                HeldOut.Map((row, slot, value) => slot == row % 2 ? float.NaN : value).View(), model));
    }

    [Fact]
    public void Features_that_are_not_the_measured_ones_are_refused()
    {
        var join = _ml.Transforms.Concatenate("Features", Small.Columns);
        var model = join.Append(_ml.Ours(Noise)).Fit(Training.Scalars());

        Assert.Contains("featureColumnNames", Refusal<ArgumentOutOfRangeException>(HeldOut.Scalars(), model));
        Assert.Contains(
            "none of the feature columns",
            Refusal<EivDataException>(join.Fit(HeldOut.Scalars()).Transform(HeldOut.Scalars()), model));
        Assert.Contains(
            "already been through", Refusal<ArgumentOutOfRangeException>(model.Transform(HeldOut.Scalars()), model));
        Assert.Contains(
            "'Label'",
            Assert.Throws<ArgumentException>(() => Corrected(HeldOut.Scalars(), model, null, ["x0", "Label"])).Message);
    }

    [Fact]
    public void A_model_that_scores_from_a_replicate_is_refused()
    {
        IDataView data = (Training with { Extra = new() { ["Again"] = Training.Clean } }).View();
        ITransformer model = _ml.Transforms.Concatenate("Features", "Features", "Again").Append(_ml.Sdca()).Fit(data);

        Assert.Contains(
            "'Again'",
            Assert
                .Throws<EivDataException>(() => Corrected(data, model, MeasurementNoise.FromReplicates("Again")))
                .Message);
    }

    private double Corrected(IDataView data, ITransformer model, MeasurementNoise? noise, string[]? columns = null) =>
        _ml.Regression.EvaluateCorrected(data, model, noise, columns).CorrectedMeanSquaredError;

    private string Refusal<T>(IDataView data, ITransformer model)
        where T : Exception => Assert.Throws<T>(() => Corrected(data, model, Noise)).Message;
}
