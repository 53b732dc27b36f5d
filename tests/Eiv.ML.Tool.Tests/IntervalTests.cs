using System.Globalization;
using MathNet.Numerics.Distributions;
using Microsoft.Data.Analysis;
using Microsoft.ML.Data;

namespace Eiv.ML.Tool.Tests;

/// <summary>Intervals for predictions, from the tool and from a result.</summary>
public class IntervalTests : ToolTest
{
    // y = 1 + 2x ± 1 at x = ±1, in 100 rows. At x = 3, a new label has the variance (100 + 1 + 9)/98.
    private static readonly double Reach = StudentT.InvCDF(0, 1, 98, 0.95) * Math.Sqrt(110 / 98.0);

    [Theory]
    [InlineData(0)]
    [InlineData(5e9)]
    public async Task The_tool_writes_the_prediction_and_its_two_ends(double origin)
    {
        var predicted = await Run(
            "predict", await SaveModel(Balanced(origin)), Save("id,x\na,3\n"), "--interval", "0.9", "--keep", "id");
        Assert.StartsWith(
            "id,predicted_y,predicted_y_lower,predicted_y_upper\na,", predicted.Output, StringComparison.Ordinal);
        Assert.Equal(
            [7, 7 - Reach, 7 + Reach],
            Rows(predicted)[0].Select(figure => figure - origin),
            (a, b) => Math.Abs(a - b) < 1e-4);
        predicted.Noted("a new value of 'y'");
    }

    [Fact]
    public void A_result_predicts_a_DataFrame_and_widens_for_a_null()
    {
        var rows = new DataFrame(new Int32DataFrameColumn("x", new int?[] { 3, null }));
        var predicted = EivTable.Fit(Save(Balanced(0)), "y ~ x").Predict(rows, level: 0.9);
        Assert.Equal([7, 1], predicted.GetColumn<double>("Prediction").Select(value => Math.Round(value, 4)));
        Assert.Equal(7 + Reach, predicted.GetColumn<double>("Upper").First(), 1e-4);
        Assert.Equal(1 - (1.645 * Math.Sqrt(5)), predicted.GetColumn<double>("Lower").Last(), 0.1);
    }

    [Fact]
    public async Task A_mean_count_and_its_ends_grow_with_the_exposure()
    {
        string[] fit =
            ["fit", Fixture("Formulas/trial.csv"), "--formula", "visits ~ x + offset(log(years))", "--family", "poisson"];
        var intercept = (await Run([.. fit, "--json", "--out", PathOf("m.zip")])).Json["corrected"]!;
        var figures = Rows(
            await Run("predict", PathOf("m.zip"), Save("id,x,years\na,0,10\n"), "--interval", "0.95", "--keep", "id"))[0];
        string[] names = ["intercept", "interceptLower", "interceptUpper"];
        Assert.Equal(
            names.Select(name => 10 * Math.Exp((double)intercept[name]!)), figures, (a, b) => Math.Abs(a - b) < 0.01);
    }

    [Fact]
    public async Task A_model_for_noisy_inputs_covers_noisy_rows()
    {
        var lines = Simulated.Csv(6000, 3, gapRate: 0.1).Split('\n');
        var (training, fresh) = (string.Join('\n', lines[..3001]), Save(string.Join('\n', [lines[0], .. lines[3001..]])));
        var model = await SaveModel(training, "--noise-sd", "0.5", "--noisy-inputs");
        var ends = Rows(await Run("predict", model, fresh, "--interval", "0.9", "--keep", "y"));
        var labels = lines[3001..].Select(line => double.Parse(line.Split(',')[0], CultureInfo.InvariantCulture));
        Assert.InRange(
            labels.Zip(ends).Average(row => row.Second[1] <= row.First && row.First <= row.Second[2] ? 1 : 0), 0.88, 0.92);
    }

    [Fact]
    public async Task A_bad_level_and_an_older_model_are_refused()
    {
        string[] predict = ["predict", Fixture("format-2.zip"), Fixture("format-2.csv"), "--interval"];
        (await Run([.. predict, "90"])).Failed(2, "--interval", "between 0 and 1");
        (await Run([.. predict, "0.9"])).Failed(3, "--interval", "Fit it again");
    }

    private static string Balanced(double origin) =>
        Table("y,x", 100, i => $"{origin + (i % 2 == 0 ? -1 : 3) + (i % 4 < 2 ? -1 : 1)},{(i % 2 == 0 ? -1 : 1)}");

    /// <summary>The figures after the one kept column.</summary>
    private static double[][] Rows(Outcome predicted) =>
    [
        .. predicted.Succeeded().Output.TrimEnd().Split('\n').Skip(1)
            .Select(
                line => Array.ConvertAll(line.Split(',')[1..], cell => double.Parse(cell, CultureInfo.InvariantCulture))),
    ];
}
