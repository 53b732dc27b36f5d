using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace Eiv.ML.Serving.Tests;

public sealed class FamilyServingTests
{
    private readonly MLContext _ml = new(0);

    [Theory]
    [InlineData(EivFamily.Logistic)]
    [InlineData(EivFamily.Poisson)]
    public void ONNX_Runtime_gives_the_same_predictions_on_rows_with_gaps(EivFamily family)
    {
        FamilyDesign design = FamilyDesign.Few(family, 300);
        FamilyData data = design.Draw(1).WithGaps(GapMechanism.AtRandom, 1);
        ITransformer model = data.Model(design.Noise);
        using var onnx = new MemoryStream();

        _ml.Model.ConvertToOnnx(model, data.View(), onnx, data.Prediction);
        using var session = new InferenceSession(onnx.ToArray());
        var features = new DenseTensor<float>(data.Rows.Z.SelectMany(row => row).ToArray(), [300, 3]);
        using var results = session.Run([NamedOnnxValue.CreateFromTensor("Features", features)]);

        float[] expected = data.Predictions(model);
        Assert.True(expected.Max() > 3 * expected.Min());
        Assert.Equal(
            expected, results.Single().AsEnumerable<float>(), (first, second) => Math.Abs(first - second) <= 1e-5 * first);
    }

    [Fact]
    public void Classifiers_are_ranked_by_the_stock_log_loss_and_the_board_says_why()
    {
        FamilyDesign design = FamilyDesign.Few(EivFamily.Logistic, 3000);
        FamilyData data = design.Draw(1);
        var trainers = _ml.BinaryClassification.Trainers;
        EivCandidate[] candidates =
        [
            new("for clean rows", data.Pipeline(_ml, design.Noise)),
            new("for noisy rows", data.Pipeline(_ml, design.Noise, options => options.CalibrateForNoisyInputs = true)),
            new("too penalised", trainers.LbfgsLogisticRegression(l2Regularization: 3000)),
            new("no probability", trainers.AveragedPerceptron()),
        ];

        EivLeaderboard board =
            _ml.BinaryClassification.CompareCorrected(data.StockView(), candidates, design.Noise, new() { Seed = 1 });

        var folds = _ml.BinaryClassification.CrossValidate(data.StockView(), candidates[1].Pipeline, seed: 1);
        Assert.Equal(
            ["for noisy rows", "for clean rows", "too penalised", "no probability"],
            board.Entries.Select(entry => entry.Candidate.Name));
        Assert.Equal(
            folds.Sum(fold => fold.Metrics.LogLoss * fold.Metrics.ConfusionMatrix.Counts.Sum(row => row.Sum())) / 3000,
            board.Best!.Loss!.Value,
            1e-6);
        Assert.False(board.IsRankedByCorrectedError);
        Assert.Contains(
            "Ranked by ordinary log loss: the error on features like these. No correction",
            board.ToString(),
            StringComparison.Ordinal);
        Assert.Contains("Platt", board.Entries[^1].Failure!.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void The_corrected_deviance_is_that_on_clean_features()
    {
        FamilyDesign design = FamilyDesign.Few(EivFamily.Poisson, 10_000) with { SkewedFeatures = 0, HasExposure = true };
        FamilyData data = design.Draw(1), clean = data with { Rows = data.Rows with { Z = data.Rows.Clean } };
        EivCandidate[] candidates =
        [
            new("trees", _ml.Regression.Trainers.FastTreeTweedie(numberOfTrees: 10)),
            new("uncorrected", data.Pipeline(_ml)),
            new("corrected", data.Pipeline(_ml, design.Noise)),
        ];

        EivLeaderboard board = _ml.Regression.CompareCorrectedPoisson(
            data.View(), candidates, design.Noise, new() { NumberOfFolds = 3 }, "Exposure");

        Assert.Equal(["corrected", "uncorrected", "trees"], board.Entries.Select(entry => entry.Candidate.Name));
        Assert.True(board.Entries[0].Loss > board.Entries[1].Loss);
        Assert.Contains("not log-linear", board.Entries[2].Note, StringComparison.Ordinal);
        Assert.All(board.Entries.Take(2), entry =>
        {
            ITransformer model = entry.Candidate.Pipeline.Fit(data.View());
            Assert.Equal(clean.Loss(model), entry.CorrectedLoss!.Value, 2 * entry.StandardError!.Value);
            Assert.Equal(data.Loss(model), entry.Loss!.Value, 0.01);
        });
    }

    [Fact]
    public void Counts_with_gaps_are_ranked_by_the_ordinary_deviance()
    {
        FamilyDesign design = FamilyDesign.Few(EivFamily.Poisson, 500);
        FamilyData data = design.Draw(1).WithGaps(GapMechanism.AtRandom, 1);
        EivCandidate[] candidates =
        [
            new("ours", data.Pipeline(_ml, design.Noise)),
            new("stock", _ml.Fill().Append(_ml.Regression.Trainers.LbfgsPoissonRegression())),
        ];

        EivLeaderboard board = _ml.Regression.CompareCorrectedPoisson(data.View(), candidates, design.Noise);

        Assert.False(board.IsRankedByCorrectedError);
        Assert.Contains("gaps", board.Note, StringComparison.Ordinal);
        Assert.All(board.Entries, entry => Assert.InRange(entry.Loss!.Value, 1, 1.7));
    }

    [Fact]
    public void A_summary_after_a_stock_classifier_keeps_the_entry_that_format_1_gave_it()
    {
        FamilyData data = FamilyDesign.Few(EivFamily.Logistic, 200).Draw(1);
        ITransformer model = _ml.Transforms.Conversion.ConvertType("Yes", "Label", DataKind.Boolean)
            .Append(_ml.BinaryClassification.Trainers.LbfgsLogisticRegression("Yes"))
            .Append(_ml.Ours(null))
            .Fit(data.View());
        using var zip = new MemoryStream();

        _ml.Model.SaveWithSummary(model, null, zip);

        using var archive = new System.IO.Compression.ZipArchive(zip);
        Assert.NotNull(archive.GetEntry("ErrorsInVariables/Summary-0.json"));
    }
}
