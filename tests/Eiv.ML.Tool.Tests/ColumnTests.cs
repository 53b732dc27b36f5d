namespace Eiv.ML.Tool.Tests;

public class ColumnTests : ToolTest
{
    [Theory]
    [InlineData("id", "{0}7", "identifiers")]
    [InlineData("PatientID", "{0}7", "identifiers")]
    [InlineData("serial", "{0}", "identifiers")]
    [InlineData("name", "person {0}", "identifiers")]
    [InlineData("when", "2024-01-{0:00}", "dates")]
    [InlineData("visitDate", "453{0:00}", "dates")]
    [InlineData("remark", "checked", "one value")]
    [InlineData("spare", "NA", "no values")]
    public async Task A_column_that_is_no_feature_is_left_out_and_named(string name, string pattern, string reason)
    {
        var fit = await Fit(WithColumn(name, i => string.Format(null, pattern, i + 1)));
        fit.Noted("Left out", reason, $"'{name}'");
        Assert.StartsWith("y on 1 feature:", fit.Output, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("lipid")]
    [InlineData("ACID")]
    public async Task A_name_that_merely_ends_in_id_is_a_feature(string name) =>
        Assert.StartsWith("y on 2 features:", (await Fit(WithColumn(name, i => $"{i % 5}"))).Output, StringComparison.Ordinal);

    [Fact]
    public async Task Naming_a_column_keeps_it_but_a_pattern_does_not()
    {
        var text = WithColumn("day", i => $"{i + 1}");
        Assert.StartsWith("y on 2 features:", (await Fit(text, "--features", "day,*")).Output, StringComparison.Ordinal);
        Assert.StartsWith("y on 1 feature:", (await Fit(text, "--features", "*")).Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_ignored_column_may_hold_anything() =>
        Assert.Equal(2, (await Fit(WithColumn("junk 1", i => i == 3 ? "oops" : $"{i}"), "--ignore", "junk*")).Row("x")[0], 1e-5);

    [Fact]
    public async Task Categorical_makes_numbers_categories_and_keeps_letter_case()
    {
        string[] levels = ["1", "1.0", "Aa", "aa"];
        var fit = await Fit(Table("y,g", 12, i => $"{Math.Max(i % 4, 1) * 10},{levels[i % 4]}"), "--categorical", "g");
        Assert.Equal(10, fit.Row("g=Aa")[0], 1e-4);
        Assert.Equal(20, fit.Row("g=aa")[0], 1e-4);
    }

    [Fact]
    public async Task Merged_spellings_are_reported() => (await Fit(Exact.Replace("10,3,b", "10,3,B"))).Noted("one category", "b = B");

    [Fact]
    public async Task A_category_seen_only_without_a_label_gets_no_slot()
    {
        var fit = await Fit(Exact + string.Concat(Enumerable.Repeat("NA,1,c\n", 9)));
        Assert.Equal(3, fit.Row("group=b")[0], 1e-5);
        fit.Noted("9 rows", "label");
    }

    [Fact]
    public async Task Average_as_a_category_is_not_a_summary_row()
    {
        var fit = await Fit(Table("grade,y", 7, i => i % 2 == 0 ? "average,1" : "good,5"));
        Assert.Equal(4, fit.Row("grade=good")[0], 1e-5);
    }

    [Fact]
    public async Task Names_with_commas_and_equals_signs_can_be_given()
    {
        var fit = await Fit(Exact.Replace("y,x", "y,\"mass, t=0\""), "--features", "mass, t=0", "--features", "group", "--noise-sd", "mass, t=0=0");
        Assert.Equal(2, fit.Row("mass, t=0")[0], 1e-5);
    }

    [Fact]
    public async Task What_single_precision_loses_is_reported()
    {
        (await Fit(WithColumn("p", i => i == 0 ? "1e-60" : $"0.{i % 4}"))).Noted("count as 0", "'p'");
        (await Fit(WithColumn("time", i => $"{1_700_000_000 + (i % 5 * 100)}"))).Noted("subtract a constant", "'time'");
    }

    [Fact]
    public async Task Rows_hidden_between_ditto_marks_are_reported() =>
        (await Fit(WithColumn("remark", i => i is 3 or 5 ? "\"" : ""), "--features", "x")).Noted("look like rows");

    private static string WithColumn(string name, Func<int, string> cell) => Table($"y,x,{name}", 12, i => $"{2 * (i * i % 7)},{i * i % 7},{cell(i)}");
}
