namespace Eiv.ML.Tool.Tests;

/// <summary>Values that stand for gaps.</summary>
public class CodeTests : ToolTest
{
    [Theory]
    [InlineData("-999", 18, 60, 1.0)]
    [InlineData("-200", 2, 1400, 1.0)]
    [InlineData("-9", 0, 40, 1.0)]
    [InlineData("-1", 1, 5, 1.0)]
    [InlineData("9", 1, 5, 1.0)]
    [InlineData("9", 0, 2, 1.0)]
    [InlineData("99", 18, 60, 1.0)]
    [InlineData("999.9", -30, 400, 0.1)]
    [InlineData("0", 1500, 400, 0.1)]
    [InlineData("1E+20", -50, 100, 0.1)]
    public async Task A_repeated_value_far_outside_its_column_is_named_until_it_is_declared(
        string code, int least, int values, double step)
    {
        var text = Table("y,x", 200, i => $"{i % 13},{(i % 20 == 3 ? code : (decimal)step * (least + (i * 37 % values)))}");
        (await Fit(text)).Warned($"{code} occurs 10 times in 'x'", "--missing");
        Assert.DoesNotContain(
            "occurs", (await Fit(text, "--not-missing", code)).Succeeded().Error, StringComparison.Ordinal);
        Assert.Equal(0.05, (await Fit(text, "--missing", $"x={code}", "--json")).Exactly("x", "missingRate"), 1e-9);
    }

    [Fact]
    public async Task Codes_at_both_ends_do_not_hide_each_other()
    {
        string[] codes = ["-999", "-998", "9999"];
        var fit = await Fit(Table("y,x", 90, i => $"{i % 13},{(i % 10 < 3 ? codes[i % 10] : i * 0.37)}"));
        Assert.All(codes, code => fit.Warned($"{code} occurs 9 times"));
    }

    [Fact]
    public async Task The_advice_spares_a_column_in_which_the_code_is_ordinary() =>
        (await Fit(Table("y,x", 60, i => $"{80 + i},{(i % 10 == 3 ? 99 : i % 5)}"))).Warned("--missing x=99");

    [Theory]
    [InlineData("0 1 10 100")]
    [InlineData("-1 0 1")]
    [InlineData("-1 1")]
    [InlineData("-1 0 1 2 3 4 5")]
    [InlineData("1 3 5 7 9")]
    [InlineData("1 3 9")]
    [InlineData("0 33 66 99")]
    [InlineData("1 2 4 8 16 32 64 128 256 512 1024")]
    [InlineData("0 0 0 0 0 12 14 19 25 31 33 40 47 52 90")]
    public async Task Ordinary_values_raise_no_alarm(string cycle)
    {
        var values = cycle.Split(' ');
        Assert.Empty((await Fit(Table("y,x", 90, i => $"{i % 13},{values[i % values.Length]}"))).Warnings);
    }

    [Fact]
    public async Task Codes_are_saved_with_the_model_and_predict_can_add_more()
    {
        var model = await SaveModel(Exact, "--missing", "-9,ND,x=7,8", "--not-missing", "x=-9");
        var predicted =
            await Run("predict", model, Save("x,group\n7.0,ND\n8,ND\nnd,ND\n-9,a\n1,-9\n55,ND\n"), "--missing", "55");
        const double AtMean = 40.5 / 8;
        Assert.Equal(
            [AtMean, AtMean, AtMean, -17, 4.125, AtMean], predicted.Predictions.Select(value => Math.Round(value, 4)));
    }

    [Fact]
    public async Task A_code_matches_under_the_files_decimal_mark()
    {
        var text = Table("y;x", 20, i => $"{i},5;{(i == 3 ? "-9.999" : i == 4 ? "-9999,0" : $"1.{i * 7 % 20:00}0,5")}");
        Assert.Equal(0.1, (await Fit(text, "--missing", "-9999", "--json")).Exactly("x", "missingRate"), 1e-9);
    }
}
