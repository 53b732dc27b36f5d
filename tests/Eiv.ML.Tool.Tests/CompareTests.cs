namespace Eiv.ML.Tool.Tests;

public class CompareTests : ToolTest
{
    // With a noise variance of ¼, least squares shrinks (2, −1) by a fifth. On clean features that costs
    // 5/25 beside the label's own 0.04; on noisy ones it makes 1.04, against the true slopes' 5/4 + 0.04.
    [Fact]
    public async Task Correction_wins_on_clean_features_and_loses_on_noisy_ones()
    {
        var json = (
            await Run(
                "compare",
                Save(Simulated.Csv(rows: 3000, features: 3)),
                "--label",
                "y",
                "--noise-sd",
                "0.5",
                "--json")).Json;
        var entries = json["entries"]!.AsArray().ToDictionary(entry => (string)entry!["name"]!, entry => entry!);
        Assert.True((bool)json["rankedByCorrectedError"]!);
        Assert.Matches("^(default|compensated-mu|corrected-least-squares)$", entries.Keys.First());
        Assert.Equal(0.04, (double)entries["default"]["correctedMeanSquaredError"]!, 0.1);
        Assert.Equal(0.24, (double)entries["ordinary least squares"]["correctedMeanSquaredError"]!, 0.1);
        Assert.InRange(
            (double)entries["conic estimator"]["correctedMeanSquaredError"]!,
            (double)entries["default"]["correctedMeanSquaredError"]!,
            1);
        Assert.Equal(1.29, (double)entries["default"]["meanSquaredError"]!, 0.1);
        Assert.Equal(1.04, (double)entries["ordinary least squares"]["meanSquaredError"]!, 0.1);
    }

    // The rows of weight 0 lie far off the line, and the others ±1 around it.
    [Fact]
    public async Task Rows_count_by_their_weight()
    {
        var text = Table("y,x,w", 600, i =>
            $"{(i % 7) + (i % 3 == 0 ? 50 : i % 3 == 1 ? 1 : -1)},{i % 7},{Math.Min(i % 3, 1)}");
        var best = (await Run("compare", Save(text), "--label", "y", "--weight", "w", "--json")).Json["entries"]![0]!;
        Assert.Equal(1, (double)best["meanSquaredError"]!, 0.05);
    }

    // Each site has a level of its own. A fold that has seen a site's other rows scores it exactly, and a whole one cannot.
    [Fact]
    public async Task Folds_keep_clusters_whole()
    {
        var data = Save(Table("y,x,site", 400, i => $"{(i % 7) + (i % 20 * 2)},{i % 7},s{i % 20}"));
        async Task<double> Error(params string[] options) =>
            (double)(await Run(["compare", data, "--label", "y", "--json", .. options]))
                .Json["entries"]![0]!["meanSquaredError"]!;

        Assert.InRange(await Error(), 0, 1);
        Assert.InRange(await Error("--cluster", "site", "--features", "x,site"), 50, 1000);
    }

    // In each, the label's own scatter has a variance of 0.04 and the slopes are 2 and −1, as in the first test.
    [Theory]
    [InlineData("--noise-sd f0=0.5 --reliability 0.8")]
    [InlineData("--noise-sd 0.5 --noise-sd y=0.01 --noise-correlation f0,f2=0.01 --noise-correlation f2,y=0.01")]
    [InlineData("--noise-sd f0=0.5,f1=0.5 --interaction f0,f2")]
    public async Task Other_kinds_of_noise_give_the_error_on_clean_features(string options)
    {
        var json =
            (await Run(["compare", Save(Simulated.Csv(3000, 3)), "--label", "y", "--json", .. options.Split(' ')])).Json;
        var usual = json["entries"]!.AsArray().Single(entry => (string?)entry!["name"] == "default")!;
        Assert.Equal(0.04, (double)usual["correctedMeanSquaredError"]!, 0.12);
    }

    [Fact]
    public async Task Only_methods_that_can_use_a_ratio_are_compared()
    {
        var board = await Run("compare", Fixture("Fits/two-instruments.csv"), "--label", "new", "--noise-ratio", "1");
        Assert.Empty(board.Warnings);
        Assert.Contains("Ranked by the error on clean features", board.Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_candidate_that_fails_is_listed_last_with_its_reason()
    {
        var board = await Run(
            "compare", Save(Table("y,a,twin", 60, i => $"{(i % 7) + (i % 2)},{i % 7},{i % 7}")), "--label", "y");
        Assert.Matches(
            @"corrected-least-squares +failed.*\n\nRanked by the error on these features", board.Succeeded().Output);
        board.Noted("warning: corrected-least-squares", "'twin'");
    }
}
