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
        var row = (await Fit(Line, option, value)).Row("x");
        Assert.Equal(2.5, row[0], 1e-5);
        Assert.Equal(2, row[1], 1e-5);
    }

    [Fact]
    public async Task Replicates_are_averaged_and_their_spread_is_the_noise()
    {
        // Readings at x ± 1 have a variance of 2, and their mean has 1.
        var text = "y,a,b\n-5,-2,-4\n-3,-2,0\n1,2,0\n7,2,4\n-7,-4,-2\n-1,0,-2\n3,0,2\n5,4,2\n";
        var row = (await Fit(text, "--replicates", "x=a,b", "--out", PathOf("m.zip"))).Row("x");
        Assert.Equal(2.5, row[0], 1e-5);
        Assert.Equal(2, row[1], 1e-5);

        async Task<IEnumerable<double>> Predict(string rows) => (await Run("predict", PathOf("m.zip"), Save(rows))).Predictions.Select(value => Math.Round(value, 4));
        Assert.Equal([5, 10], await Predict("b,a\n1,3\n4,\n"));
        Assert.Equal([2.5], await Predict("b\n1\n"));
        Assert.Equal([7.5], await Predict("x\n3\n"));
    }

    [Fact]
    public async Task One_noise_level_spares_categories_and_named_exceptions()
    {
        var json = (await Fit(Table("y,a,b,g", 30, i => $"{i},{i % 7},{i % 11},{"uv"[i % 2]}"), "--noise-sd", "0.5", "--noise-sd", "b=0.25", "--json")).Json;
        Assert.Equal([0.25, 0.0625, 0], json["corrected"]!["coefficients"]!.AsArray().Select(slot => Math.Round((double?)slot!["noiseVariance"] ?? 0, 6)));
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
        Assert.Equal(Simulated.First, fit.Row("f0")[0], 0.2);
        Assert.Equal(Simulated.First / 1.25, fit.Row("f0")[1], 0.2);
        Assert.Contains("Not listed", fit.Output, StringComparison.Ordinal);
    }

    [Fact]
    public async Task A_file_longer_than_any_buffer_is_read_whole()
    {
        var fit = await Fit(Table("y,x", 70_001, i => $"{3 * (i % 101)},{i % 101}"));
        Assert.Contains("70,001 rows", fit.Output, StringComparison.Ordinal);
        Assert.Equal(3, fit.Row("x")[0], 1e-5);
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
    [InlineData("--decimal dash", "point or comma")]
    [InlineData("--out no/such/folder.zip", "folder")]
    public async Task Bad_usage_exits_with_2(string options, string words) => (await Run(["fit", Save(Exact), "--label", "y", .. options.Split(' ')])).Failed(2, words);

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
        var trainer = ml.Regression.Trainers.ErrorsInVariables(new EivTrainer.Options { Method = EivMethod.Dantzig, Tau = 0.01, UpperBound = 0 });
        var rows = ml.Data.LoadFromEnumerable(Enumerable.Range(0, 9).Select(i => new { Label = 2f * i, X = (float)i }));
        var pipeline = ml.Transforms.Concatenate("Features", "X").Append(ml.Transforms.EstimateNoiseVariance()).Append(trainer);
        var failure = Assert.Throws<EivSolveException>(() => pipeline.Fit(rows));
        var (code, message) = Cli.Explain(new InvalidOperationException("Splitter exception", failure));
        Assert.Equal((4, failure.Message), ((int)code, message));
    }

    [Fact]
    public async Task Data_that_the_library_refuses_exits_with_3() => (await Fit(Line, "--noise-sd", "3")).Failed(3, "'x'");
}
