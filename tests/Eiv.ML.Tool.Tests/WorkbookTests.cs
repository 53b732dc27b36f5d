using System.IO.Compression;

namespace Eiv.ML.Tool.Tests;

public class WorkbookTests : ToolTest
{
    [Fact]
    public async Task Hidden_rows_are_told_of() => (await Case("filtered")).Warned("hidden row");

    [Fact]
    public async Task A_hidden_column_is_told_of_unless_it_is_left_out()
    {
        (await Case("hiddencol")).Warned("hidden", "--ignore");
        var fit = await Case("hiddencol", "--features", "x");
        Assert.Empty(fit.Warnings);
        Assert.Equal(2.02, fit.Estimate("x"), 0.005);
    }

    [Theory]
    [InlineData("table.xlsx")]
    [InlineData("table.xls")]
    [InlineData("Cases/minimal.xlsx")]
    public async Task A_sheet_that_hides_nothing_gets_no_such_warning(string name) =>
        Assert.DoesNotMatch("hidden", (await Run("fit", Fixture(name), "--label", "y")).Succeeded().Error);

    [Theory]
    [InlineData("0.0_%", "1.5")]
    [InlineData("0.0*%", "1.5")]
    [InlineData("0.0[$%-409]", "1.5")]
    [InlineData("0.0\\%", "1.5")]
    [InlineData("[Red]0.0%_)", "150%")]
    public async Task Only_a_real_percent_sign_scales_a_value(string format, string shown)
    {
        var book = Edited("pct-pad", "xl/styles.xml", "0.0_%", format);
        var copied = await Run("predict", await SaveModel(Exact, "--features", "x"), book, "--keep", "*");
        Assert.Equal(shown, copied.Succeeded().Output.Split('\n')[1].Split(',')[2]);
    }

    [Theory]
    [InlineData("stray-format")]
    [InlineData("minimal")]
    public async Task The_same_cells_give_the_same_fit_however_the_file_is_laid_out(string name)
    {
        var fit = await Case(name);
        fit.Noted("24 rows and 2 columns");
        Assert.Equal((await Case("hiddencol", "--features", "x")).Estimate("x"), fit.Estimate("x"));
    }

    [Fact]
    public async Task A_stray_value_in_the_far_corner_is_named()
    {
        var book = Edited("stray-format", "xl/worksheets/sheet1.xml", "s=\"1\"/>", "><v>7</v></c>");
        (await Run("fit", book, "--label", "y")).Warned("having no name", "column 16384");
    }

    private static Task<Outcome> Case(string name, params string[] options) =>
        Run(["fit", Fixture($"Cases/{name}.xlsx"), "--label", "y", .. options]);

    private string Edited(string name, string part, string old, string text)
    {
        var path = Save(File.ReadAllBytes(Fixture($"Cases/{name}.xlsx")));
        using var zip = ZipFile.Open(path, ZipArchiveMode.Update);
        using var entry = zip.GetEntry(part)!.Open();
        var xml = new StreamReader(entry).ReadToEnd();
        Assert.Contains(old, xml, StringComparison.Ordinal);
        entry.SetLength(0);
        entry.Write(System.Text.Encoding.UTF8.GetBytes(xml.Replace(old, text)));
        return path;
    }
}
