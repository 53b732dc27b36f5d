namespace Eiv.ML.Serving.Tests;

public sealed class ConditionalFillTests
{
    private static readonly Design Gappy = new(1500, 8, [1, 1, -0.5, 1], 0.8, 0.1, Missing: 0.2);
    private static readonly Dataset Training = Gappy.Draw(1), HeldOut = Gappy.Draw(2);

    private readonly MLContext _ml = new(0);

    private NoiseVarianceEstimator Fill => _ml.Transforms.EstimateNoiseVariance().WithConditionalFill();

    [Theory]
    [InlineData(1000, 8, false)]
    [InlineData(1000, 30, true)]
    [InlineData(2000, 60, false)]
    public void Scores_are_within_a_tenth_of_the_exact_conditional_means_error(int rows, int slots, bool isEqual)
    {
        Design design = Gappy with { N = rows, P = slots, EqualCorrelation = isEqual };
        Dataset training = design.Draw(1), heldOut = design.Draw(2);
        double best = ConditionalMean.MeanSquaredError(design, heldOut);

        Assert.InRange(Math.Sqrt(heldOut.MeanSquaredError(Model(training.View())) / best), 0.97, 1.1);
        Assert.InRange(Math.Sqrt(heldOut.MeanSquaredError(training.Model()) / best), 1.6, 4);
    }

    [Fact]
    public void Complete_rows_and_the_estimates_are_as_with_the_mean_fill()
    {
        Dataset Scaled(Dataset data) =>
            data.Map((_, slot, value) => (float)((value + (100 * slot)) * Math.Pow(10, slot - 4)));
        Dataset training = Scaled(Training), complete = Scaled(HeldOut with { Z = HeldOut.Clean });
        ITransformer plain = training.Model(), filled = Model(training.View());

        Assert.Equal(plain.GetEivSummary().ToJson(), filled.GetEivSummary().ToJson());
        Assert.Equal(complete.Scores(plain), complete.Scores(filled));
        Assert.Equal(HeldOut.MeanSquaredError(Model(Training.View())), Scaled(HeldOut).MeanSquaredError(filled), 1e-3);
    }

    [Fact]
    public void Gaps_that_depend_on_another_slot_are_filled_without_bias()
    {
        Dataset hidden = (Training with { Z = Training.Clean })
            .Map((row, slot, value) => slot == 1 && Training.Clean[row][0] > 0 ? float.NaN : value);

        float[][] filled = [.. Fill.Fit(hidden.View()).Transform(hidden.View()).GetColumn<float[]>("Features")];

        // The observed mean lies 0.64 below the true one.
        Assert.Equal(Training.Clean.Average(row => row[1]), filled.Average(row => row[1]), 0.06);
    }

    [Theory]
    [InlineData(40, 60, 0.8)]
    [InlineData(100, 30, 0)]
    [InlineData(300, 12, 0.9999)]
    public void With_few_rows_no_correlation_or_near_copies_it_is_no_worse_than_the_mean(
        int rows, int slots, double correlation)
    {
        Design design = Gappy with { N = rows, P = slots, Rho = correlation };
        Dataset heldOut = (design with { N = 500 }).Draw(2);
        double Error(NoiseVarianceEstimator fill) =>
            fill.Fit(design.Draw(1).View()).Transform(heldOut.View()).GetColumn<float[]>("Features")
            .Zip(heldOut.Clean, (filled, clean) => filled.Zip(clean, (a, b) => Math.Pow(a - b, 2)).Sum())
            .Sum();

        Assert.InRange(Error(Fill) / Error(_ml.Transforms.EstimateNoiseVariance()), 0, correlation == 0 ? 1.05 : 0.7);
    }

    [Fact]
    public void The_saved_model_is_stock_and_an_engine_scores_row_after_row_as_the_batch_does()
    {
        ITransformer model = Model(Training.View());
        using var zip = new MemoryStream();
        _ml.Model.SaveWithSummary(model, null, zip);
        zip.Position = 0;
        ITransformer loaded = _ml.Model.Load(zip, out _);
        using var engine = _ml.Model.CreatePredictionEngine<Input, Output>(loaded);

        Assert.All(Steps(loaded), step => Assert.NotEqual(typeof(EivTrainer).Assembly, step.GetType().Assembly));
        Assert.Equal(HeldOut.Scores(model), HeldOut.Z.Select(row => engine.Predict(new() { Features = row }).Score));
        Assert.Equal(
            Training.Y.Average(), engine.Predict(new() { Features = [.. Enumerable.Repeat(float.NaN, 8)] }).Score, 0.05);
    }

    [Fact]
    public void Columns_named_Score_and_PredictedLabel_and_the_slots_names_come_through()
    {
        GeneratedView data =
            Training.Scalars().Scalar("Score", row => Training.Y[row]).Scalar("PredictedLabel", row => row);

        var model = _ml.Transforms.Concatenate("Features", Small.Columns).Append(Fill)
            .Append(_ml.Regression.Trainers.ErrorsInVariables("Score")).Fit(data);

        Assert.Equal(Small.Columns, model.GetEivSummary().Coefficients.Select(slot => slot.Name));
        Assert.Equal(Training.Fit().Estimates(), model.GetEivSummary().Estimates());
        Assert.Equal([0f, 1, 2], model.Transform(data).GetColumn<float>("PredictedLabel").Take(3));
    }

    [Fact]
    public void Sparse_rows_constant_slots_and_a_later_normalizer_change_next_to_nothing()
    {
        static Dataset Padded(Dataset data) =>
            data.WithColumn(_ => 0).WithColumn(_ => float.NaN).WithColumn(_ => 7) with { IsSparse = true };

        ITransformer model = Fill.Append(_ml.Transforms.NormalizeMinMax("Features"))
            .Append(_ml.Regression.Trainers.ErrorsInVariables()).Fit(Padded(Training).View());

        Assert.Equal(HeldOut.Scores(Model(Training.View())), Padded(HeldOut).Scores(model), (first, second) =>
            Math.Abs(first - second) < 0.02);
    }

    [Fact]
    public void Weights_calibrated_for_noisy_inputs_do_not_make_up_for_the_gaps_a_second_time()
    {
        Design noisy = Gappy with { NoiseSd = 0.5 };
        Dataset training = noisy.Draw(1), heldOut = noisy.Draw(2);
        var trainer = _ml.Regression.Trainers.ErrorsInVariables(new EivTrainer.Options { CalibrateForNoisyInputs = true });

        var model = _ml.Transforms.EstimateNoiseVariance(noise: noisy.Noise).WithConditionalFill().Append(trainer)
            .Fit(training.View());

        // On complete rows the best weights are (Σ + D)⁻¹Σθ.
        var signal =
            MathNet.Numerics.LinearAlgebra.Matrix<double>.Build.Dense(8, 8, (j, k) => Math.Pow(0.8, Math.Abs(j - k)));
        var best = (signal + (0.25 * signal.Power(0)))
            .Solve(signal * MathNet.Numerics.LinearAlgebra.Vector<double>.Build.Dense(noisy.Theta));
        Assert.Equal(
            best,
            model.LastTransformer.Model.Weights.Select(weight => (double)weight),
            (first, second) => Math.Abs(first - second) < 0.08);
        Assert.True(heldOut.MeanSquaredError(model) < 0.9 * heldOut.MeanSquaredError(
            training.Model(noisy.Noise, new() { CalibrateForNoisyInputs = true })));
    }

    [Fact]
    public void The_corrected_error_is_that_of_the_same_coefficients() => Assert.Equal(
        _ml.Regression.EvaluateCorrected(HeldOut.View(), Training.Model(), null).CorrectedMeanSquaredError,
        _ml.Regression.EvaluateCorrected(HeldOut.View(), Model(Training.View()), null).CorrectedMeanSquaredError,
        1e-5);

    [Fact]
    public void Too_wide_a_column_is_refused()
    {
        var error = Assert.ThrowsAny<ArgumentException>(() => Fill.Fit((Gappy with { N = 5, P = 257 }).Draw(1).View()));

        Assert.Contains("257 slots, and WithConditionalFill takes at most 256", error.Message, StringComparison.Ordinal);
    }

    private static IEnumerable<ITransformer> Steps(ITransformer model) =>
        model is IEnumerable<ITransformer> chain ? chain.SelectMany(Steps) : [model];

    private TransformerChain<RegressionPredictionTransformer<Microsoft.ML.Trainers.LinearRegressionModelParameters>> Model(
        IDataView data) =>
        Fill.Append(_ml.Regression.Trainers.ErrorsInVariables()).Fit(data);

    private sealed class Input
    {
        [VectorType(8)]
        public float[] Features { get; set; } = [];
    }

    private sealed class Output
    {
        public float Score { get; set; }
    }
}
