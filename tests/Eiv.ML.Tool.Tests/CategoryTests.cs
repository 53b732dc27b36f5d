namespace Eiv.ML.Tool.Tests;

public class CategoryTests : ToolTest
{
    // Three groups of 40 rows, with means of 0, 0.5 and 1 and errors of ±1. The analysis of variance has 20/2 between
    // and 120/117 within, so F is 9.75; with equal groups and spreads, the robust test has the same.
    private static string Groups(string header, Func<int, string> cells) =>
        Table(header, 120, i => $"{(0.5 * (i % 3)) + (i % 2 == 0 ? -1 : 1)},{cells(i % 3)}");

    [Theory]
    [InlineData("dose=0.25")]
    [InlineData("dose=1.5")]
    public async Task A_category_has_one_test_whatever_its_base_level(string level)
    {
        string[] doses = ["0.25", "0.5", "1.5"];
        string[] options = ["--categorical", "dose", "--base", level];
        var text = Groups("y,dose", group => doses[group]);
        var category =
            Assert.Single((await Fit(text, [.. options, "--json"])).Json["corrected"]!["categories"]!.AsArray())!;
        Assert.Equal(("dose", 2), ((string?)category["name"], (int)category["degreesOfFreedom"]!));
        Assert.Equal(9.75, (double)category["fStatistic"]!, 0.1);
        Assert.Matches(@"All levels of dose together: F = 9\.\d\d on 2 degrees", (await Fit(text, options)).Output);
    }

    [Fact]
    public async Task The_files_own_indicators_get_a_base_level_that_is_named()
    {
        string[] indicators = ["1,0,0", "0,1,0", "0,0,1"];
        var fit = await Fit(Groups("y,site.a,site.b,site.c", group => indicators[group]));
        Assert.Equal(1, fit.Estimate("site.c"), 1e-5);
        Assert.Contains("site.a is the base level of site.", fit.Output, StringComparison.Ordinal);
    }
}
