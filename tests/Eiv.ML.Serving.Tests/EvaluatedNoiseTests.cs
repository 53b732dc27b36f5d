namespace Eiv.ML.Serving.Tests;

/// <summary>The corrected error under every kind of noise, and with weights.</summary>
public sealed class EvaluatedNoiseTests
{
    private readonly MLContext _ml = new(0);

    public static TheoryData<string> Kinds => [.. Enum.GetNames<NoiseKind>()];

    [Theory]
    [MemberData(nameof(Kinds))]
    public void The_corrected_error_is_the_error_on_the_true_features(string kind)
    {
        NoiseCase drawn = NoiseCase.Draw(Enum.Parse<NoiseKind>(kind), 20_000, 0.05, 1);
        ITransformer naive = drawn.Data.Model();

        EivRegressionMetrics metrics = _ml.Regression.EvaluateCorrected(drawn.Data.View(), naive, drawn.Noise);

        Assert.Equal(
            (drawn.Data with { Z = drawn.Data.Clean }).MeanSquaredError(naive),
            metrics.CorrectedMeanSquaredError,
            3 * metrics.StandardError);
        Assert.InRange(metrics.StandardError, 0, 0.06 * metrics.CorrectedMeanSquaredError);
    }

    [Fact]
    public void A_weight_of_two_equals_a_repeated_row()
    {
        Dataset data = Small.Noisy.Draw(1);
        ITransformer model = data.Model(Small.Noisy.Noise);
        IDataView weighted = (data with { Weights = [.. data.Y.Select((_, i) => i < 100 ? 2f : i < 250 ? 1 : 0)] }).View();

        var expected = _ml.Regression.EvaluateCorrected(
            data.Rows([.. Enumerable.Range(0, 250), .. Enumerable.Range(0, 100)]).View(), model, Small.Noisy.Noise);
        var actual = _ml.Regression.EvaluateCorrected(
            new() { ExampleWeightColumnName = "Weight" }, weighted, model, Small.Noisy.Noise);

        Assert.Equal(expected.CorrectedMeanSquaredError, actual.CorrectedMeanSquaredError, 1e-6);
        Assert.Equal(expected.Ordinary.RSquared, actual.Ordinary.RSquared, 1e-6);
    }

    [Fact]
    public void Copies_of_a_row_in_one_cluster_have_the_standard_error_of_the_row_alone()
    {
        Dataset data = Small.Noisy.Draw(1);
        ITransformer model = data.Model(Small.Noisy.Noise);
        int[] copies = [.. Enumerable.Range(0, 4 * data.Y.Length).Select(i => i / 4)];
        Dataset copied = data.Rows(copies) with { ScalarColumns = new() { ["Row"] = [.. copies.Select(i => (float)i)] } };

        var expected = _ml.Regression.EvaluateCorrected(data.View(), model, Small.Noisy.Noise);
        var actual = _ml.Regression.EvaluateCorrected(
            new() { ClusterColumnName = "Row" }, copied.View(), model, Small.Noisy.Noise);

        Assert.Equal(expected.StandardError, actual.StandardError, 1e-6);
    }

    [Fact]
    public void A_model_is_judged_on_clusters_that_it_has_not_seen()
    {
        NoiseCase drawn = NoiseCase.Draw(NoiseKind.Clusters, 4000, 0, 1);
        EivLeaderboardEntry Compare(string? cluster) => _ml.Regression.CompareCorrected(
            drawn.Data.View(),
            [new("ours", _ml.Ours(drawn.Noise))],
            drawn.Noise,
            new() { ClusterColumnName = cluster, NumberOfFolds = 2 }).Best!;

        var (apart, together) = (Compare(null), Compare("School"));

        Assert.True(together.MeanSquaredError > apart.MeanSquaredError);
        Assert.True(together.StandardError > apart.StandardError);
    }
}
