namespace Eiv.ML.Tool.Tests;

public class ClusterTests : ToolTest
{
    // y = 2x ± 1 at x = ±1, in 40 schools. All nine rows of a school are the same, so the error is that of 40 rows.
    private static readonly string Schools = Table("y,x,school", 360, i =>
        $"{(i % 2 == 0 ? -2 : 2) + (i % 4 < 2 ? -1 : 1)},{(i % 2 == 0 ? -1 : 1)},s{i % 40}");

    [Fact]
    public async Task Copies_within_a_cluster_add_no_precision()
    {
        var fit = await Fit(Schools, "--cluster", "school");
        Assert.Equal(1 / Math.Sqrt(38), fit.Figure("x", "Std. error"), 0.005);
        Assert.StartsWith("y on 1 feature:", fit.Output, StringComparison.Ordinal);
        Assert.Contains("360 rows in 40 clusters by school", fit.Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Only_a_blank_cluster_that_is_fitted_gets_a_warning()
    {
        var skipped = await Fit(Schools + ",1,\n", "--cluster", "school");
        Assert.DoesNotContain(skipped.Warnings, line => line.Contains("blank", StringComparison.Ordinal));
        (await Fit(Schools + "1,1,\n", "--cluster", "school")).Warned("'school'", "1 row", "one more cluster");
    }

    [Fact]
    public async Task One_cluster_is_refused_under_the_files_name() =>
        (await Fit(Table("y,x,site", 30, i => $"{i % 4},{i % 7},a"), "--cluster", "site")).Failed(3, "'site'", "one value");
}
