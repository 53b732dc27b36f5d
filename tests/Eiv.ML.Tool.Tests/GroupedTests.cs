namespace Eiv.ML.Tool.Tests;

public class GroupedTests : ToolTest
{
    private const string Logistic = "--family=logistic";

    /// <summary>The values are those of R's glm and sandwich::vcovHC on the 3,200 rows.</summary>
    [Theory]
    [InlineData("frequencies.csv", "y", "--frequency=count")]
    [InlineData("proportions.csv", "share", "--trials=trials")]
    public async Task A_table_gives_glm_a_report_and_a_model(string file, string label, string option)
    {
        var (report, model) = (PathOf("report.html"), PathOf("model.zip"));
        var fit = await Run(
            "fit", Case(file), "--label", label, Logistic, option, "--json", "--report", report, "--out", model);
        Assert.Equal(0.3140289041, fit.Exactly("dose"), 1e-6);
        Assert.Equal(0.01722862854, fit.Exactly("dose", "standardError"), 1e-7);
        Assert.Contains("3,200 observations (grouped", await File.ReadAllTextAsync(report), StringComparison.Ordinal);
        var predictions = (await Run("predict", model, Save("dose\n2\n"))).Predictions;
        Assert.Equal(1 / (1 + Math.Exp(1.535748712 - (2 * 0.3140289041))), Assert.Single(predictions), 1e-5);
    }

    [Theory]
    [InlineData(9)]
    [InlineData(2)]
    public async Task Both_fits_the_base_level_and_the_predictions_are_those_of_the_expanded_rows(int gapEvery)
    {
        // The site with the fewest lines has the most rows. With many gaps, no row is complete.
        int Count(int i) => i % 5 == 0 ? 9 : i % 4;
        string Cell(int i, int phase, double value) => i % gapEvery == phase ? "" : $"{value:0.###}";
        string Line(int i) =>
            $"{Math.Sin(i) + Math.Cos(7 * i):0.###},{Cell(i, 0, Math.Sin(i))},{Cell(i, 1, Math.Sin(3 * i))},"
            + (i % 5 == 0 ? "b" : "a");
        var lines = Enumerable.Range(0, 90).SelectMany(i => Enumerable.Repeat(Line(i), Count(i))).ToList();
        string[] options = ["--label=y", "--noise-sd=x=0.2", "--json", .. gapEvery == 2 ? new[] { "--method=mu" } : []];
        var grouped = Save(Table("y,x,z,site,n", 90, i => $"{Line(i)},{Count(i)}"));
        var expanded = Save(Table("y,x,z,site", lines.Count, i => lines[i]));
        var table = await Run(["fit", grouped, "--frequency=n", "--out", PathOf("table.zip"), .. options]);
        var rows = await Run(["fit", expanded, "--out", PathOf("rows.zip"), .. options]);
        Assert.Equal(
            (await Run("predict", PathOf("rows.zip"), grouped)).Predictions,
            (await Run("predict", PathOf("table.zip"), grouped)).Predictions,
            (expected, actual) => Math.Abs(expected - actual) < 1e-5);
        (string, string)[] cases =
            [("x", "corrected"), ("site=a", "corrected"), ("x", "uncorrected"), ("z", "uncorrected")];
        foreach (var (name, fit) in cases)
        {
            Assert.Equal(rows.Exactly(name, fit: fit), table.Exactly(name, fit: fit), 1e-6);
        }
    }

    [Fact]
    public async Task The_sums_of_a_table_are_those_of_its_rows()
    {
        // The mean of y is 1 at x = 0, and 5 at x = 1.
        var (table, sums) = (Save("y,x,n\n0,0,30\n4,0,10\n2,1,10\n6,1,30\n"), PathOf("table.sums"));
        (await Run("sums", table, "--label=y", "--frequency=n", "--out", sums)).Succeeded();
        var fit = await Run("fit", sums, "--json");
        Assert.Equal(4, fit.Exactly("x"), 1e-6);
        Assert.Equal(Math.Sqrt(240.0 / 78 / 20), fit.Exactly("x", "standardError"), 1e-6);
    }

    [Fact]
    public async Task What_cannot_be_read_or_done_is_refused_by_name()
    {
        Task<Outcome> Go(string command, string last, params string[] options) =>
            Run([command, Save($"y,x,n\n0,1.5,5\n1,2.5,8\n{last}\n"), "--label=y", .. options]);
        (await Go("fit", "1,4,2.5", "--frequency=n")).Failed(3, "Row 4, column 'n'", "--weight");
        (await Go("fit", "1,4,3", "--trials=n")).Failed(2, "--family logistic");
        (await Go("fit", "1,4,3", "--trials=n", Logistic)).Failed(3, "'y'", "data row 1", "one success or all");
        (await Go("fit", "7,4,3", "--trials=n", Logistic)).Failed(3, "'y' is 7 for 3 trials", "data row 2");
        (await Go("compare", "1,4,3", "--frequency=n")).Failed(2, "--frequency", "compare");
    }

    [Fact]
    public async Task Rows_without_exposure_are_skipped()
    {
        string[] options = [Case("zero-exposure.csv"), "--label=y", "--family=poisson", "--exposure=years"];
        var fit = await Run(["fit", .. options, "--json", "--report", PathOf("report.html")]);
        Assert.Equal(0.51074613, fit.Exactly("x"), 1e-6);
        fit.Noted("11 rows", "no exposure");
        (await Run(["compare", .. options])).Noted("no exposure");
    }

    [Theory]
    [InlineData("fit", "blank-cluster.csv", "--cluster=state", "one more cluster")]
    [InlineData("compare", "blank-cluster.csv", "--cluster=state", "one more cluster")]
    [InlineData("fit", "blank-standard-error.csv", "--standard-error=x=sx", "'x' is blank in 69 rows")]
    [InlineData("compare", "blank-standard-error.csv", "--standard-error=x=sx", "mean error variance")]
    public async Task A_blank_gets_a_warning(string command, string file, string option, string words) =>
        (await Run(command, Case(file), "--label=y", option)).Warned(words);

    private static string Case(string name) => Fixture(Path.Join("Fits", name));
}
