using System.Diagnostics;
using System.Globalization;
using Microsoft.ML.Trainers;

namespace Eiv.ML.Serving.Tests;

public sealed class CoxServingTests
{
    private static readonly MeasurementNoise Noise = MeasurementNoise.FromStandardDeviations(0.5);

    private readonly MLContext _ml = new(0);

    // R's survival 3: −loglik of coxph at a slope of 1, over the events' weight. Each copy of these rows has its own
    // strata and stays in one fold, so the folds do not matter.
    [Theory]
    [InlineData(false, 1.699014436)]
    [InlineData(true, 1.406982997)]
    public void The_loss_is_the_partial_likelihood_of_R(bool hasEntryStrataAndWeights, double expected)
    {
        float[] times = [2, 3, 3, 3, 5, 6, 6, 8, 9, 9, 4, 7], events = [1, 1, 1, 0, 1, 1, 1, 0, 1, 1, 0, 1];
        float[] scores = [0.5f, 1, -0.3f, 0.2f, 0, 0.8f, -1, 0.1f, -0.6f, 0.4f, 1.2f, -0.2f];
        float[] entries = [0, 0, 1, 0, 3, 2, 0, 5, 0, 6, 1, 0], weights = [1, 2, 1, 1, 3, 1, 2, 1, 1, 2, 1, 1];
        float[] groups = [1, 1, 1, 2, 2, 1, 1, 2, 2, 2, 1, 2];
        GeneratedView data = new GeneratedView(120)
            .Scalar("Label", row => times[row % 12])
            .Scalar("Event", row => 1 + events[row % 12])
            .Scalar("Given", row => scores[row % 12])
            .Scalar("Entry", row => entries[row % 12])
            .Scalar("Weight", row => weights[row % 12])
            .Scalar("Copy", row => row / 12)
            .Scalar("Group", row => (row / 12 * 2) + groups[row % 12]);
        EivCandidate[] candidates = [new("given", _ml.Transforms.CopyColumns("Score", "Given"))];
        var options = new EivComparisonOptions { SamplingKeyColumnName = "Copy" };
        options.ExampleWeightColumnName = hasEntryStrataAndWeights ? "Weight" : null;

        EivLeaderboard board = hasEntryStrataAndWeights
            ? _ml.Regression.CompareCorrectedCox(data, candidates, "Event", options, "Entry", "Group")
            : _ml.Regression.CompareCorrectedCox(data, candidates, "Event", options, strataColumnName: "Copy");

        Assert.Equal(expected, board.Best!.Loss!.Value, 1e-6);
    }

    [Fact]
    public void Models_are_ranked_on_the_rows_as_they_are_and_the_board_says_so()
    {
        EivCandidate[] candidates =
        [
            new("no score", _ml.Transforms.CopyColumns("Other", "Label")),
            new("no effect", _ml.Transforms.Expression("Score", "time => 0f * time", "Label")),
            new("Cox", Pipeline()),
        ];

        EivLeaderboard board =
            _ml.Regression.CompareCorrectedCox(Cohort(), candidates, options: new() { NumberOfFolds = 3 });

        Assert.Equal(["Cox", "no effect", "no score"], board.Entries.Select(entry => entry.Candidate.Name));
        Assert.Contains("'Score'", board.Entries[^1].Failure!.Message, StringComparison.Ordinal);
        Assert.False(board.IsRankedByCorrectedError);
        Assert.Contains("not corrected for noise", board.ToString(), StringComparison.Ordinal);
    }

    [Fact]
    public void A_negative_time_stops_the_comparison_and_names_its_row()
    {
        GeneratedView data = new GeneratedView(20).Scalar("Label", row => row == 7 ? -1 : row).Scalar("Event", _ => 1);

        var error = Assert.Throws<EivDataException>(
            () => _ml.Regression.CompareCorrectedCox(data, [new("Cox", Pipeline())]));

        Assert.Contains("row 7", error.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_saved_model_scores_alike_with_Microsoft_ML_alone()
    {
        IDataView data = Cohort();
        var model = Pipeline().Fit(data);
        IDataView features = _ml.Transforms.SelectColumns("Features").Fit(data).Transform(data);
        using var scratch = new Scratch();
        string zip = scratch["model.zip"], rows = scratch["rows.idv"];
        _ml.Model.SaveWithSummary(model, features.Schema, zip);
        using (FileStream stream = File.Create(rows))
        {
            _ml.Data.SaveAsBinary(features, stream);
        }

        string folder = AppContext.BaseDirectory.Replace("Eiv.ML.Serving.Tests", "StockScorer", StringComparison.Ordinal);
        var start = new ProcessStartInfo("dotnet", [Path.Join(folder, "StockScorer.dll"), zip, rows]);
        start.RedirectStandardOutput = true;
        using var process = Process.Start(start)!;
        string output = await process.StandardOutput.ReadToEndAsync();
        await process.WaitForExitAsync();

        var scores = output.Split('\n', StringSplitOptions.RemoveEmptyEntries)
            .Select(bits => BitConverter.Int32BitsToSingle(int.Parse(bits, CultureInfo.InvariantCulture)));
        float[] expected = [.. model.Transform(data).GetColumn<float>("Score")];
        Assert.Equal(expected, scores);
        Assert.True(expected.Max() - expected.Min() > 2);
        Assert.Equal(
            model.GetEivSummary().Survival!.Probability(0.5, 1),
            _ml.Model.LoadWithSummary(zip, out _).GetEivSummary().Survival!.Probability(0.5, 1));
    }

    /// <summary>The log hazard is 0.8 times the first feature, and follow-up ends at 2.</summary>
    private static GeneratedView Cohort()
    {
        Dataset drawn = new Design(600, 2, [0.8], 0, 0, NoiseSd: 0.5).Draw(1);
        var random = new Random(1);
        double[] lives = Array.ConvertAll(drawn.Y, risk => -Math.Log(1 - random.NextDouble()) / Math.Exp(risk));
        return new GeneratedView(lives.Length)
            .Scalar("Label", row => (float)Math.Min(lives[row], 2))
            .Scalar("Event", row => lives[row] < 2 ? 1 : 0)
            .Vector("Features", 2, (row, ref value) => new VBuffer<float>(2, drawn.Z[row]).CopyTo(ref value));
    }

    private EstimatorChain<RegressionPredictionTransformer<LinearRegressionModelParameters>> Pipeline() =>
        _ml.Transforms.EstimateNoiseVariance(noise: Noise).Append(_ml.Regression.Trainers.ErrorsInVariablesCox());
}
