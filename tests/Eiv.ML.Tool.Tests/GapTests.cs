using Microsoft.ML;
using Microsoft.ML.Data;

namespace Eiv.ML.Tool.Tests;

/// <summary>What the tool says of gaps, and how its models fill them.</summary>
public class GapTests : ToolTest
{
    // b is a ± 1, and y = a + b. So a gap in b is best filled with a, where the mean would give 49.5.
    private static string Twins(double origin = 0) => Table("y,a,b,g", 800, i =>
    {
        var (a, b) = (i / 8, (i / 8) + (i % 2 == 0 ? -1 : 1));
        return $"{a + b},{origin + a},{b},{"uuvw"[i / 2 % 4]}";
    });

    [Fact]
    public async Task A_gap_is_filled_from_the_rows_other_features()
    {
        var predicted = await Run("predict", await SaveModel(Twins(), "--ignore", "g"), Save("a,b\n90,\n10,\n10,20\n"));
        Assert.Equal([180, 20, 30], predicted.Predictions.Select(value => Math.Round(value)));
        predicted.Noted("2 gaps filled from the row's other features");
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1_000_000.5)]
    public async Task An_app_gets_the_scores_of_predict_on_rows_with_gaps(double origin)
    {
        var path = await SaveModel(Twins(origin), "--noise-sd", "b=0.1");
        var rows = Save($"a,b,g\n{origin + 90},,v\n,7,u\n,,w\n{origin + 3},4,\n{origin + 3},4,w\n");
        var (a, gap) = ((float)origin, float.NaN);
        float[][] vectors =
            [[a + 90, gap, 1, 0], [gap, 7, 0, 0], [gap, gap, 0, 1], [a + 3, 4, gap, gap], [a + 3, 4, 0, 1]];

        var ml = new MLContext();
        using var engine = ml.Model.CreatePredictionEngine<Input, Prediction>(ml.Model.Load(path, out _));
        var scores = vectors.Select(vector => engine.Predict(new() { Features = vector }).Score);
        Assert.Equal(scores, (await Run("predict", path, rows)).Predictions.Select(value => (float)value));
    }

    [Fact]
    public async Task A_model_too_wide_for_that_fills_with_the_mean()
    {
        var text = Simulated.Csv(40, 257, gapRate: 0.01);
        (await Run("fit", Save(text), "--label", "y", "--out", PathOf("m.zip"))).Succeeded();
        (await Run("predict", PathOf("m.zip"), Save(text))).Noted("filled with the training mean");
    }

    // In the file that it was fitted to, y = 1 + 2x + 3·[group is b] + share/2.
    [Fact]
    public async Task A_model_of_format_1_still_fills_with_the_mean()
    {
        var predicted = await Run("predict", Fixture("format-1.zip"), Save("share,group,x1\n0%,a,\n40%,b,\n"));
        Assert.Equal(23, predicted.Predictions[1] - predicted.Predictions[0], 1e-4);
        predicted.Noted("2 gaps filled with the training mean");
    }

    [Fact]
    public async Task A_reading_that_was_never_taken_is_no_gap()
    {
        static string Row(int i) => $"{i + (i % 3)},{(i % 5 == 1 ? "" : i)},{(i % 5 < 2 ? i + (i % 2) : "")}";
        var text = Table("y,a,b", 40, Row);
        var fit = await Fit(text, "--replicates", "x=a,b", "--out", PathOf("m.zip"));
        Assert.DoesNotContain("gap", fit.Succeeded().Error, StringComparison.Ordinal);
        Assert.DoesNotContain("Missing", fit.Output, StringComparison.Ordinal);
        Assert.DoesNotContain("gap", (await Run("predict", PathOf("m.zip"), Save(text))).Error, StringComparison.Ordinal);
        (await Fit(text + "20,,\n", "--replicates", "x=a,b")).Noted("have 1 gap.");
    }

    [Theory]
    [InlineData("allows for gaps that depend on the label or on other features")]
    [InlineData("allows for gaps that depend on the label or on other features", "--select")]
    [InlineData("allows for gaps that depend on the label or on other features", LeastSquares)]
    [InlineData("does not correct for gaps", "--select", "--method=dantzig")]
    public async Task The_note_says_what_this_fit_assumes(string words, params string[] options) =>
        (await Run(["fit", Save(Simulated.Csv(200, 4, gapRate: 0.1)), "--label", "y", .. options])).Noted("note: ", words);

    private sealed class Input
    {
        [VectorType(4)]
        public float[] Features { get; set; } = [];
    }

    private sealed class Prediction
    {
        public float Score { get; set; }
    }
}
