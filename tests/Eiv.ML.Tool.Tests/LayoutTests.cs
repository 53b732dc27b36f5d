using System.Net;
using System.Text.RegularExpressions;
using Eiv.ML.Tables.Output;

namespace Eiv.ML.Tool.Tests;

/// <summary>What a stranger needs to find in the table, the help and the report.</summary>
public partial class LayoutTests : ToolTest
{
    private static readonly string[] Study =
        ["fit", Fixture("Cases/study.csv"), "--label=disease", "--family=logistic", "--ignore=chol", "--noise-sd=bp=8"];

    [Fact]
    public async Task A_wide_table_fits_100_columns_and_loses_no_cell()
    {
        var fit = await Run([.. Study, "--sensitivity", "--table", PathOf("t.md")]);
        Assert.All(fit.Succeeded().Output.Split('\n'), line => Assert.InRange(line.Length, 0, 100));
        var rows = File.ReadLines(PathOf("t.md")).Where(line => line.StartsWith('|'))
            .Select(line => line[2..^2].Split(" | ")).ToList();
        foreach (var row in rows[2..])
        {
            Assert.Equal(row[1..], rows[0][1..].Select(heading => fit.Cell(row[0].Replace("\\", ""), heading)));
        }
    }

    [FactWith("pdflatex")]
    public async Task A_wide_table_stays_on_the_paper()
    {
        (await Run([.. Study, "--table", PathOf("table.tex")])).Succeeded();
        await File.WriteAllTextAsync(
            PathOf("paper.tex"), @"\documentclass{article}\begin{document}\input{table}\end{document}");
        var said = await Programs.Run("pdflatex", Folder, "-halt-on-error", "-interaction=nonstopmode", "paper.tex");
        Assert.DoesNotContain("Overfull", said, StringComparison.Ordinal);
    }

    [Fact]
    public void Wide_letters_take_two_columns() => Assert.Equal(
        "t\n\n 名前  b\n─────────\n a     1\n", TextTable.Join([new("t", ["名前", "b"], [["a", "1"]], [])], "\n"));

    [Fact]
    public async Task The_table_shows_base_levels_and_says_which_errors_it_has()
    {
        var fit = await Fit(Exact);
        Assert.Equal("base", fit.Cell("group=a", "Estimate"));
        Assert.Contains("Standard errors are robust", fit.Output, StringComparison.Ordinal);
    }

    // The odds are 1/3 at the lower value and 3 at the higher, which lie two steps apart: 3 for a step.
    [Theory]
    [InlineData(1e5, "100,000")]
    [InlineData(1e-3, "0.001")]
    public async Task A_ratio_is_given_per_a_round_number_of_units(double step, string per)
    {
        var data = Save(Table("y,x", 800, i => $"{(i % 8 is 0 or 1 or 3 or 5 ? 1 : 0)},{i % 2 * 2 * step}"));
        var fit = await Run("fit", data, "--label", "y", "--family", "logistic");
        Assert.Equal((3, per), (fit.Figure("x", "Odds ratio"), fit.Cell("x", "Per")));

        // −2(600 ln ¾ + 200 ln ¼), and 1600 ln 2.
        Assert.Contains(
            "400 events, 800 rows. Deviance 899.7; 1,109.0 with no features.", fit.Prose, StringComparison.Ordinal);
    }

    // y = 2·f0 − f1, and f0 has a twin that the data cannot tell from it.
    [Fact]
    public async Task A_selection_lists_likely_effects_named_features_and_groups_and_counts_the_rest()
    {
        var random = new Random(1);
        string Row(int _)
        {
            double[] x = [.. Enumerable.Range(0, 40).Select(_ => random.Normal())];
            return string.Join(',', [(2 * x[0]) - x[1] + random.Normal(), x[0] + (0.01 * random.Normal()), .. x]);
        }

        var data = Save(Table($"y,twin,{string.Join(',', Enumerable.Range(0, 40).Select(slot => $"f{slot}"))}", 150, Row));
        var fit = await Run("fit", data, "--label", "y", "--keep-in", "f9", "--report", PathOf("r.html"));
        Assert.Equal(
            (">0.99", "kept", ">0.99"),
            (fit.Cell("f1", "Inclusion"), fit.Cell("f9", "Inclusion"), fit.Cell("Group 1", "Inclusion")));
        Assert.Equal(2, fit.Estimate("Group 1"), 3 * fit.Figure("Group 1", "Std. error"));
        Assert.Matches(
            @"Group 1 is (f0 \S+ and twin|twin \S+ and f0) .*Not listed: \d+ less likely coefficient", fit.Prose);
        Assert.InRange(fit.Output.Split('\n').Count(line => line.StartsWith(" f", StringComparison.Ordinal)), 2, 4);
        Assert.Contains("<td>Group 1</td>", await File.ReadAllTextAsync(PathOf("r.html")), StringComparison.Ordinal);
        Assert.DoesNotContain("conic", fit.Output + fit.Error, StringComparison.OrdinalIgnoreCase);
    }

    [Fact]
    public async Task A_contrast_of_two_levels_is_the_one_against_the_other_as_base()
    {
        string[] fit = ["fit", Fixture("Formulas/trial.csv"), "--formula", "y ~ site + x", "--json"];
        string[] sums = ["--contrast", "site=south - site=north", "--contrast", "(2 * x - site=east) / 2"];
        var contrasts = (await Run([.. fit, .. sums])).Json["contrasts"]!;
        var rebased = await Run([.. fit, "--base", "site=north"]);
        foreach (var figure in new[] { "estimate", "standardError" })
        {
            Assert.Equal(rebased.Exactly("site=south", figure), (double)contrasts[0]![figure]!, 1e-6);
            Assert.Equal(rebased.Exactly("x", figure), (double)contrasts[1]![figure]!, 1e-6);
        }
    }

    [Theory]
    [InlineData("x - grup", "character 5")]
    [InlineData("x * x", "multiples")]
    [InlineData("x - 1", "against 0")]
    [InlineData("x - x", "not all 0")]
    public async Task A_contrast_that_is_no_combination_is_refused(string contrast, string words) =>
        (await Fit(Exact, "--contrast", contrast)).Failed(2, "--contrast", words);

    [Theory]
    [InlineData("fit")]
    [InlineData("predict")]
    [InlineData("compare")]
    [InlineData("sums")]
    public async Task Help_has_groups_and_an_example_in_100_columns(string command)
    {
        var help = (await Run(command, "--help")).Succeeded().Output;
        Assert.Matches($"(?s)Examples:\n  eiv {command} .*The output:.*Reading the file:\n  --where CONDITION ", help);
        Assert.All(help.Split('\n'), line => Assert.InRange(line.Length, 0, 100));
    }

    [Fact]
    public async Task A_mistyped_command_option_or_column_gets_a_suggestion()
    {
        (await Run("predcit")).Failed(2, "Did you mean 'predict'?");
        (await Fit(Exact, "--noise-ds", "1")).Failed(2, "Did you mean '--noise-sd'?");
        (await Run("compare", Save(Exact), "--lable=y")).Failed(2, "Did you mean '--label'?");
        (await Fit(Exact, "--ignore", "gruop")).Failed(2, "Did you mean 'group'?");
    }

    [Fact]
    public async Task The_report_counts_a_category_as_one_feature()
    {
        var fit = await Run(
            "fit", Fixture("Formulas/trial.csv"), "--formula", "y ~ site + ns(age, 3)", "--report", PathOf("r.html"));
        Assert.StartsWith("y on 2 features", fit.Succeeded().Output, StringComparison.Ordinal);
        Assert.Contains(
            "<dt>Features</dt><dd>2</dd>", await File.ReadAllTextAsync(PathOf("r.html")), StringComparison.Ordinal);
    }

    // The normal equations without that row give 1.117 and −0.569.
    [Fact]
    public async Task The_report_shows_an_influential_row()
    {
        (await Run("fit", Fixture("Fits/typo.csv"), "--label", "y", "--noise-sd", "0.5", "--report", PathOf("r.html")))
            .Succeeded();
        Assert.Matches(
            @"(?s)Influential rows.*<td>9</td><td>a</td><td>1\.11\d</td><td>0\.1.*<td>9</td><td>b</td><td>-0\.5[67]",
            await File.ReadAllTextAsync(PathOf("r.html")));
    }

    [FactWith("chromium", "chromium-browser", "google-chrome", "chrome")]
    public async Task A_browser_cuts_off_no_table_on_a_phone_or_a_desktop()
    {
        var data = Save(File.ReadAllText(Study[1]).Replace("age", new string('w', 80), StringComparison.Ordinal));
        (await Run(["fit", data, .. Study[2..], "--sensitivity", "--report", PathOf("r.html")])).Succeeded();

        // A headless window cannot be as narrow as a phone, but a frame can. The last one checks the check.
        var report = await File.ReadAllTextAsync(PathOf("r.html"));
        (int Width, string Page)[] frames =
            [(400, report), (800, report), (1400, report), (400, Stacking().Replace(report, ""))];
        var framed =
            frames.Select(own => $"<iframe width={own.Width} srcdoc=\"{WebUtility.HtmlEncode(own.Page)}\"></iframe>");
        await File.WriteAllTextAsync(PathOf("frames.html"), $$"""
            <!DOCTYPE html><meta charset="utf-8"><body>
            {{string.Concat(framed)}}
            <script>
            const isCut = (part, page) => part.scrollWidth > part.clientWidth + 1
              || part.scrollHeight > part.clientHeight + 1
              || part.getBoundingClientRect().right > page.documentElement.clientWidth;
            onload = () => document.body.textContent = [...document.querySelectorAll('iframe')]
              .map(frame => frame.contentDocument)
              .map(page => [...page.querySelectorAll('table')]
                .map(table => [table, table.closest('div') ?? table, ...table.querySelectorAll('td')])
                .map(parts => parts.some(part => isCut(part, page)) ? 'cut' : 'whole'))
              .join(';');
            </script>
            """);
        string[] quiet =
        [
            "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
            "--disable-component-update", "--disable-sync",
        ];
        var said = await Programs.Run(
            Programs.Find("chromium", "chromium-browser", "google-chrome", "chrome")!,
            Folder,
            [
                "--headless", .. quiet, .. Environment.IsPrivilegedProcess ? ["--no-sandbox"] : Array.Empty<string>(),
                $"--user-data-dir={PathOf("profile")}", "--dump-dom", new Uri(PathOf("frames.html")).AbsoluteUri,
            ]);
        Assert.Matches("<body>(whole(,whole){2,};){3}cut,", said);
    }

    [GeneratedRegex("<style>@container.*?</style>", RegexOptions.Singleline)]
    private static partial Regex Stacking();
}
