using System.IO.Compression;
using System.Text;

namespace Eiv.ML.Tool.Tests;

/// <summary>Workbooks, Parquet and gzip. Fixtures/README.md says which programs wrote the files.</summary>
public class FormatTests : ToolTest
{
    [Theory]
    [InlineData("table.xlsx", false)]
    [InlineData("table.xls", false)]
    [InlineData("table.parquet", false)]
    [InlineData("table.csv", true)]
    [InlineData("table.parquet", true)]
    public async Task The_same_table_in_any_format_gives_the_same_results(string name, bool packed)
    {
        var file = packed ? Save(Gzip(await File.ReadAllBytesAsync(Fixture(name)))) : Fixture(name);
        string[] options = ["--label", "y", "--noise-sd", "x=0.2", "--json"];
        var expected = await Run(["fit", Fixture("table.csv"), "--out", PathOf("m.zip"), .. options]);
        Assert.Equal(2, expected.Exactly("x"), 0.1);
        Assert.Equal(
            expected.Json["corrected"]!.ToJsonString(),
            (await Run(["fit", file, .. options])).Json["corrected"]!.ToJsonString());

        async Task<string> Predict(string data) =>
            (await Run("predict", PathOf("m.zip"), data, "--keep", "date,site")).Succeeded().Output;
        Assert.Equal(await Predict(Fixture("table.csv")), await Predict(file));
    }

    [Fact]
    public async Task The_sheet_with_the_label_is_read_and_rivals_are_named()
    {
        var fit = await Sheet(null);
        Assert.Equal(2, fit.Estimate("x"), 1e-5);
        fit.Warned("'Spring'", "--sheet", "'Autumn'");
        Assert.Equal(5, (await Sheet("autumn")).Estimate("x"), 1e-5);
        Assert.Equal(5, (await Sheet("3")).Estimate("x"), 1e-5);
        (await Sheet("Winter")).Failed(2, "no sheet 'Winter'", "'Spring'");
    }

    [Fact]
    public async Task Percentages_and_merged_cells_are_read_as_the_sheet_shows_them()
    {
        var fit = await Sheet("Formatted");
        Assert.Equal(2, fit.Estimate("x"), 1e-5);
        Assert.Equal(3, fit.Estimate("group=b"), 1e-5);
        Assert.DoesNotContain("gap", fit.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("Error", "#DIV/0!")]
    [InlineData("Formula", "#UNCALCULATED!")]
    public async Task A_cell_without_a_value_does_not_pass_for_a_gap(string sheet, string text) =>
        (await Sheet(sheet)).Failed(3, "Row 4, column 'x'", text);

    [Fact]
    public async Task The_one_table_in_a_zip_is_read()
    {
        var fit = await Run("fit", Save(Zip("README.txt", "__MACOSX/._a.csv", "data/a.csv")), "--label", "y", LeastSquares);
        Assert.Equal(2, fit.Estimate("x"), 1e-5);
        fit.Noted("'data/a.csv'");
        (await Run("fit", Save(Zip("a.csv", "b.csv")), "--label", "y")).Failed(3, "'a.csv', 'b.csv'", "name one");
    }

    [Fact]
    public async Task A_changed_digit_in_a_zip_is_noticed()
    {
        var bytes = Zip("a.csv");
        bytes[bytes.AsSpan().IndexOf("4.25"u8)] = (byte)'5';
        (await Run("fit", Save(bytes), "--label", "y")).Failed(3, "damaged");
    }

    [Fact]
    public async Task A_surveys_second_header_is_skipped_though_its_answers_are_words()
    {
        var fit =
            await Run("fit", Fixture("Cases/survey-export.csv"), "--label", "Cycles to work?", "--family", "logistic");
        fit.Noted("1 row under the header", "'Response'");
        fit.Noted($"Read {File.ReadLines(Fixture("Cases/survey-export.csv")).Count() - 2} rows");
    }

    [Fact]
    public async Task A_first_row_with_one_rare_answer_is_data()
    {
        var text = Table("y,a,b", 30, i => $"{(i % 3 == 0 ? "yes" : "no")},{(i == 0 ? "rare" : $"a{i % 2}")},b{i % 5}");
        (await Fit(text)).Noted("Read 30 rows");
    }

    [Theory]
    [InlineData("table.xlsx", "workbook")]
    [InlineData("table.xls", "workbook")]
    [InlineData("table.parquet", "Parquet")]
    [InlineData("table.csv", "gzip")]
    public async Task A_file_that_was_cut_short_is_refused(string name, string kind)
    {
        var bytes = await File.ReadAllBytesAsync(Fixture(name));
        bytes = kind == "gzip" ? Gzip(bytes) : bytes;
        (await Run("fit", Save(bytes[..(bytes.Length * 2 / 3)]), "--label", "y")).Failed(3, kind, "damaged");
    }

    [Fact]
    public async Task A_gzip_file_is_whole_or_refused_wherever_it_ends()
    {
        var (head, tail) = (Gzip(Encoding.UTF8.GetBytes(Exact[..30])), Gzip(Encoding.UTF8.GetBytes(Exact[30..])));
        (await Run("fit", Save([.. head, .. tail, 0, 0]), "--label", "y", LeastSquares)).Noted("8 rows");

        // The last three bytes are the zeros that end the length.
        for (var kept = 2; kept < tail.Length - 3; kept++)
        {
            (await Run("fit", Save([.. head, .. tail[..kept]]), "--label", "y")).Failed(3, "cut short");
        }
    }

    [Theory]
    [InlineData("\0\0\0\0\0\0\0\0\0\0\0\0\u00C2\u00EA\u0081`", "SAS")]
    [InlineData("HEADER RECORD*******LIBRARY HEADER RECORD!!!!!!!", "SAS")]
    [InlineData("<stata_dta><header><release>118</release>", "Stata")]
    [InlineData("r\u0002\u0001\0", "Stata")]
    [InlineData("$FL2@(#) IBM SPSS STATISTICS", "SPSS")]
    public async Task A_statistics_packages_own_file_is_named_and_refused(string start, string package) =>
        (await Run("fit", Save(Encoding.Latin1.GetBytes(start + "\0\0")), "--label", "y")).Failed(3, package, "CSV");

    [Fact]
    public async Task A_text_file_may_start_like_Parquet() =>
        Assert.Equal(2, (await Fit("PAR1,y\n1,2\n2,4\n4,8\n")).Estimate("PAR1"), 1e-5);

    private static byte[] Zip(params string[] names)
    {
        using var packed = new MemoryStream();
        using (var zip = new ZipArchive(packed, ZipArchiveMode.Create))
        {
            foreach (var name in names)
            {
                using var entry = zip.CreateEntry(name, CompressionLevel.NoCompression).Open();
                entry.Write(name.EndsWith(".txt", StringComparison.Ordinal) ? "Words."u8 : Encoding.UTF8.GetBytes(Exact));
            }
        }

        return packed.ToArray();
    }

    private static byte[] Gzip(byte[] bytes)
    {
        using var packed = new MemoryStream();
        using (var gzip = new GZipStream(packed, CompressionLevel.Optimal))
        {
            gzip.Write(bytes);
        }

        return packed.ToArray();
    }

    private static Task<Outcome> Sheet(string? name) =>
        Run([
            "fit",
            Fixture("sheets.xlsx"),
            "--label",
            "y",
            LeastSquares,
            .. name is null ? [] : new[] { "--sheet", name },
        ]);
}
