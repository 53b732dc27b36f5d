namespace Eiv.ML.Tool.Tests;

public class CensoringTests : ToolTest
{
    private const double BothSides = 0.55619972;

    private static readonly string Cohort = Fixture("Cohort/cohort.csv");

    // From R's survreg, in Fixtures/Cohort/answers.R. A falling term flips the side, and so only the sign changes.
    [Theory]
    [InlineData("--formula log(written)~x", BothSides)]
    [InlineData("--formula log(1/written)~x", -BothSides)]
    [InlineData("--formula I(3-2*log10(written))~x", -2 * BothSides / 2.302585093)]
    [InlineData("--formula log(level)~x --censored level=low", 0.49333462)]
    public async Task A_censored_label_gives_the_Tobit_regression(string options, double slope)
    {
        var fit = await FitAndSave(Cohort, options);
        Assert.Equal(slope, fit.Exactly("x"), 1e-4);
        fit.Noted("has censored values");
        AssertMethods("Tobit");
        var predicted = (await PredictSaved("x\n0\n1\n")).Predictions;
        Assert.Equal(slope, predicted[1] - predicted[0], 1e-4);
    }

    // The truth is 1, and R's lm on the rows above the limit has a standard error of 0.077.
    [Fact]
    public async Task A_censored_feature_is_more_precise_than_its_complete_rows_and_is_scored_at_the_limit()
    {
        var fit = await FitAndSave(Fixture("Fits/detection-limit.csv"), "--label y");
        fit.Found("conc", 1, 0.07);
        AssertMethods("conc beyond a limit were treated as censored");

        var predicted = await PredictSaved("conc,z\n<2.6,1\n2.6,1\n");
        Assert.Equal(predicted.Predictions[1], predicted.Predictions[0]);
        predicted.Noted("scored at their limits", "'conc'");
    }

    [Fact]
    public async Task A_term_is_scored_from_a_column_of_limits_alone()
    {
        (await FitAndSave(Cohort, "--formula x~log(written)")).Succeeded();
        Assert.Equal((await PredictSaved("written\n2\n")).Predictions, (await PredictSaved("written\n<2\n")).Predictions);
    }

    [Theory]
    [InlineData("<=", ">=", ".")]
    [InlineData("≤", "≥", ".")]
    [InlineData("< ", "> ", ",")]
    public async Task A_limit_may_be_spelled_in_several_ways(string below, string above, string mark)
    {
        var text = File.ReadAllText(Cohort).Replace(',', ';').Replace(".", mark, StringComparison.Ordinal)
            .Replace("<", below, StringComparison.Ordinal).Replace(">", above, StringComparison.Ordinal);
        var fit = await Run("fit", Save(text), "--formula", "log(written) ~ x", "--json");
        Assert.Equal(BothSides, fit.Exactly("x"), 1e-4);
    }

    [Fact]
    public async Task Limits_without_numbers_are_categories()
    {
        var text = Table("y,age", 30, i => $"{i % 3 * 2},{(i % 3) switch { 0 => "<18", 1 => "18-64", _ => ">64" }}");
        Assert.Equal(4, (await Fit(text, "--base", "age=<18")).Estimate("age=>64"), 1e-4);
    }

    [Theory]
    [InlineData("--label y --categorical n", "n=>2")]
    [InlineData("--formula y~factor(n)", "factor(n)=>2")]
    public async Task Limits_among_numbers_are_categories_on_request(string options, string slot)
    {
        var data = Save(Table("y,n", 30, i => $"{i % 3 * 2},{(i % 3 == 2 ? ">2" : $"{(i % 3) + 1}")}"));
        Assert.Equal(4, (await FitAndSave(data, options)).Exactly(slot), 1e-4);
        Assert.Equal(4, Assert.Single((await PredictSaved("n\n>2\n")).Predictions), 1e-4);
    }

    [Theory]
    [InlineData("fit --formula x~abs(written-3)", 2, "'abs(written - 3)'")]
    [InlineData("fit --formula x~ns(written,3)", 2, "correction")]
    [InlineData("fit --formula x~I(written>3)", 2, "does not only rise")]
    [InlineData("fit --formula x~written --where written>3", 2, "has limits")]
    [InlineData("fit --formula x~written --noise-sd written=0.1", 2, "its limits")]
    [InlineData("fit --formula x~m --replicates m=written,level", 2, "--replicates")]
    [InlineData("fit --formula x~level --censored level=w", 3, "neither true nor false")]
    [InlineData("fit --formula x~site --censored site=low", 2, "not a numeric feature")]
    [InlineData("fit --formula x~level --reference level=written", 3, "It is a limit")]
    [InlineData("fit --formula written~x --family poisson", 3, "only a linear label")]
    [InlineData("sums --label x --features written --out", 3, "sums cannot hold")]
    public async Task A_limit_that_cannot_be_used_is_refused(string options, int code, string words)
    {
        var given = options.Split(' ');
        string[] output = given[0] == "sums" ? [PathOf("a.sums")] : [];
        (await Run([given[0], Cohort, .. given[1..], .. output])).Failed(code, words);
    }

    [Fact]
    public async Task A_word_among_limits_is_named_and_not_called_a_gap()
    {
        var fit = await Fit("y,x\n1,<0.5\n2,BDL\n3,1\n5,2\n7,4\n");
        fit.Failed(3, "Row 3, column 'x'", "Write the limit itself");
        Assert.DoesNotContain("--missing", fit.Error, StringComparison.Ordinal);
    }

    [Fact]
    public void One_call_takes_a_column_of_flags()
    {
        var fit = EivTable.Fit(Cohort, "log(level) ~ x", new() { Censored = { ["level"] = "low" } });
        Assert.Equal(0.49333462, fit.Summary.Coefficients[0].Estimate, 1e-4);
    }

    [Fact]
    public void The_reader_keeps_limits_as_text() =>
        Assert.Contains(
            "to keep their limits",
            Assert.Single(EivTable.Read(Cohort, new(), "written").Warnings),
            StringComparison.Ordinal);
}
