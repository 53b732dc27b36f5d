using Eiv.ML.Tool.Fitting;
using Eiv.ML.Tool.Output;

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
    [InlineData("tex", "[1cm]*", "\n{[}1cm{]}{*} &")]
    public async Task A_name_stays_text_in_every_format(string extension, string name, string written) =>
        Assert.Contains(written, await Export(Balanced.Replace("y,x", $"y,{name}"), extension), StringComparison.Ordinal);

    [Fact]
    public async Task Messages_use_the_tools_words_and_leave_names_alone()
    {
        const string Name = "Bob's slot 'a' of the Conic method";
        var fit = await Fit(Table($"y,{Name},slots", 30, i => $"{i % 4},{i % 7},{i % 7}"));
        fit.Failed(3, $"features '{Name}', 'slots'", "--select");
    }

    [Theory]
    [InlineData("Slot 'slot' does not vary. Remove the slot.", "Feature 'slot' does not vary. Remove the feature.")]
    [InlineData("Merge them. GapRule.Independent instead takes them to be uncorrelated.", "Merge them.")]
    [InlineData(
        "No value in label column 'Label', nor in slot 'Label'.",
        "No value in label column 'yield', nor in feature 'Label'.")]
    [InlineData(
        "It allows for that: leave Method, Tau and GapRule as they are.", "It allows for that: leave out --method.")]
    [InlineData("Variance ratios cannot be mixed. (Parameter 'other')", "--noise-ratio cannot be mixed.")]
    [InlineData("Set Select = true.", "Give --select.")]
    public void The_librarys_words_are_translated(string message, string translated) =>
        Assert.Equal(translated, new LibraryWords("yield", null, ["slot", "Label"]).Translate(message));

    private async Task<string> Export(string text, string extension)
    {
        (await Fit(text, "--table", PathOf($"table.{extension}"))).Succeeded();
        return await File.ReadAllTextAsync(PathOf($"table.{extension}"));
    }
}
