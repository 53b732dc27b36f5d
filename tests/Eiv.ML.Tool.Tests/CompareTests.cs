namespace Eiv.ML.Tool.Tests;

public class CompareTests : ToolTest
{
    // With a noise variance of ¼, least squares shrinks (2, −1) by a fifth. On clean features that costs
    // 5/25 beside the label's own 0.04; on noisy ones it makes 1.04, against the true slopes' 5/4 + 0.04.
    [Fact]
    public async Task Correction_wins_on_clean_features_and_loses_on_noisy_ones()
    {
        var json = (await Run("compare", Save(Simulated.Csv(rows: 3000, features: 3)), "--label", "y", "--noise-sd", "0.5", "--json")).Json;
        var entries = json["entries"]!.AsArray().ToDictionary(entry => (string)entry!["name"]!, entry => entry!);
        Assert.True((bool)json["rankedByCorrectedError"]!);
        Assert.Matches("^(conic|compensated-mu|corrected-least-squares)$", entries.Keys.First());
        Assert.Equal(0.04, (double)entries["conic"]["correctedMeanSquaredError"]!, 0.1);
        Assert.Equal(0.24, (double)entries["ordinary least squares"]["correctedMeanSquaredError"]!, 0.1);
        Assert.Equal(1.29, (double)entries["conic"]["meanSquaredError"]!, 0.1);
        Assert.Equal(1.04, (double)entries["ordinary least squares"]["meanSquaredError"]!, 0.1);
    }

    [Fact]
    public async Task A_candidate_that_fails_is_listed_last_with_its_reason()
    {
        var board = await Run("compare", Save(Table("y,a,twin", 60, i => $"{(i % 7) + (i % 2)},{i % 7},{i % 7}")), "--label", "y");
        Assert.Matches(@"corrected-least-squares +failed.*\n\nRanked by the error on these features", board.Succeeded().Output);
        board.Noted("warning: corrected-least-squares", "'twin'");
    }
}
