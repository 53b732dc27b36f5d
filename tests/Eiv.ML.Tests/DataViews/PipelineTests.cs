using System.Reflection;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;

namespace Eiv.ML.Tests.DataViews;

public class PipelineTests
{
    private static readonly Design Small = new(400, 8, [2, -3], 0.3, 0.3, NoiseSd: 0.4, Missing: 0.15);

    private readonly MLContext _ml = new(0);
    private readonly Dataset _data = Small.Draw(1);

    [Fact]
    public void A_saved_model_scores_identically_in_a_process_with_Microsoft_ML_alone()
    {
        var model = _data.Pipeline(_ml, Small.Noise).Fit(_data.View());

        Assert.Contains(_data.Z, row => row.Any(float.IsNaN));
        Assert.Equal(_data.Scores(model), StockProcess.Score(model, _data.View()));
    }

    [Fact]
    public void A_prediction_engine_fills_gaps_with_the_mean_and_applies_the_summarys_coefficients()
    {
        var model = _data.Pipeline(_ml, Small.Noise).Fit(_data.View());
        EivSummary summary = model.GetEivSummary();
        double mean = _data.Z.Select(row => row[1]).Where(float.IsFinite).Average();

        float score = _ml.Model.CreatePredictionEngine<Input, Output>(model)
            .Predict(new() { Features = [1.5f, float.NaN, 0, 0, 0, 0, 0, 0] }).Score;

        Close.All(Small.Theta, summary.Estimates(), 0.3);
        Close.All(summary.Estimates(), model.LastTransformer.Model.Weights.Select(weight => (double)weight), 1e-6);
        Assert.Equal(
            summary.Intercept + (1.5 * summary.Coefficients[0].Estimate) + (mean * summary.Coefficients[1].Estimate),
            score,
            1e-5);
    }

    [Fact]
    public void Evaluate_and_CrossValidate_work_and_each_fold_has_its_own_summary()
    {
        var pipeline = _data.Pipeline(_ml, Small.Noise);
        var model = pipeline.Fit(_data.View());

        var folds = _ml.Regression.CrossValidate(_data.View(), pipeline, numberOfFolds: 4);

        Close.Relative(
            _data.MeanSquaredError(model),
            _ml.Regression.Evaluate(model.Transform(_data.View())).MeanSquaredError,
            1e-5);
        Assert.All(folds, fold => Assert.InRange(fold.Metrics.RSquared, 0.4, 1));
        Assert.Equal(3 * 400, folds.Sum(fold => fold.Model.GetEivSummary().RowsUsed));
    }

    [Fact]
    public void Both_permutation_importances_rank_the_true_slots_first()
    {
        var model = _data.Pipeline(_ml, Small.Noise).Fit(_data.View());
        IDataView scored = model.Transform(_data.View());

        var bySlot = _ml.Regression.PermutationFeatureImportance(model.LastTransformer, scored, permutationCount: 2);
        var byName = _ml.Regression.PermutationFeatureImportance((ITransformer)model, scored, permutationCount: 2);

        Assert.Equal([1, 0], bySlot.Index().OrderBy(slot => slot.Item.RSquared.Mean).Take(2).Select(slot => slot.Index));
        Assert.Equal(["x1", "x0"], byName.OrderBy(slot => slot.Value.RSquared.Mean).Take(2).Select(slot => slot.Key));
    }

    [Theory]
    [InlineData("Features", 0)]
    [InlineData("Filled", 1)]
    [InlineData("Features", 2)]
    public void GetOutputSchema_agrees_with_what_Transform_returns(string output, int noise)
    {
        IDataView view = (_data with { Extra = new() { ["Again"] = _data.Clean } }).View();
        var pipeline = _ml.Transforms.EstimateNoiseVariance(
                output, "Features", new[] { null, Small.Noise, MeasurementNoise.FromReplicates("Again") }[noise])
            .Append(_ml.Regression.Trainers.ErrorsInVariables(featureColumnName: output));
        static SchemaShape Shape(DataViewSchema schema) =>
            (SchemaShape)typeof(SchemaShape)
                .GetMethod("Create", BindingFlags.NonPublic | BindingFlags.Static)!.Invoke(null, [schema])!;
        static string[] Describe(SchemaShape shape) =>
            [.. shape.Select(column =>
                $"{column.Name} {column.Kind} {column.ItemType} "
                + $"{string.Join(',', column.Annotations.Select(note => note.Name).Order())}").Order()];

        Assert.Equal(
            Describe(pipeline.GetOutputSchema(Shape(view.Schema))),
            Describe(Shape(pipeline.Fit(view).Transform(view).Schema)));
    }

    [Fact]
    public void A_transform_that_was_saved_and_loaded_still_feeds_the_trainer()
    {
        using var stream = new MemoryStream();
        _ml.Model.Save(
            _ml.Transforms.EstimateNoiseVariance(noise: Small.Noise).Fit(_data.View()), _data.View().Schema, stream);

        var model = _ml.Regression.Trainers.ErrorsInVariables().Fit(_ml.Model.Load(stream, out _).Transform(_data.View()));

        Assert.Equal(_data.Fit(Small.Noise).Estimates(), model.GetEivSummary().Estimates());
    }

    [Fact]
    public void Progress_and_warnings_reach_the_contexts_log()
    {
        List<LoggingEventArgs> log = [];
        _ml.Log += (_, message) => log.Add(message);
        Dataset data = _data.WithColumn(_ => 7);

        data.Pipeline(_ml).Fit(data.View());

        Assert.Contains(
            log,
            message => message.Kind == ChannelMessageKind.Info
                && message.RawMessage.Contains("400 rows", StringComparison.Ordinal));
        Assert.Contains(
            log,
            message => message.Kind == ChannelMessageKind.Warning
                && message.RawMessage.Contains("'x8'", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData(false, 100)]
    [InlineData(false, 500)]
    [InlineData(true, 100)]
    [InlineData(true, 500)]
    public void Cancelling_stops_the_transform_and_the_trainer_at_the_next_row(bool byContext, int stopAt)
    {
        using var source = new CancellationTokenSource();
        int reads = 0;
        var view = new GeneratedView(400)
            .Scalar("Label", row => _data.Y[row])
            .Vector(
                "Features",
                8,
                (long row, ref VBuffer<float> value) =>
                {
                    value = new(8, [.. _data.Z[row]]);
                    if (++reads == stopAt)
                    {
                        (byContext ? CancelContext : (Action)source.Cancel)();
                    }
                });
        var pipeline = _ml.Transforms.EstimateNoiseVariance().WithCancellation(source.Token)
            .Append(_ml.Regression.Trainers.ErrorsInVariables(new EivTrainer.Options { CancellationToken = source.Token }));

        Assert.ThrowsAny<OperationCanceledException>(() => pipeline.Fit(view));
        Assert.Equal(stopAt, reads);
    }

    [Theory]
    [InlineData("Solving on")]
    [InlineData("Path point")]
    public void Cancelling_stops_the_solver_within_its_step(string step)
    {
        int steps = 0;
        _ml.Log += (_, message) =>
        {
            if (message.RawMessage.StartsWith(step, StringComparison.Ordinal) && ++steps == 1)
            {
                CancelContext();
            }
        };
        Dataset data = Design.A.Draw(1);

        Assert.ThrowsAny<OperationCanceledException>(
            () => data.Pipeline(_ml, Design.A.Noise, new() { CrossValidate = true }).Fit(data.View()));
        Assert.Equal(1, steps);
    }

    [Fact]
    public void Parallel_fits_on_one_context_equal_fits_one_by_one()
    {
        Dataset[] sets = [.. Enumerable.Range(0, 12).Select(Small.Draw)];
        var pipeline = _data.Pipeline(_ml, Small.Noise);

        double[][] together = [.. sets.AsParallel().AsOrdered().WithDegreeOfParallelism(4)
            .Select(data => pipeline.Fit(data.View()).GetEivSummary().Estimates())];

        Assert.Equal(sets.Select(data => data.Fit(Small.Noise).Estimates()), together);
    }

    [Fact]
    public void A_model_without_a_summary_says_so() =>
        Says.Error<InvalidOperationException>(
            () => _ml.Transforms.NormalizeMinMax("Features").Fit(_data.View()).GetEivSummary(),
            "no errors-in-variables summary");

    // ML.NET keeps this internal, for AutoML.
    private void CancelContext() =>
        typeof(MLContext)
            .GetMethod("CancelExecution", BindingFlags.NonPublic | BindingFlags.Public | BindingFlags.Instance)!
            .Invoke(_ml, null);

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
