using System.Text;
using System.Text.RegularExpressions;

namespace Eiv.ML.Tool.Tests;

/// <summary>One table with a known fit, saved in the ways that people save it.</summary>
public class ResavedFileTests : ToolTest
{
    private static readonly Dictionary<string, Func<string, string>> Forms = new()
    {
        ["Windows line ends"] = text => text.Replace("\n", "\r\n"),
        ["old Mac line ends"] = text => text.Replace('\n', '\r'),
        ["doubled carriage returns"] = text => text.Replace("\n", "\r\r\n"),
        ["no last line end"] = text => text.TrimEnd(),
        ["DOS end mark"] = text => text + "\u001A",
        ["semicolons"] = text => text.Replace(',', ';'),
        ["tabs"] = text => text.Replace(',', '\t'),
        ["bars"] = text => text.Replace(',', '|'),
        ["spaces"] = text => text.Replace(',', ' '),
        ["lined up"] = text => EachCell(text, cell => cell.PadLeft(9)).Replace(",", ""),
        ["lined up with tabs, under a title"] = text => "Trial 4\n" + text.Replace(",", " \t") + "End of list\n",
        ["NumPy's savetxt"] = text => "# " + text.Replace(',', ' '),
        ["a row of units"] = text => text.Replace("group\n", "group\ncm,kg/m²,\n"),
        ["the header again"] = text => text.Replace("\n10,", "\nY,x,group\n10,"),
        ["pages with units"] = text =>
            text.Replace("\n10,", "\nPage 2\ny,x,group\n10,").Replace("group\n", "group\ncm,-,\n"),
        ["a long preamble"] = text => string.Concat(Enumerable.Repeat("# about x, y and more\n", 300)) + text,
        ["a total"] = text => text + "40.5,11.75,Total\n",
        ["a total on top"] = text => text.Replace("group\n", "group\n40.5,11.75,Total\n"),
        ["a total without a caption"] = text => text + "\n40.5,11.75,\n",
        ["subtotals"] = text =>
            text.Replace("\n10,", "\n14.5,3.75,Subtotal\n10,") + "26,8,Subtotal\n40.5,11.75,Grand Total\n",
        ["a median, a mean and a spread"] = text => text + "4.5,1,Median\n5.06,1.47,Mean\n5.72,2.82,Std. Dev.\n8,8,n\n",
        ["a unit of 1"] = text =>
            EachLine(text, (line, i) => i == 0 ? $"{line},k\ncm,kg,,1" : $"{line},5").Replace(",k\n", ",id\n"),
        ["a mean and a spread on top"] = text => text.Replace("group\n", "group\n5.06,1.47,Mean\n5.72,2.82,SD\n"),
        ["quartiles"] = text => text + "5.06,1.47,mean\n1.75,-0.25,25%\n9.6,3.3,75%\n13,6,max\n",
        ["details below"] = text => text + "\nExported,2024-01-01,\nRows,8,\n",
        ["a footer with commas"] = text => text + "Source: the lab, 2024\n",
        ["a footer as wide as the table"] = text => text + "Checked by the lab,,\n",
        ["sep line"] = text => "sep=;\n" + text.Replace(',', ';'),
        ["decimal commas"] = text => text.Replace(',', ';').Replace('.', ','),
        ["quoted decimal commas"] = text => EachCell(text, cell => $"\"{cell.Replace('.', ',')}\""),
        ["padded quotes"] = text => EachCell(text, cell => $" \" {cell}\" "),
        ["no-break spaces"] = text => EachCell(text, cell => $"\u00A0{cell} "),
        ["empty rows"] = text => "\n" + text.Replace("\n", "\n\n , ,\n   \n"),
        ["title"] = text => "Trial 4, spring\n\n" + text,
        ["title that is a column's name"] = text => "y,,\nx,,\n,,\n" + text,
        ["title with more commas than the header"] = text => "one, two, three, four, five\n" + text,
        ["group names above the header"] = text => "Outcome,Inputs,\n" + text,
        ["comments"] = text => "# made today\n" + text.Replace("\n1,", "\n# checked\n1,"),
        ["header as a comment"] = text => "# " + text,
        ["footer"] = text => text + ",,\nSource: the lab,,\n(8 rows)\n",
        ["code fence"] = text => $"```csv\n{text}```\n",
        ["capitals"] = text => text.ToUpperInvariant(),
        ["a category in another case"] = text => text.Replace("10,3,b", "10,3,B"),
        ["trailing separators"] = text => text.Replace("\n", ",\n"),
        ["trailing separators on the data alone"] = text => text.Replace("\n", ",\n").Replace("group,", "group"),
        ["an empty column on the left"] = text => EachLine(text, (line, _) => "," + line),
        ["R's write.csv"] = text => EachLine(text, (line, i) => i == 0 ? "\"\"," + line : $"\"{i}\",{line}"),
        ["R's write.table"] = text => EachLine(text, (line, i) => i == 0 ? line : $"\"{i}\",{line}").Replace(',', ' '),
        ["pandas' index"] = text => EachLine(text, (line, i) => i == 0 ? "Unnamed: 0," + line : $"{i - 1},{line}"),
        ["columns reversed"] = text =>
            EachLine(text, (line, _) => string.Join(',', Enumerable.Reverse(line.Split(',')))),
        ["remarks with quotes and line breaks"] = text =>
            EachLine(
                text,
                (line, i) =>
                    line
                    + (
                        i == 0 ? ",remark"
                        : i % 2 == 0 ? $",{i}\" pipe"
                        : $",\"a, \"\"b\"\"\nc{i}\"")),
    };

    public static TheoryData<string> FormNames => [.. Forms.Keys];

    [Theory]
    [MemberData(nameof(FormNames))]
    public Task A_resaved_file_fits_and_predicts_as_the_clean_one(string form) =>
        AssertSameAsClean(Save(Forms[form](Exact)));

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-16BE", false)]
    [InlineData("utf-32", true)]
    public Task Any_Unicode_encoding_is_read(string name, bool marked)
    {
        var encoding = Encoding.GetEncoding(name);
        return AssertSameAsClean(marked ? Save(Exact, encoding) : Save(encoding.GetBytes(Exact)));
    }

    [Theory]
    [InlineData(1252, "größe")]
    [InlineData(1250, "výška_těla")]
    [InlineData(1251, "рост")]
    [InlineData(932, "表示")]
    [InlineData(936, "身高")]
    [InlineData(936, "啊陆卤露掳")]
    public async Task A_code_page_is_recognised_by_the_names_asked_for(int page, string name)
    {
        var file = Save(Exact.Replace("y,x", $"y,{name}"), Encoding.GetEncoding(page));
        var fit =
            await Run("fit", file, "--label", "y", "--features", $"{name},group", LeastSquares, "--out", PathOf("m.zip"));
        Assert.Equal(2, fit.Estimate(name), 1e-5);
        fit.Noted("not Unicode", "--encoding");
        Assert.Equal(13, (await Run("predict", PathOf("m.zip"), file)).Predictions[^1], 1e-4);
    }

    [Fact]
    public async Task A_given_encoding_replaces_the_guess()
    {
        var file = Save(Exact.Replace("y,x", "y,рост"), Encoding.GetEncoding(1251));
        Assert.Equal(
            2, (await Run("fit", file, "--label", "y", LeastSquares, "--encoding", "cp1251")).Estimate("рост"), 1e-5);
    }

    [Fact]
    public async Task Accents_match_whether_composed_or_not()
    {
        var fit = await Fit(Exact.Replace(",b", ",é").Replace("10,3,é", "10,3,e\u0301"));
        Assert.Equal(3, fit.Estimate("group=é"), 1e-5);
    }

    [Theory]
    [InlineData("")]
    [InlineData("NA")]
    [InlineData("nan")]
    [InlineData("N/A")]
    [InlineData("#N/A")]
    [InlineData("NULL")]
    [InlineData("?")]
    [InlineData(" . ")]
    public async Task A_gap_is_filled_and_never_0(string gap)
    {
        var predicted = await Run("predict", await SaveModel(Exact), Save($"x,group,id\n{gap},{gap},1\n1,{gap},2\n"));
        Assert.Equal(1 + (2 * 11.75 / 8) + (3 * 3.0 / 8), predicted.Predictions[0], 1e-5);
        Assert.Equal(3 + (3 * 3.0 / 8), predicted.Predictions[1], 1e-5);
    }

    [Theory]
    [InlineData("y,x\n2.5,\"1,000\"\n4.5,\"2,000\"\n1.5,500\n3.5,\"1,500\"\n", 0.002)]
    [InlineData("y;x\n2,5;1.000\n4,5;2.000\n1,5;500\n3,5;1.500\n", 0.002)]
    [InlineData("y;x\n2,5;1,000\n4,5;2,000\n1,5;0,500\n3,5;1,500\n", 2)]
    [InlineData("y,x\n3,1.000\n5,2.000\n7,3.000\n4,1.500\n", 2)]
    [InlineData("y,x\n3,\"$1,000.00\"\n5,\"$2,000.00\"\n0,($500.00)\n4,\"$1,500.00\"\n", 0.002)]
    public async Task The_rest_of_the_file_tells_thousands_from_decimals(string text, double slope) =>
        Assert.Equal(slope, (await Fit(text)).Estimate("x"), slope * 1e-5);

    [Theory]
    [InlineData("point", 2)]
    [InlineData("comma", 0.002)]
    public async Task The_decimal_option_settles_a_doubt(string mark, double slope) =>
        Assert.Equal(
            slope,
            (await Fit("y;x\n3;1.000\n5;2.000\n7;3.000\n4;1.500\n", "--decimal", mark)).Estimate("x"),
            slope * 1e-5);

    private static string EachCell(string text, Func<string, string> change) =>
        Regex.Replace(text, "[^,\n]+", cell => change(cell.Value));

    private static string EachLine(string text, Func<string, int, string> change) =>
        string.Join('\n', text.TrimEnd().Split('\n').Select(change)) + "\n";

    private async Task AssertSameAsClean(string file)
    {
        var fit = (await Run("fit", file, "--label", "y", LeastSquares)).Succeeded();
        fit = fit with { Output = fit.Output.ToLowerInvariant() };
        Assert.Contains("y on 2 features: least squares, 8 rows", fit.Output, StringComparison.Ordinal);
        Assert.Equal(1, fit.Estimate("(intercept)"), 1e-5);
        Assert.Equal(2, fit.Estimate("x"), 1e-5);
        Assert.Equal(3, fit.Estimate("group=b"), 1e-5);

        var predicted = await Run("predict", await SaveModel(Exact), file);
        Assert.Equal([2, 7, -4, 9.5, 10, 1, 2, 13], predicted.Predictions.Select(value => Math.Round(value, 4)));
    }
}
