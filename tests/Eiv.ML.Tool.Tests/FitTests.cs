using Eiv.ML.Tables.Fitting;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tool.Tests;

public class FitTests : ToolTest
{
    // The means are 0, mean(x²) = 5 and mean(xy) = 10, so the slope is 10 / (5 − the noise variance).
    private const string Line = "y,x\n-5,-3\n-3,-1\n1,1\n7,3\n-7,-3\n-1,-1\n3,1\n5,3\n";

    [Theory]
    [InlineData("--noise-sd", "1")]
    [InlineData("--noise-sd", "X=1")]
    [InlineData("--reliability", "0.8")]
    [InlineData("--reliability", "x=0.8")]
    public async Task The_corrected_slope_stands_beside_the_uncorrected(string option, string value)
    {
        var fit = await Fit(Line, option, value);
        Assert.Equal(2.5, fit.Estimate("x"), 1e-5);
        Assert.Equal(2, fit.Figure("x", "Uncorrected"), 1e-5);
    }

    [Fact]
    public async Task Replicates_are_averaged_and_their_spread_is_the_noise()
    {
        // Readings at x ± 1 have a variance of 2, and their mean has 1.
        var text = "y,a,b\n-5,-2,-4\n-3,-2,0\n1,2,0\n7,2,4\n-7,-4,-2\n-1,0,-2\n3,0,2\n5,4,2\n";
        var fit = await Fit(text, "--replicates", "x=a,b", "--out", PathOf("m.zip"));
        Assert.Equal(2.5, fit.Estimate("x"), 1e-5);
        Assert.Equal(2, fit.Figure("x", "Uncorrected"), 1e-5);

        async Task<IEnumerable<double>> Predict(string rows) =>
            (await Run("predict", PathOf("m.zip"), Save(rows))).Predictions.Select(value => Math.Round(value, 4));
        Assert.Equal([5, 10], await Predict("b,a\n1,3\n4,\n"));
        Assert.Equal([2.5], await Predict("b\n1\n"));
        Assert.Equal([7.5], await Predict("x\n3\n"));
    }

    [Theory]
    [InlineData("{0} ± {1}")]
    [InlineData("{0}+/-{1}")]
    public async Task Errors_in_the_cells_are_the_noise(string form)
    {
        // The mean of 0.2² and 1.4² is 1.
        var rows = Line.TrimEnd().Split('\n')[1..].Select(row => row.Split(',')).ToArray();
        var text = Table("y,x", 8, i => $"{rows[i][0]},{string.Format(null, form, rows[i][1], i < 4 ? 0.2 : 1.4)}");
        Assert.Equal(2.5, (await Fit(text, "--json")).Exactly("x"), 1e-5);
        Assert.Equal(2, (await Fit(text, "--json", "--noise-sd", "x=0")).Exactly("x"), 1e-5);
        Assert.Equal(2.5, (await Fit(text, "--json", "--reliability", "0.5")).Exactly("x"), 1e-5);
    }

    [Fact]
    public async Task The_base_level_can_be_chosen() =>
        Assert.Equal(-3, (await Fit(Exact, "--base", "group=B")).Estimate("group=a"), 1e-5);

    [Fact]
    public async Task Weights_give_weighted_least_squares()
    {
        // The weighted means of y are 1 at x = 0, and 7 at x = 2.
        const string Weighted = "y,x,w\n0,0,3\n4,0,1\n1,2,1\n10,2,2\n90,1,0\n,1,\n";
        var fit = await Fit(Weighted, "--weight", "w", "--json");
        Assert.Equal(3, fit.Exactly("x"), 1e-6);
        Assert.Single(fit.Json["corrected"]!["coefficients"]!.AsArray());
        (await Fit(Weighted.Replace("4,0,1", "4,0,-1"), "--weight", "w")).Failed(3, "Row 3, column 'w'", "0 or more");
    }

    [Fact]
    public async Task Uncorrected_is_least_squares_on_the_complete_rows_even_beside_a_selection()
    {
        var fit = await Run("fit", Save(Line + "40,\n"), "--label", "y", "--select", "--json");
        Assert.Equal(2, fit.Exactly("x", fit: "uncorrected"), 1e-6);
    }

    [Fact]
    public async Task Selection_can_be_asked_for_refused_and_overruled()
    {
        async Task<string[]> Kept(int features, params string[] options)
        {
            var json = (await Run(["fit", Save(Simulated.Csv(400, features)), "--label", "y", "--json", .. options])).Json;
            var slots = json["corrected"]!["coefficients"]!.AsArray();
            return [.. slots.Where(slot => (double)slot!["estimate"]! != 0).Select(slot => (string)slot!["name"]!)];
        }

        Assert.Equal(60, (await Kept(60, "--no-select")).Length);
        var dropped = Enumerable.Range(0, 60).Select(slot => $"f{slot}").Except(await Kept(60)).First();
        Assert.Contains(dropped, await Kept(60, "--keep-in", dropped));

        string[] few = ["fit", Save(Simulated.Csv(400, 6)), "--label", "y"];
        Assert.DoesNotContain("Inclusion", (await Run(few)).Succeeded().Output, StringComparison.Ordinal);
        Assert.Equal(">0.99", (await Run([.. few, "--select"])).Cell("f0", "Inclusion"));
        Assert.Equal("kept", (await Run([.. few, "--select", "--keep-in", "f5"])).Cell("f5", "Inclusion"));
    }

    [Fact]
    public async Task Skip_and_no_header_cover_what_cannot_be_guessed()
    {
        var skipped = await Fit("\"An open quote\ny,x,group,in words\n" + Exact, "--skip", "2");
        Assert.Equal(2, skipped.Estimate("x"), 1e-5);

        var bare = Save("Trial 4\n" + Exact[(Exact.IndexOf('\n') + 1)..].Replace(',', ';').Replace('.', ','));
        string[] options = ["--no-header", "--skip", "1"];
        var fit = await Run(["fit", bare, "--label", "V1", LeastSquares, "--out", PathOf("m.zip"), .. options]);
        Assert.Equal(2, fit.Estimate("V2"), 1e-5);
        Assert.Equal(2, (await Run(["predict", PathOf("m.zip"), bare, .. options])).Predictions[0], 1e-4);
        (await Fit("1,2\n3,4\n")).Failed(2, "--no-header");
    }

    [Fact]
    public async Task One_noise_level_spares_categories_and_named_exceptions()
    {
        var json = (
            await Fit(
                Table("y,a,b,g", 30, i => $"{i},{i % 7},{i % 11},{"uv"[i % 2]}"),
                "--noise-sd",
                "0.5",
                "--noise-sd",
                "b=0.25",
                "--json")).Json;
        Assert.Equal(
            [0.25, 0.0625, 0],
            json["corrected"]!["coefficients"]!.AsArray()
                .Select(slot => Math.Round((double?)slot!["noiseVariance"] ?? 0, 6)));
    }

    [Fact]
    public async Task Json_holds_both_fits_and_the_notes()
    {
        var json = (await Fit(Line, "--noise-sd", "1", "--json")).Json;
        Assert.Equal((1, "y"), ((int)json["formatVersion"]!, (string?)json["label"]));
        Assert.Equal(2.5, (double)json["corrected"]!["coefficients"]![0]!["estimate"]!, 1e-6);
        Assert.Equal(2, (double)json["uncorrected"]!["coefficients"]![0]!["estimate"]!, 1e-6);
        Assert.Contains("8 rows", (string?)json["notes"]![0], StringComparison.Ordinal);
    }

    [Fact]
    public async Task The_default_fit_finds_planted_effects_and_undoes_their_shrinkage()
    {
        var fit = await Run("fit", Save(Simulated.Csv(rows: 600, features: 40)), "--label", "y", "--noise-sd", "0.5");
        Assert.Equal(Simulated.First, fit.Estimate("f0"), 0.2);
        Assert.Equal(Simulated.First / 1.25, fit.Figure("f0", "Uncorrected"), 0.2);
        Assert.Contains("Not listed", fit.Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_file_longer_than_any_buffer_is_read_whole()
    {
        var fit = await Fit(Table("y,x", 70_001, i => $"{3 * (i % 101)},{i % 101}"));
        Assert.Contains("70,001 rows", fit.Output, StringComparison.Ordinal);
        Assert.Equal(3, fit.Estimate("x"), 1e-5);
    }

    [Theory]
    [InlineData("--lable y", "'--lable'")]
    [InlineData("--method lasso", "compensated-mu")]
    [InlineData("--confidence 95", "0.95")]
    [InlineData("--features x,height", "no column 'height'")]
    [InlineData("--features x,y", "label")]
    [InlineData("--features x --ignore x", "--ignore")]
    [InlineData("--reliability 90", "at most 1")]
    [InlineData("--noise-sd -1", "from 0")]
    [InlineData("--noise-sd x=0,9", "decimal point")]
    [InlineData("--noise-sd x=1,x=2", "two values")]
    [InlineData("--noise-sd group=1", "not a numeric feature")]
    [InlineData("--noise-sd 1 --reliability 0.9", "cannot be combined")]
    [InlineData("--replicates x", "one column")]
    [InlineData("--encoding klingon", "not known")]
    [InlineData("--base group=c", "'a', 'b'")]
    [InlineData("--base x=3", "--categorical")]
    [InlineData("--base b", "NAME=LEVEL")]
    [InlineData("--weight y", "--weight")]
    [InlineData("--missing z=9", "no column 'z'")]
    [InlineData("--missing 9 --not-missing 9", "both")]
    [InlineData("--table t.xlsx", ".tex")]
    [InlineData("--sheet one", "workbook")]
    [InlineData("--skip many", "whole number")]
    [InlineData("--no-header", "V1 to V3")]
    [InlineData("--select --no-select", "cannot be combined")]
    [InlineData("--keep-in y", "label")]
    [InlineData("--decimal dash", "point or comma")]
    [InlineData("--out no/such/folder.zip", "folder")]
    public async Task Bad_usage_exits_with_2(string options, string words) =>
        (await Run(["fit", Save(Exact), "--label", "y", .. options.Split(' ')])).Failed(2, words);

    [Fact]
    public async Task A_missing_label_or_file_is_bad_usage()
    {
        (await Run("fit", Save(Exact))).Failed(2, "--label");
        (await Run("fit", Save(Exact), "--label", "z")).Failed(2, "no column 'z'", "'y', 'x', 'group'");
        (await Run("fit", PathOf("absent.csv"), "--label", "y")).Failed(2, "absent.csv");
    }

    [Fact]
    public void A_failed_solve_exits_with_4_even_when_MLNET_wraps_it()
    {
        // No option of the tool asks for an infeasible program, so the library is asked for one.
        var ml = new MLContext();
        var trainer = ml.Regression.Trainers.ErrorsInVariables(
            new EivTrainer.Options { Method = EivMethod.Dantzig, Tau = 0.01, UpperBound = 0 });
        var rows = ml.Data.LoadFromEnumerable(Enumerable.Range(0, 9).Select(i => new { Label = 2f * i, X = (float)i }));
        var pipeline =
            ml.Transforms.Concatenate("Features", "X").Append(ml.Transforms.EstimateNoiseVariance()).Append(trainer);
        var failure = Assert.Throws<EivSolveException>(() => pipeline.Fit(rows));
        var words = new Vocabulary("y");
        var refusal = Assert.Throws<TableException>(
            () => words.Guard<int>(() => throw new InvalidOperationException("Splitter exception", failure)));
        Assert.Equal(4, (int)Cli.Explain(refusal).Code);
        Assert.Contains("infeasible", refusal.Message, StringComparison.Ordinal);
    }

    [Fact]
    public async Task Data_that_the_library_refuses_exits_with_3() => (await Fit(Line, "--noise-sd", "3")).Failed(3, "'x'");
}
