using System.Globalization;
using Microsoft.Data.Analysis;
using Microsoft.DotNet.Interactive.Formatting;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tool.Tests;

/// <summary>The public calls of Eiv.ML.Tables.</summary>
public class OneCallTests : ToolTest
{
    /// <summary>y = 1 + 2x − n + 3·[flag] + 4·[site is b], exactly. Row 5 has no label.</summary>
    private static DataFrame Frame
    {
        get
        {
            int[] rows = [.. Enumerable.Range(0, 24)];
            double? Label(int i) =>
                i == 5 ? null : 1 + (i * 0.5) - (i * i % 7) + (i % 2 == 0 ? 3 : 0) + (i % 3 == 0 ? 4 : 0);
            return new(
                new DoubleDataFrameColumn("y", rows.Select(Label)),
                new DecimalDataFrameColumn("x", rows.Select(i => i * 0.25m)),
                new Int32DataFrameColumn("n", rows.Select(i => i * i % 7)),
                new BooleanDataFrameColumn("flag", rows.Select(i => i % 2 == 0)),
                new StringDataFrameColumn("site", rows.Select(i => i % 3 == 0 ? "b" : "a")));
        }
    }

    [Fact]
    public async Task A_call_gives_what_the_tool_gives_in_any_culture()
    {
        var path = Save(Simulated.Csv(200, 3, gapRate: 0.05));
        string[] command =
            ["fit", path, "--formula", "y ~ .", "--noise-sd", "0.5", "--noise-sd", "f2=0", "--contrast", "f0 + f1"];
        var tool = await Run([.. command, "--table", PathOf("t.csv")]);
        CultureInfo.CurrentCulture = new("") { NumberFormat = { NumberDecimalSeparator = ",", NegativeSign = "~" } };
        var fit = EivTable.Fit(path, "y ~ .", new() { NoiseSd = { ["*"] = 0.5, ["f2"] = 0 }, Contrast = ["f0 + f1"] });
        Assert.Equal(tool.Succeeded().Output, $"{fit}".ReplaceLineEndings("\n"));
        Assert.Equal(await File.ReadAllTextAsync(PathOf("t.csv")), fit.ToCsv());
        Assert.Equal(",", CultureInfo.CurrentCulture.NumberFormat.NumberDecimalSeparator);

        // The simulation's slopes are 2 and −1, and its reliability is 0.8.
        Assert.InRange(1, fit.Contrasts[0].Lower!.Value, fit.Contrasts[0].Upper!.Value);
        Assert.InRange(2, fit.Summary.Coefficients[0].Lower!.Value, fit.Summary.Coefficients[0].Upper!.Value);
        Assert.Equal(1.6, fit.Uncorrected!.Coefficients[0].Estimate, 0.2);
        Assert.Contains("| f0 |", fit.ToMarkdown(), StringComparison.Ordinal);
        Assert.Contains("f0 &", fit.ToLatex(), StringComparison.Ordinal);
        Assert.Contains("<svg", fit.ToReport(), StringComparison.Ordinal);
    }

    [Fact]
    public void A_DataFrame_is_taken_with_its_own_types_and_nulls()
    {
        var fit = EivTable.Fit(Frame, "y ~ .");
        Assert.Equal(["x", "n", "flag=TRUE", "site=b"], fit.Summary.Coefficients.Select(slot => slot.Name));
        Assert.Equal([2, -1, 3, 4], fit.Summary.Coefficients.Select(slot => Math.Round(slot.Estimate, 4)));
        Assert.Equal((1, 23, 1), (Math.Round(fit.Intercept, 4), fit.Summary.RowsUsed, fit.Summary.RowsWithoutLabel));
    }

    [Theory]
    [InlineData("n")]
    [InlineData("flag")]
    [InlineData("site")]
    public void A_null_is_a_gap_and_no_zero(string column)
    {
        var frame = Frame;
        frame.Columns[column][2] = null;
        var slot = Assert.Single(EivTable.Fit(frame, "y ~ .").Summary.Coefficients, slot => slot.MissingRate > 0);
        Assert.StartsWith(column, slot.Name, StringComparison.Ordinal);
    }

    [Fact]
    public void An_IDataView_is_fitted_and_scored_by_the_same_names()
    {
        var rows = Enumerable.Range(1, 20)
            .Select(i => new { Dose = (long)i, Site = i % 2 == 0 ? "1" : "2", Y = Math.Log(i) + (i % 2) });
        var data = new MLContext().Data.LoadFromEnumerable(rows);
        var fit = EivTable.Fit(data, "Y ~ log(Dose) + Site", new() { Where = "Dose > 3" });
        Assert.Equal(["log(Dose)", "Site=2"], fit.Summary.Coefficients.Select(slot => slot.Name));
        Assert.Equal(["Dose", "Site"], fit.InputSchema.Select(column => column.Name));
        var scores = fit.Model.Transform(data).GetColumn<float>("Score").Select(score => (double)score);
        Assert.Equal(rows.Select(row => row.Y), scores, (one, other) => Math.Abs(one - other) < 1e-5);
    }

    [Fact]
    public async Task The_tool_predicts_from_a_saved_result_whose_values_lie_far_from_0()
    {
        var path = Save(Table("y,time", 20, i => $"{5e9 + (2 * i * i)},{1.7e9 + (i * i)}"));
        var fit = EivTable.Fit(path, "y ~ time");
        Assert.Equal(1, fit.Intercept / 1.6e9, 1e-5);
        fit.Save(PathOf("m.zip"));
        Assert.Equal(5e9 + 722, (await Run("predict", PathOf("m.zip"), path)).Predictions[^1], 0.01);
    }

    [Fact]
    public void A_notebook_shows_the_table_as_HTML_in_which_names_stay_text()
    {
        var fit = EivTable.Fit(Save(Exact.Replace("y,x", "y,<b>x")), "y ~ .");
        var type = Assert.Single(Formatter.GetPreferredMimeTypesFor(typeof(EivResult)));
        Assert.Equal("text/html", type);
        Assert.Contains("<tr><td>&lt;b&gt;x</td><td>2.0", fit.ToDisplayString(type), StringComparison.Ordinal);
    }

    [Fact]
    public void Messages_name_the_options_and_not_the_tools_flags()
    {
        var bad = Assert.Throws<InvalidDataException>(() => EivTable.Fit(Save($"{Exact}1,ND,a\n"), "y ~ ."));
        Assert.Matches("^Row 10, column 'x'.* give Missing x=ND", bad.Message);
        var unknown =
            Assert.Throws<ArgumentException>(() => EivTable.Fit(Save(Exact), "y ~ x", new() { NoiseSd = { ["w"] = 1 } }));
        Assert.StartsWith("NoiseSd names 'w'", unknown.Message, StringComparison.Ordinal);
        Assert.DoesNotContain(
            EivTable.Fit(Save(Exact), "y ~ .").Notes, note => note.Contains("--", StringComparison.Ordinal));
        Assert.Throws<ArgumentException>(() => EivTable.Fit(Frame, "y ~ .", new() { Skip = 1 }));
        Assert.Throws<ArgumentException>(() => EivTable.Fit(Frame, "y ~ .", new() { Confidence = 95 }));
    }

    [Fact]
    public void The_reader_gives_typed_columns_without_the_rows_that_are_not_data()
    {
        var path = Save("My study\n\nx;ok;site;time\n1,5;yes;a;1700000001\n-9;no;NA;1700000002\n2,5;no;b;1700000003\n");
        var table = EivTable.Read(path, new() { Missing = ["x=-9"] });
        Assert.Equal([1.5f, float.NaN, 2.5f], table.GetColumn<float>("x"));
        Assert.Equal([true, false, false], table.GetColumn<bool>("ok"));
        Assert.Equal(["a", "", "b"], table.GetColumn<string>("site"));
        Assert.Equal([1700000001, 1700000002, 1700000003], table.GetColumn<double>("time"));
        Assert.Equal(["b"], EivTable.Read(path, new() { Where = "x > 2" }, "site").GetColumn<string>("site"));
        Assert.Contains(
            "'x=ND'", Assert.Single(EivTable.Read(Save($"{Exact}1,ND,a\n")).Warnings), StringComparison.Ordinal);
    }

    [Fact]
    public void The_reader_feeds_a_pipeline()
    {
        var ml = new MLContext();
        var model = ml.Transforms.Categorical.OneHotEncoding("group")
            .Append(ml.Transforms.Concatenate("Features", "x", "group"))
            .Append(ml.Transforms.EstimateNoiseVariance())
            .Append(ml.Regression.Trainers.ErrorsInVariables("y"))
            .Fit(EivTable.Read(Save(Exact)));
        Assert.Equal(2, model.GetEivSummary().Coefficients[0].Estimate, 1e-5);
    }
}
