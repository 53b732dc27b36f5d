using System.Text.Json.Nodes;

namespace Eiv.ML.Tool.Tests;

public class SensitivityTests : ToolTest
{
    // Var z = 1, cov(x, z) = 1, var x = 5, and y = x + z/2 ± 3. With a noise variance of d in x, its slope is
    // 4/(4 − d), and that of z is 1.5 less the same. So z changes sign at d = 4/3.
    private static readonly string Confounded = Table("y,x,z", 400, i =>
    {
        var z = i % 2 == 0 ? 1 : -1;
        var x = z + (i % 4 < 2 ? 2 : -2);
        return $"{x + (0.5 * z) + (i % 8 < 4 ? 3 : -3)},{x},{z}";
    });

    [Theory]
    [InlineData("scale", 0.25, "--noise-sd", "x=0.5", "--sensitivity")]
    [InlineData("reliability", 5, "--sensitivity", "x")]
    public async Task The_curve_and_its_change_of_sign_follow_the_closed_form(
        string over, double unit, params string[] options)
    {
        var curve = (await Fit(Confounded, ["--json", .. options])).Json["sensitivity"]!;
        Assert.Equal(over, (string?)curve["over"]);
        Assert.True(curve["points"]!.AsArray().Count > 10);
        Assert.All(curve["points"]!.AsArray(), point =>
            Assert.Equal(
                4 / (4 - (unit * (double)point!["scale"]!)), (double)point["coefficients"]![0]!["estimate"]!, 1e-4));

        static bool IsSign(JsonNode? change) => (string?)change!["kind"] == "sign";
        var change = Assert.Single(curve["changes"]!.AsArray(), IsSign)!;
        Assert.Equal("z", (string?)change["feature"]);
        Assert.Equal(4.0 / 3, unit * (double)change["scale"]!, 0.01);
    }

    [Fact]
    public async Task The_table_and_the_report_say_where_a_conclusion_changes()
    {
        var fit = await Fit(Confounded, "--noise-sd", "x=1", "--sensitivity", "--report", PathOf("r.html"));
        var page = await File.ReadAllTextAsync(PathOf("r.html"));
        Assert.Matches(@"Feature +No noise .*As declared", fit.Succeeded().Output);
        Assert.All(
            [fit.Output, page], text => Assert.Matches(@"sign of z changes at 1\.3\d times the declared variance", text));
        Assert.Equal(2, page.Split("<svg class=\"sensitivity-").Length - 1);
    }

    [Fact]
    public async Task With_many_features_it_covers_those_selected()
    {
        var fit = await Run("fit", Save(Simulated.Csv(300, 50)), "--label", "y", "--noise-sd", "0.4", "--sensitivity");
        Assert.Matches(@"(?s)is scaled.* f0 .* f1 .*selected or named", fit.Succeeded().Output);
    }

    [Theory]
    [InlineData("--sensitivity", "needs the features")]
    [InlineData("--sensitivity y", "not a numeric feature")]
    [InlineData("--noise-ratio x=1 --sensitivity", "--sensitivity cannot be combined")]
    public async Task A_curve_that_has_no_meaning_is_refused(string options, string words) =>
        (await Fit(Confounded, options.Split(' '))).Failed(2, words);
}
