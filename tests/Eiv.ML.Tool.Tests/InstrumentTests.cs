namespace Eiv.ML.Tool.Tests;

/// <summary>Instruments and auxiliaries: the columns that serve a fit and stay out of the model.</summary>
public class InstrumentTests : ToolTest
{
    private readonly Random _random = new(1);

    [Fact]
    public async Task One_instrument_with_two_levels_gives_Walds_ratio_of_differences()
    {
        var rows = Confounded(strength: 1);
        double Difference(Func<(double Y, double X, int Z), double> value) =>
            rows.Where(row => row.Z == 1).Average(value) - rows.Where(row => row.Z == 0).Average(value);

        var fit = await FitAndSave(Write(rows), "--label y --instrument x=near");

        Assert.Equal(Difference(row => row.Y) / Difference(row => row.X), fit.Exactly("x"), 1e-5);
        Assert.Single(fit.Json["corrected"]!["coefficients"]!.AsArray());
        var call = EivTable.Fit(Write(rows), "y ~ x", new() { Instrument = { ["x"] = ["near"] } });
        Assert.Equal(fit.Exactly("x"), call.Summary.Coefficients[0].Estimate, 1e-9);
        AssertMethods("x (instrumented by near)", "two-stage least squares", "first-stage F statistic of x");
        var predicted = (await PredictSaved("x\n0\n1\n")).Predictions;
        Assert.Equal(fit.Exactly("x"), predicted[1] - predicted[0], 1e-5);
    }

    [Fact]
    public async Task A_weak_instrument_gets_a_warning_and_the_table_has_its_F()
    {
        var fit = await Run("fit", Write(Confounded(strength: 0.1)), "--formula", "y ~ .", "--instrument", "x=near");
        fit.Warned("weak");
        Assert.Matches("two-stage least squares.*First-stage F of x: .*Anderson-Rubin", fit.Prose);
    }

    // x is missing where the auxiliary, which follows it closely, is high.
    [Fact]
    public async Task An_auxiliary_explains_gaps_and_is_not_needed_to_predict()
    {
        var text = Table("y,x,helper,site", 2000, i =>
        {
            var x = _random.Normal();
            var helper = x + (0.3 * _random.Normal());
            return $"{x + _random.Normal():F3},{(helper > 0.3 ? "" : $"{x:F3}")},{helper:F3},{"abc"[i % 3]}";
        });

        var fit = await FitAndSave(Save(text), "--label y --auxiliary helper,site");

        fit.Found("x", 1, 0.04);
        Assert.Single(fit.Json["corrected"]!["coefficients"]!.AsArray());
        var call = EivTable.Fit(Save(text), "y ~ x", new() { Auxiliary = ["helper", "site"] });
        Assert.Equal(fit.Exactly("x"), call.Summary.Coefficients[0].Estimate, 1e-6);
        AssertMethods("auxiliary information from helper and site");
        Assert.Equal(1, Assert.Single((await PredictSaved("x\n1\n")).Predictions), 0.1);
    }

    [Theory]
    [InlineData("--label y --instrument near", "NAME=COLUMN")]
    [InlineData("--label y --instrument x=x", "both in --instrument and in another option")]
    [InlineData("--label y --instrument y=near", "not a feature")]
    [InlineData("--label y --instrument x=near --noise-sd x=0.1", "both --instrument and --noise-sd")]
    [InlineData("--label y --instrument x=near --select", "--instrument cannot be combined with --select")]
    [InlineData("--formula y~x+near --auxiliary near", "an auxiliary")]
    public async Task A_column_has_one_use(string options, string words) =>
        (await Run(["fit", Write(Confounded(strength: 1)), .. options.Split(' ')])).Failed(2, words);

    [Fact]
    public async Task The_leaderboard_says_that_its_loss_is_not_corrected()
    {
        var board = await Run("compare", Write(Confounded(strength: 1)), "--label", "y", "--instrument", "x=near");
        Assert.Contains("corrected only for additive noise", board.Prose, StringComparison.Ordinal);
        Assert.DoesNotContain("failed", board.Output, StringComparison.Ordinal);
    }

    private (double Y, double X, int Z)[] Confounded(double strength) =>
    [
        .. from row in Enumerable.Range(0, 400)
           let hidden = _random.Normal()
           let x = Math.Round((strength * (row % 2)) + hidden, 3)
           select (Math.Round(x + hidden + _random.Normal(), 3), x, row % 2),
    ];

    private string Write((double Y, double X, int Z)[] rows) =>
        Save(Table("y,x,near", rows.Length, i => $"{rows[i].Y},{rows[i].X},{(rows[i].Z == 1 ? "yes" : "no")}"));
}
