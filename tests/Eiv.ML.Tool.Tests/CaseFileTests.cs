using System.Globalization;
using MathNet.Numerics.LinearRegression;

namespace Eiv.ML.Tool.Tests;

/// <summary>
/// The files in Fixtures/Files. Most are base.csv in another form, so the right answer is least squares on its
/// numbers, which Math.NET gives here.
/// </summary>
public class CaseFileTests : ToolTest
{
    private static readonly int[] GapRows = [5, 20, 41];
    private static readonly double[][] Base = Numbers("base.csv");

    [Theory]
    [InlineData("base.csv", "60 rows")]
    [InlineData("aligned.dat", "separated by spaces")]
    [InlineData("fortran.csv", "60 rows")]
    [InlineData("units-row.csv", "1 row under the header")]
    [InlineData("qualtrics.csv", "2 rows under the header")]
    [InlineData("usgs.txt", "1 row under the header")]
    [InlineData("footer-meansd.csv", "'Mean in row 62', 'SD in row 63', 'n in row 64'")]
    public async Task Another_form_of_the_table_gives_its_answer(string file, string note)
    {
        var fit = await AssertLeastSquares(file, ["x", "z"], Base);
        fit.Noted(note);
        Assert.Empty(fit.Warnings);
    }

    [Theory]
    [InlineData("dotdot.csv")]
    [InlineData("colon.csv")]
    [InlineData("stata-a.csv")]
    [InlineData("spss-null.csv")]
    [InlineData("code999.csv", "--missing", "-999")]
    [InlineData("code999.csv", "--missing", "x=-999")]
    [InlineData("uci-style.csv", "--missing", "-200")]
    public async Task A_code_is_a_gap_like_an_empty_cell(string file, params string[] options)
    {
        var fit = await FitAndSave(file, options);
        var complete = LeastSquaresOf(Base.Where((_, row) => !GapRows.Contains(row)));
        Assert.Equal(complete[1], fit.Exactly("x"), 0.01);
        Assert.Equal(complete[2], fit.Exactly("z"), 0.05);
        Assert.Equal(3.0 / 60, fit.Exactly("x", "missingRate"), 1e-9);
        Assert.DoesNotContain("--missing", fit.Error, StringComparison.Ordinal);

        var emptied = Save(Table("x,z", 60, row => $"{(GapRows.Contains(row) ? "" : Base[row][0])},{Base[row][1]}"));
        Assert.Equal((await Run("predict", PathOf("m.zip"), emptied)).Predictions, await Predict(file));
    }

    [Fact]
    public async Task A_code_in_the_label_skips_its_row() => await AssertLeastSquares(
        "code999-label.csv", ["x", "z"], Base, row => !GapRows.Contains(row), "--missing", "-999");

    [Theory]
    [InlineData("code999.csv", "-999", "'x'")]
    [InlineData("code999-label.csv", "-999", "'y'")]
    [InlineData("uci-style.csv", "-200", "'x'")]
    public async Task An_undeclared_code_is_named_in_a_warning(string file, string code, string column) =>
        (await FitAndSave(file)).Warned($"{code} occurs 3 times in {column}", $"--missing {code}");

    [Fact]
    public async Task A_footer_adds_no_gaps()
    {
        var fit = await AssertLeastSquares(
            "footer-total.csv", ["s=b", "x", "z"], [.. Base.Select((row, i) => row.Prepend(i % 2).ToArray())]);
        Assert.DoesNotContain("gap", fit.Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_dose_that_counts_the_rows_gets_a_warning_whose_advice_keeps_it()
    {
        (await FitAndSave("dose-counter.csv")).Warned("'dose'", "--features 'NAME,*'");
        await AssertLeastSquares(
            "dose-counter.csv",
            ["dose", "temp"],
            Numbers("dose-counter.csv"),
            null,
            "--features",
            "dose,*",
            "--no-select");
    }

    [Fact]
    public async Task A_value_with_its_error_is_corrected_for_that_error()
    {
        // The normal equations, with 0.5² taken from the variance of x.
        double Covariance(int a, int b) =>
            Base.Average(row => row[a] * row[b]) - (Base.Average(row => row[a]) * Base.Average(row => row[b]));
        var (xx, xz, zz) = (Covariance(0, 0) - 0.25, Covariance(0, 1), Covariance(1, 1));
        var slope = ((Covariance(0, 2) * zz) - (Covariance(1, 2) * xz)) / ((xx * zz) - (xz * xz));
        var fit = await FitAndSave("plusminus.csv");
        Assert.Equal(slope, fit.Exactly("x"), 1e-4);
        Assert.Equal(0.25, fit.Exactly("x", "noiseVariance"), 1e-6);
        Assert.Equal(await Predict("base.csv"), await Predict("plusminus.csv"));
    }

    [Fact]
    public async Task A_flag_is_a_feature()
    {
        var fit = await AssertLeastSquares("flag-blank.csv", ["x", "z", "treated=x"], Numbers("flag-blank.csv", "x"));
        Assert.Equal(10, fit.Exactly("treated=x"), 1.0);
    }

    [Fact]
    public async Task NA_can_be_a_category()
    {
        (await FitAndSave("region-na.csv", "--categorical", "region")).Warned("'region=NA'", "--not-missing");
        double[][] rows = [.. Numbers("region-na.csv", "NA").Select(
            (row, i) => new[] { row[0], row[1], row[2], i % 3 == 2 ? 1 : 0, row[3] })];
        await AssertLeastSquares(
            "region-na.csv",
            ["x", "z", "region=NA", "region=APAC"],
            rows,
            null,
            "--not-missing",
            "region=NA",
            "--base",
            "region=EU");
    }

    [Fact]
    public async Task Unix_seconds_keep_their_digits()
    {
        double[][] rows = [.. Numbers("epoch.csv").Select(row => new[] { row[0] - 1.7e9, row[1], row[2] })];
        Assert.Equal(0.5, (await AssertLeastSquares("epoch.csv", ["t", "z"], rows)).Exactly("t"), 0.01);
    }

    [Fact]
    public async Task TRUE_and_FALSE_are_1_and_0() =>
        await AssertLeastSquares("bool-label.csv", ["x", "z"], Numbers("bool-label.csv", "TRUE"));

    [Fact]
    public async Task Numbered_sites_get_a_hint() =>
        (await AssertLeastSquares("numcat.csv", ["x", "z", "site"], Numbers("numcat.csv"))).Noted(
            "note:", "--categorical", "'site'");

    private static string CasePath(string file) => Fixture(Path.Join("Files", file));

    /// <summary>A plain file's cells, with 1 for one word and 0 for other text.</summary>
    private static double[][] Numbers(string file, string? one = null) =>
    [
        .. File.ReadLines(CasePath(file)).Skip(1).Select(line => Array.ConvertAll(
            line.Split(','), cell =>
                double.TryParse(cell, CultureInfo.InvariantCulture, out var value) ? value : cell == one ? 1 : 0)),
    ];

    private static double[] LeastSquaresOf(IEnumerable<double[]> rows) =>
        MultipleRegression.QR([.. rows.Select(row => row[..^1])], rows.Select(row => row[^1]).ToArray(), intercept: true);

    private Task<Outcome> FitAndSave(string file, params string[] options) =>
        Run(["fit", CasePath(file), "--label", "y", "--json", "--out", PathOf("m.zip"), .. options]);

    private async Task<double[]> Predict(string file) =>
        (await Run("predict", PathOf("m.zip"), CasePath(file))).Predictions;

    /// <summary>Checks the default fit and its predictions. Each row ends with its label.</summary>
    private async Task<Outcome> AssertLeastSquares(
        string file, string[] names, double[][] rows, Func<int, bool>? fitted = null, params string[] options)
    {
        var expected = LeastSquaresOf(rows.Where((_, row) => fitted?.Invoke(row) ?? true));
        var fit = await FitAndSave(file, options);
        Assert.Equal(names.Length, fit.Json["corrected"]!["coefficients"]!.AsArray().Count);
        Assert.All(names.Index(), name => Assert.Equal(expected[name.Index + 1], fit.Exactly(name.Item), 1e-4));

        var predictions = rows.Select(row => expected[0] + row.Zip(expected[1..], (value, slope) => value * slope).Sum());
        Assert.Equal(predictions, await Predict(file), (one, other) => Math.Abs(one - other) < 1e-3);
        return fit;
    }
}
