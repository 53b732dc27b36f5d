using System.Net;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace Eiv.ML.Tool.Tests;

/// <summary>Labels that are yes or no, and counts.</summary>
public class FamilyTests : ToolTest
{
    // At x = 0 there are 60 events in 120 years, and at x = 1 there are 120 in 80: rates of 0.5 and 1.5.
    private static readonly string Counts = Table("y,x,years", 80, i =>
        i < 40 ? $"{i % 4},0,{2 + (2 * (i % 2))}" : $"{2 * (i % 4)},1,{1 + (2 * (i % 2))}");

    [Theory]
    [InlineData("0", "1")]
    [InlineData("FALSE", "TRUE")]
    [InlineData("no", "yes")]
    [InlineData("control", "case")]
    [InlineData("1", "2")]
    public async Task A_table_of_two_by_two_gives_its_odds_ratio(string no, string yes)
    {
        var fit = await Logistic(TwoByTwo(no, yes) + ",1\n", "--out", PathOf("m.zip"));
        fit.Noted($"probability that 'y' is '{yes}'");
        Assert.Equal(Math.Log(4), fit.Estimate("x"), 1e-3);
        Assert.Equal(4, fit.Figure("x", "Odds ratio"), 1e-2);

        // Woolf's formula.
        Assert.Equal(Math.Sqrt((1 / 20.0) + (1 / 80.0) + (2 / 50.0)), fit.Figure("x", "Std. error"), 0.005);

        var predicted = await Run("predict", PathOf("m.zip"), Save("x\n0\n1\n"));
        Assert.Equal([0.2, 0.5], predicted.Predictions.Select(value => Math.Round(value, 4)));
        predicted.Noted($"probability that 'y' is '{yes}'");
    }

    [Theory]
    [InlineData("control", "case")]
    [InlineData("0", "1")]
    public async Task Base_turns_the_classes_round(string no, string yes) =>
        Assert.Equal(0.25, (await Logistic(TwoByTwo(no, yes), "--base", $"y={yes}", "--json")).Exactly("x", "ratio"), 1e-6);

    [Fact]
    public async Task A_yes_or_no_label_that_is_fitted_as_a_line_gets_a_note()
    {
        (await Fit(TwoByTwo("0", "1"))).Noted("fitted as a line", "--family logistic");
        (await Fit(TwoByTwo("no", "yes"))).Noted("fitted as a line", "--family logistic");
        (await Fit(TwoByTwo("control", "case"))).Failed(3, "--family logistic");
        Assert.DoesNotContain("--family", (await Fit(Exact)).Error, StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_exposure_gives_a_rate_ratio_and_predict_gives_counts_or_rates()
    {
        var fit = await Poisson(Counts, "--exposure", "years", "--out", PathOf("m.zip"));
        Assert.StartsWith("y on 1 feature: Poisson regression", fit.Succeeded().Output, StringComparison.Ordinal);
        Assert.Equal(3, fit.Figure("x", "Rate ratio"), 1e-2);

        var counts = await Run("predict", PathOf("m.zip"), Save("x,years\n0,10\n1,10\n1,0\n"));
        Assert.Equal([5, 15, 0], counts.Predictions.Select(value => Math.Round(value, 3)));
        var rates = await Run("predict", PathOf("m.zip"), Save("x\n0\n1\n"));
        Assert.Equal([0.5, 1.5], rates.Predictions.Select(value => Math.Round(value, 4)));
        Assert.StartsWith("predicted_y_per_years\n", rates.Output, StringComparison.Ordinal);
    }

    // The log odds, or the log rate, is x/2 − z/2, and x is read with a reliability of 0.8.
    [Theory]
    [InlineData("logistic", "Probability", "Stefanski and Carroll", "log odds")]
    [InlineData("poisson", "Score", "Nakamura", "log rate")]
    public async Task Noise_is_taken_out_and_an_app_gets_the_predictions_of_predict(
        string family, string column, string method, string scale)
    {
        var random = new Random(2);
        var data = Save(Table("y,x,z", 8000, i =>
        {
            var (x, z) = (random.Normal(), random.Normal());
            var mean = Math.Exp((x - z) / 2);
            var y = family == "logistic" ? (random.NextDouble() < mean / (1 + mean) ? 1 : 0) : random.Poisson(mean);
            return $"{y},{x + (0.5 * random.Normal()):F3},{(i % 20 == 0 ? "" : $"{z:F3}")}";
        }));
        string[] outputs = ["--out", PathOf("m.zip"), "--report", PathOf("r.html"), "--table", PathOf("t.csv")];
        var fit = await Run(["fit", data, "--label", "y", "--family", family, "--noise-sd", "x=0.5", .. outputs]);
        Assert.Equal(0.5, fit.Estimate("x"), 0.06);
        Assert.Equal(0.8, fit.Figure("x", "Uncorrected") / fit.Estimate("x"), 0.04);
        fit.Noted("allows for gaps that depend on the label");

        var page = WebUtility.HtmlDecode(await File.ReadAllTextAsync(PathOf("r.html")));
        Assert.All(
            [method, $"Change in the {scale}", " ratio</th>"],
            words => Assert.Contains(words, page, StringComparison.Ordinal));
        Assert.Contains(
            ",ratio,ratio_lower,ratio_upper\n", await File.ReadAllTextAsync(PathOf("t.csv")), StringComparison.Ordinal);

        var ml = new MLContext();
        var rows = ml.Data.LoadFromEnumerable<Input>([new() { Features = [1, -1] }, new() { Features = [float.NaN, 2] }]);
        var predicted = await Run("predict", PathOf("m.zip"), Save("x,z\n1,-1\n,2\n"));
        var scored = ml.Model.Load(PathOf("m.zip"), out _).Transform(rows);
        Assert.Equal(scored.GetColumn<float>(column), predicted.Predictions.Select(value => (float)value));
    }

    // The entropy of the table: half the rows at a chance of 0.2, and half at 0.5.
    [Fact]
    public async Task Compare_ranks_by_log_loss()
    {
        var json =
            (await Run("compare", Save(TwoByTwo("no", "yes")), "--label", "y", "--family", "logistic", "--json")).Json;
        var entropy = (1 - (0.2 * Math.Log2(0.2)) - (0.8 * Math.Log2(0.8))) / 2;
        Assert.All(json["entries"]!.AsArray(), entry => Assert.Equal(entropy, (double)entry!["loss"]!, 0.04));
    }

    [Fact]
    public async Task Compare_sets_plain_Poisson_regression_beside_the_corrected()
    {
        string[] options = ["--family", "poisson", "--exposure", "years", "--noise-sd", "0.1"];
        var board = (await Run(["compare", Save(Counts), "--label", "y", .. options])).Succeeded().Output;
        Assert.Matches(@"(?s)mean deviance of y.*ordinary Poisson regression +\d", board);
        Assert.DoesNotContain("failed", board, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--family probit", "poisson or cox")]
    [InlineData("--exposure years", "--family poisson")]
    [InlineData("--family poisson --method mu", "cannot be combined with --method: the other methods are for linear fits")]
    [InlineData("--family poisson --noise-sd y=1", "cannot be combined with an error in the label")]
    [InlineData("--family poisson --noise-ratio x=1", "cannot be combined with --noise-ratio")]
    [InlineData("--family poisson --exposure years --features years", "--exposure and in another option")]
    [InlineData("--family poisson --base y=0", "--family logistic")]
    public async Task Options_that_do_not_suit_the_family_are_refused(string options, string words) =>
        (await Run(["fit", Save(Counts), "--label", "y", .. options.Split(' ')])).Failed(2, words);

    [Fact]
    public async Task A_label_or_an_exposure_that_cannot_be_is_refused()
    {
        (await Logistic(Counts)).Failed(3, "6 values", "needs two");
        (await Logistic(TwoByTwo("a", "b") + "c,1\n")).Failed(3, "3 values", "'c'");
        (await Logistic(TwoByTwo("1", "1"))).Failed(3, "'y'", "both classes");
        (await Poisson(Counts + "-1,0,1\n")).Failed(3, "Row 82, column 'y'", "below 0");
        (await Poisson(Counts + "1,0,0\n", "--exposure", "years")).Failed(3, "Row 82, column 'years'", "above 0");
        (await Poisson(Counts + ",0,0\n", "--exposure", "years")).Succeeded();
    }

    [Fact]
    public async Task Separated_classes_are_never_fitted_silently()
    {
        var text = Table("y,x", 100, i => $"{(i < 50 ? 0 : 1)},{i + 0.5}");
        (await Logistic(text)).Warned("separated", "feature 'x'");
        (await Logistic(text, "--no-select")).Warned("separated", "Firth");
    }

    [Fact]
    public async Task The_report_names_the_penalty_that_separation_brings()
    {
        var report = PathOf("report.html");
        await Logistic(Table("y,x", 100, i => $"{(i < 50 ? 0 : 1)},{i + 0.5}"), "--report", report);
        Assert.Contains("s penalty was added", await File.ReadAllTextAsync(report), StringComparison.Ordinal);
    }

    [Fact]
    public async Task An_influential_row_has_the_number_that_the_file_gives_it()
    {
        // The header is row 1, and a blank line follows it.
        var text = Table("y,x", 200, i => $"{(i == 40 ? 900 : 2 + (i % 3))},{Math.Sin(i):0.###}");
        var spaced = text.Insert(text.IndexOf('\n', StringComparison.Ordinal), "\n");
        (await Poisson(text)).Warned("Row 42 ", "the label 'y'");
        (await Poisson(spaced)).Warned("Row 43 ");
    }

    // At x = 0, 20 of 100 are yes. At x = 1, 50 of 100 are.
    private static string TwoByTwo(string no, string yes) =>
        Table("y,x", 200, i => $"{(i is < 20 or >= 150 ? yes : no)},{i / 100}");

    private Task<Outcome> Logistic(string text, params string[] options) =>
        Run(["fit", Save(text), "--label", "y", "--family", "logistic", .. options]);

    private Task<Outcome> Poisson(string text, params string[] options) =>
        Run(["fit", Save(text), "--label", "y", "--family", "poisson", .. options]);

    private sealed class Input
    {
        [VectorType(2)]
        public float[] Features { get; set; } = [];
    }
}
