namespace Eiv.ML.Tool.Tests;

public class ColumnTests : ToolTest
{
    [Theory]
    [InlineData("id", "{0}7", "identifiers")]
    [InlineData("PatientID", "{0}7", "identifiers")]
    [InlineData("serial", "{0}", "counters")]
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
    [InlineData("day", "{0}", "--features")]
    [InlineData("height", "5'{0}", "plain numbers")]
    [InlineData("lap", "1:{0:00}", "plain numbers")]
    [InlineData("visitDate", "453{0:00}", "--features")]
    [InlineData("site_id", "{1}", "--categorical")]
    [InlineData("", "{1}", "give a name")]
    public async Task A_column_that_might_be_a_feature_is_left_out_with_a_warning(
        string name,
        string pattern,
        string mend
    ) => (await Fit(WithColumn(name, i => string.Format(null, pattern, i + 1, i % 3)))).Warned("Left out", mend);

    [Theory]
    [InlineData("x")]
    [InlineData("1")]
    [InlineData("TRUE")]
    public async Task A_mark_among_empty_cells_is_a_0_or_1_feature(string mark)
    {
        var text = Exact.Replace(",a", ",").Replace(",b", $",{mark}");
        Assert.Equal(3, (await Fit(text)).Estimate($"group={mark}"), 1e-5);
        var predicted = await Run("predict", await SaveModel(text), Save($"x,group\n1,\n1,{mark}\n1,NA\n"));
        Assert.Equal([3, 6, 4.125], predicted.Predictions.Select(value => Math.Round(value, 4)));
    }

    [Fact]
    public async Task Advice_on_a_stray_word_does_not_lead_to_many_categories()
    {
        var fit = await Fit(Table("y,x", 50, i => $"{i % 9},{(i == 7 ? "ND" : i * i)}"));
        fit.Failed(3, "--missing x=ND");
        Assert.DoesNotContain("--categorical", fit.Error, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("Max")]
    [InlineData("SD")]
    [InlineData("Total Oil")]
    [InlineData("n")]
    public async Task A_last_row_that_is_only_named_like_a_summary_is_data(string name) =>
        Assert.Contains(
            "12 rows", (await Fit(WithColumn("who", i => i == 11 ? name : $"p{i}"))).Output, StringComparison.Ordinal);

    [Fact]
    public async Task Unknown_rows_after_a_closing_summary_get_a_warning() =>
        (await Fit(Table("who,y,x", 20, i => $"p{i},{i % 4},{i % 5}") + "Total,30,40\nSpan,3,4\n"))
            .Warned("after the summary in row 22");

    [Fact]
    public async Task A_centre_point_is_data()
    {
        const string Rows = "1.25,-1.5,10.25\n2.75,1.5,10.25\n3.25,-1.5,20.25\n4.75,1.5,20.25\n"
            + "1.5,-1.5,15.25\n4.5,1.5,15.25\n3,0,15.25\n";
        Assert.Contains("7 rows", (await Fit("y,a,b\n" + Rows)).Output, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(1.7e9, 2, 0)]
    [InlineData(-1e15, 1, 0)]
    [InlineData(52.52, 1e-6, 0)]
    [InlineData(1.7e9, 2, 1.6e9)]
    public async Task Values_keep_their_digits_when_the_origin_is_large(double origin, double step, double labelOrigin)
    {
        var text = Table(
            "y,t", 20, i => $"{labelOrigin + (3 * (i * i % 11))},{(decimal)origin + ((decimal)step * (i * i % 11))}");
        var fit = await Fit(text, "--json");
        Assert.Equal(1, fit.Exactly("t") * step / 3, 1e-5);
        Assert.Equal(1, (double)fit.Json["corrected"]!["intercept"]! / (labelOrigin - (3 * origin / step)), 1e-5);
        var predicted = await Run("predict", await SaveModel(text), Save(text));
        Assert.Equal([0, 3, 12, 27], predicted.Predictions[..4].Select(value => Math.Round(value - labelOrigin, 3)));
    }

    [Theory]
    [InlineData("lipid")]
    [InlineData("ACID")]
    public async Task A_name_that_merely_ends_in_id_is_a_feature(string name) =>
        Assert.StartsWith(
            "y on 2 features:", (await Fit(WithColumn(name, i => $"{i % 5}"))).Output, StringComparison.Ordinal);

    [Fact]
    public async Task Naming_a_column_keeps_it_but_a_pattern_does_not()
    {
        var text = WithColumn("day", i => $"{i + 1}");
        Assert.StartsWith("y on 2 features:", (await Fit(text, "--features", "day,*")).Output, StringComparison.Ordinal);
        Assert.StartsWith("y on 1 feature:", (await Fit(text, "--features", "*")).Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_ignored_column_may_hold_anything() =>
        Assert.Equal(
            2,
            (await Fit(WithColumn("junk 1", i => i == 3 ? "oops" : $"{i}"), "--ignore", "junk*")).Estimate("x"),
            1e-5);

    [Fact]
    public async Task Categorical_makes_numbers_categories_and_keeps_letter_case()
    {
        string[] levels = ["1", "1.0", "Aa", "aa"];
        var fit = await Fit(Table("y,g", 12, i => $"{Math.Max(i % 4, 1) * 10},{levels[i % 4]}"), "--categorical", "g");
        Assert.Equal(10, fit.Estimate("g=Aa"), 1e-4);
        Assert.Equal(20, fit.Estimate("g=aa"), 1e-4);
    }

    [Fact]
    public async Task Merged_spellings_are_reported() =>
        (await Fit(Exact.Replace("10,3,b", "10,3,B"))).Noted("one category", "b = B");

    [Fact]
    public async Task A_category_seen_only_without_a_label_gets_no_slot()
    {
        var fit = await Fit(Exact + string.Concat(Enumerable.Repeat("NA,1,c\n", 9)));
        Assert.Equal(3, fit.Estimate("group=b"), 1e-5);
        fit.Noted("9 rows", "label");
    }

    [Fact]
    public async Task Average_as_a_category_is_not_a_summary_row()
    {
        var fit = await Fit(Table("grade,y", 7, i => i % 2 == 0 ? "average,1" : "good,5"));
        Assert.Equal(4, fit.Estimate("grade=good"), 1e-5);
    }

    [Fact]
    public async Task Names_with_commas_and_equals_signs_can_be_given()
    {
        var fit = await Fit(
            Exact.Replace("y,x", "y,\"mass, t=0\""),
            "--features",
            "mass, t=0",
            "--features",
            "group",
            "--noise-sd",
            "mass, t=0=0");
        Assert.Equal(2, fit.Estimate("mass, t=0"), 1e-5);
    }

    [Fact]
    public async Task What_single_precision_loses_is_reported()
    {
        (await Fit(WithColumn("p", i => i == 0 ? "1e-60" : $"0.{i % 4}"))).Noted("count as 0", "'p'");
    }

    [Fact]
    public async Task Rows_hidden_between_ditto_marks_are_reported() =>
        (await Fit(WithColumn("remark", i => i is 3 or 5 ? "\"" : ""), "--features", "x")).Noted("look like rows");

    private static string WithColumn(string name, Func<int, string> cell) =>
        Table($"y,x,{name}", 12, i => $"{2 * (i * i % 7)},{i * i % 7},{cell(i)}");
}
