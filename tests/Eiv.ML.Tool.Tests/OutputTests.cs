using System.Net;
using System.Text.RegularExpressions;
using System.Xml.Linq;
using Eiv.ML.Tables.Output;

namespace Eiv.ML.Tool.Tests;

public class OutputTests : ToolTest
{
    [Theory]
    [InlineData("[red]")]
    [InlineData("[/]")]
    [InlineData(":smile:")]
    public async Task Markup_in_a_name_stays_text_in_the_terminal(string name) =>
        Assert.Equal(2, (await Fit(Exact.Replace("y,x", $"y,{name}"))).Estimate(name), 1e-5);

    [Fact]
    public async Task A_long_name_wraps_and_its_figures_do_not()
    {
        var name = new string('x', 100);
        var fit = await Fit(Exact.Replace("y,x", $"y,{name}"));
        Assert.Equal(2, fit.Estimate(name[80..]), 1e-5);
        Assert.Contains($" {name[..40]}\n {name[40..80]}\n", fit.Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Control_characters_never_reach_the_terminal()
    {
        const string Active = "\u001B[2J\u009B\u202E";
        var text = Exact.Replace("y,x,group", $"y,x{Active},g{Active}").Replace(",a", $",a{Active}");
        Outcome[] outcomes =
        [
            await Fit(text),
            await Fit(text, "--features", "z"),
            await Run("predict", await SaveModel(text), Save(text), "--keep", "*"),
        ];
        Assert.All(outcomes, outcome =>
        {
            Assert.Contains(@"\u001B[2J\u009B\u202E", outcome.Output + outcome.Error, StringComparison.Ordinal);
            Assert.DoesNotMatch("[\u001B\u009B\u202E]", outcome.Output + outcome.Error);
        });
    }

    [Fact]
    public async Task Formulas_stay_text_in_CSV_and_negative_numbers_stay_numbers()
    {
        var predicted = await Run(
            "predict",
            await SaveModel(Exact),
            Save("=1+1,x,group\n@SUM(A1),-2,a\n-1+1,-3,a\na;=1+1,0,a\n"),
            "--keep",
            "=1+1,x");
        Assert.Matches(
            @"^""'=1\+1"",x,predicted_y\n""'@SUM\(A1\)"",-2,-[0-9.]+\n""'-1\+1"",-3,-[0-9.]+\n""a;=1\+1"",0,[0-9.]+\n$",
            predicted.Output);
    }

    [Fact]
    public async Task Names_stay_text_in_the_report_and_its_charts()
    {
        const string Script = "<script>alert(1)</script>";
        var text = Simulated.Csv(100, 3, gapRate: 0.1).Replace("y,f0,f1,f2", $"<i>y,{Script},a_{{b}}\u0007,=1+1");
        var page = await Report(text, "--label", "<i>y", "--noise-sd", $"{Script}=0.5");
        Assert.DoesNotMatch("<script|<i>", page);
        Assert.Contains("<td>&lt;script&gt;alert(1)&lt;/script&gt;</td>", page, StringComparison.Ordinal);
        var labels =
            Charts(page)["coefficients"].Descendants().Select(element => element.Value.Replace("\u200B", "")).ToList();
        Assert.Contains(Script, labels);
        Assert.Contains(@"a_{b}\u0007", labels);
    }

    [Fact]
    public async Task The_report_has_every_chart_and_fetches_nothing()
    {
        var page = await Report(Simulated.Csv(100, 30, gapRate: 0.1), "--label", "y", "--noise-sd", "0.5");
        Assert.Equal(["coefficients", "inclusion", "residuals", "gaps"], Charts(page).Keys);
        Assert.Contains("95% interval", page, StringComparison.Ordinal);
        Assert.DoesNotMatch(@"src=|href=|@import|url\([^#]", page);
        var ids = Regex.Matches(page, " id=\"([^\"]+)\"").Select(match => match.Groups[1].Value).ToList();
        Assert.Equal(ids.Distinct(), ids);
        Assert.Equal(
            ids.Order(),
            Regex.Matches(page, @"url\(#([^)]+)\)").Select(match => match.Groups[1].Value).Distinct().Order());
    }

    [Fact]
    public async Task The_report_states_the_noise_the_gaps_the_command_and_the_version()
    {
        var text = Table("y,a b,c", 40, i => $"{i + (i % 3)},{(i < 4 ? "" : i)},{(i < 6 ? "" : i % 7)}");
        var page = WebUtility.HtmlDecode(await Report(text, "--label", "y", "--reliability", "a b=0.99"));
        Assert.Contains("<td>a b</td><td>reliability 0.99</td>", page, StringComparison.Ordinal);
        Assert.Contains("<td>4 (10%)</td><td>'a b', 'c'</td>", page, StringComparison.Ordinal);
        Assert.Contains("<td>2 (5%)</td><td>'c'</td>", page, StringComparison.Ordinal);
        Assert.Matches(
            @"regression of y on a b and c, using 40 observations\..*error in a b \(reliability 0\.99\)"
            + @".*Eiv\.ML \d+\.\d+\.\d+",
            page);
        Assert.Matches("<pre>eiv fit .* --label y --reliability 'a b=0.99'</pre>", page);
    }

    [Fact]
    public async Task A_method_that_leaves_the_noise_in_is_not_said_to_correct()
    {
        var page = await Report(Simulated.Csv(100, 3), "--label", "y", "--noise-sd", "0.5", "--method", "dantzig");
        Assert.Contains("error was not subtracted", page, StringComparison.Ordinal);
        Assert.DoesNotContain("corrected least squares", page, StringComparison.Ordinal);
    }

    [Fact]
    public void An_estimate_without_an_interval_is_not_drawn()
    {
        var term = new Term("x", 1, 0.1, 0.8, 1.2, 0);
        static string Draw(Term term) => Tables.Reporting.Charts.Coefficients([new(term, 1)], "the label");

        Assert.Equal(Draw(term), Draw(term with { Uncorrected = new("x", 0.9, null, null, null, null) }));
        Assert.NotEqual(Draw(term), Draw(term with { Uncorrected = term }));
    }

    [Fact]
    public async Task A_report_does_not_change_the_coefficients()
    {
        string[] fit = ["fit", Save(Simulated.Csv(100, 30)), "--label", "y", "--noise-sd", "0.5", "--json"];
        Assert.Equal((await Run(fit)).Exactly("f0"), (await Run([.. fit, "--report", PathOf("r.html")])).Exactly("f0"));
    }

    [Fact]
    public async Task An_output_may_not_overwrite_an_input_or_another_output()
    {
        var data = Save(Exact);
        (await Run("fit", data, "--label", "y", "--out", data)).Failed(2, "overwrite");
        (await Run("fit", data, "--label", "y", "--out", PathOf("a"), "--report", PathOf("a"))).Failed(2, "overwrite");
        Assert.Equal(Exact, await File.ReadAllTextAsync(data));
    }

    [Fact]
    public async Task An_interrupted_fit_exits_with_130_and_writes_nothing()
    {
        var data = Save(Exact);
        (await Run(new CancellationToken(canceled: true), "fit", data, "--label", "y", "--out", PathOf("m.zip")))
            .Failed(130, "Interrupted");
        Assert.Equal([data], Directory.GetFiles(Folder));
    }

    [Fact]
    public void A_draft_replaces_the_old_file_only_when_committed()
    {
        var path = Save("old");
        using var output = new OutputFile(path);
        File.WriteAllText(output.Draft, "new");
        Assert.Equal("old", File.ReadAllText(path));
        output.Commit();
        Assert.Equal("new", File.ReadAllText(path));
        Assert.Equal([path], Directory.GetFiles(Folder));
    }

    private static Dictionary<string, XElement> Charts(string page) =>
        Regex.Matches(page, "<svg.*?</svg>", RegexOptions.Singleline).Select(match => XElement.Parse(match.Value))
            .ToDictionary(svg => svg.Attribute("class")!.Value);

    private async Task<string> Report(string text, params string[] options)
    {
        (await Run(["fit", Save(text), "--report", PathOf("r.html"), .. options])).Succeeded();
        return await File.ReadAllTextAsync(PathOf("r.html"));
    }
}
