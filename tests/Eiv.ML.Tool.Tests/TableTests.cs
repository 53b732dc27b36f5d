using Eiv.ML.Tables.Output;

namespace Eiv.ML.Tool.Tests;

public class TableTests : ToolTest
{
    // y = 1 + 2x ± 1 at x = ±1, in 100 rows. Both coefficients have a standard error of 1/√98, and R² is 4/5.
    private static readonly string Balanced =
        Table("y,x", 100, i => $"{(i % 2 == 0 ? -1 : 3) + (i % 4 < 2 ? -1 : 1)},{(i % 2 == 0 ? -1 : 1)}");

    [Fact]
    public async Task The_table_has_what_a_regression_table_has()
    {
        var fit = await Run("fit", Save(Balanced), "--label", "y");
        string[] headings = ["Estimate", "Std. error", "95% interval", "p-value"];
        Assert.Equal(["2.000", "0.101", "1.800 to 2.200", "<0.001"], headings.Select(heading => fit.Cell("x", heading)));
        Assert.Equal(
            ["1.000", "0.101", "0.800 to 1.200", "<0.001"], headings.Select(heading => fit.Cell("(intercept)", heading)));
        Assert.Contains("R² 0.800, residual standard deviation 1.010, 100 rows.", fit.Output, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0.6289607, 0.04742, "0.6290")]
    [InlineData(4637.32, 688.4, "4637")]
    [InlineData(-0.00004, 0.25, "0.000")]
    [InlineData(1.23456e-7, 2.5e-9, "1.2346e-7")]
    [InlineData(1.23456789, 1e-12, "1.234568")]
    [InlineData(1.23456789, null, "1.235")]
    public void An_estimate_ends_where_its_standard_error_ends(double value, double? error, string text) =>
        Assert.Equal(text, Figures.Beside(value, error));

    [Theory]
    [InlineData("csv", "feature,estimate,std_error,lower,upper,p_value,", "\n(rows),100,")]
    [InlineData("md", "| :-- | --: | --: | --: | --: |\n", "| x | 2.000 | 0.101 |")]
    [InlineData("TEX", @"Feature & Estimate & Std. error & 95\% interval & p-value \\", "x & 2.000 & 0.101 &")]
    public async Task The_extension_sets_the_format(string extension, string head, string row)
    {
        var written = await Export(Balanced, extension);
        Assert.Contains(head, written, StringComparison.Ordinal);
        Assert.Contains(row, written, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("csv", "=1+1", "\n\"'=1+1\",")]
    [InlineData("csv", "a\u001B[2J", @"a\u001B[2J,")]
    [InlineData("md", "a|<b>[c](d)*e*", @"| a&#124;&lt;b&gt;\[c\](d)\*e\* |")]
    [InlineData("md", "www.a.example", @"| www\.a.example |")]
    [InlineData(
        "tex", @"\input{a} 5% $&#_^~", @"\textbackslash{}input\{a\} 5\% \$\&\#\_\textasciicircum{}\textasciitilde{} &")]
    [InlineData("tex", "β ≥ é₂", "\n$\\beta$ $\\geq$ \\'{e}$_2$ &")]
    [InlineData("tex", "[1cm]*", "\n{[}1cm{]}{*} &")]
    public async Task A_name_stays_text_in_every_format(string extension, string name, string written) =>
        Assert.Contains(written, await Export(Balanced.Replace("y,x", $"y,{name}"), extension), StringComparison.Ordinal);

    [FactWith("pdflatex")]
    public async Task The_LaTeX_compiles_whatever_the_script_of_a_name()
    {
        int[] starts = [0xA0, 0x120, 0x370, 0x400, 0x1E80, 0x2000, 0x2070, 0x2190, 0x2210, 0x4E00, 0x1F600];
        var characters = starts.SelectMany(start => Enumerable.Range(start, 128)).Select(char.ConvertFromUtf32);
        await Export(Balanced.Replace("y,x", "y,β ≥ 5 µg/m³"), "tex");
        await File.WriteAllTextAsync(
            PathOf("paper.tex"),
            $@"\documentclass{{article}}\begin{{document}}\input{{table}}{LatexText.Of(string.Join(" a", characters))}"
            + @"\end{document}");
        await Programs.Run("pdflatex", Folder, "-halt-on-error", "-interaction=nonstopmode", "paper.tex");
        Assert.DoesNotContain(
            "Missing character", await File.ReadAllTextAsync(PathOf("paper.log")), StringComparison.Ordinal);
    }

    [Fact]
    public async Task Messages_use_the_tools_words_and_leave_names_alone()
    {
        const string Name = "Bob's slot 'a' of the Conic method";
        var fit = await Fit(Table($"y,{Name},slots", 30, i => $"{i % 4},{i % 7},{i % 7}"));
        fit.Failed(3, $"features '{Name}', 'slots'", "--select");
    }

    [Fact]
    public async Task Diagnostics_keep_their_codes_and_take_the_tools_words()
    {
        var fit = await Fit(Table("y,x,slot", 30, i => $"{i % 4},{i % 7},{(i < 8 ? $"{i * i % 5}" : "")}"), "--json");

        var found = fit.Json["corrected"]!["diagnostics"]!.AsArray()
            .Single(found => (string?)found!["code"] == "RareSlots")!;
        Assert.Equal("slot", (string?)found["slotNames"]![0]);
        Assert.Contains("rows for feature 'slot',", (string?)found["message"], StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_refusal_names_the_files_own_column()
    {
        var fit = await Run("fit", Save(Table("y,x", 30, i => $"1,{i % 7}")), "--label", "y", "--family", "logistic");
        fit.Failed(3, "The label 'y' is");
    }

    private async Task<string> Export(string text, string extension)
    {
        (await Fit(text, "--table", PathOf($"table.{extension}"))).Succeeded();
        return await File.ReadAllTextAsync(PathOf($"table.{extension}"));
    }
}
