using Microsoft.ML.Data;

namespace Eiv.ML.Tool.Tests;

// The expected figures are from R's coxph and survfit, in Fixtures/Cohort/answers.R.
public class CoxTests : ToolTest
{
    private const string Plain = "--family cox --label time --event status --features x,arm --base arm=a";
    private const string Full = Plain + " --entry start --strata site --weight w";
    private const string NewRows = "x,arm,site\n1,a,north\n-1,b,south\n";

    private static readonly string Cohort = Fixture("Cohort/cohort.csv");

    [Theory]
    [InlineData(Plain, 0.41510364, -0.12529246, 0.36553599, 0.67903826)]
    [InlineData(Full, 0.49169999, -0.15608551, 0.45038021, 0.51399157)]
    [InlineData("--formula Surv(time,status==2)~x+arm", 0.41510364, -0.12529246, 0.36553599, 0.67903826)]
    [InlineData(
        "--formula Surv(start,time,status)~x+arm+strata(site) --weight w", 0.49169999, -0.15608551, 0.45038021, 0.51399157)]
    public async Task Coefficients_and_a_saved_models_chances_of_survival_are_those_of_R(
        string options, double x, double arm, double first, double second)
    {
        var fit = await FitAndSave(Cohort, options);
        Assert.Equal(x, fit.Exactly("x"), 1e-5);
        Assert.Equal(arm, fit.Exactly("arm=b"), 1e-5);
        Assert.Equal(Math.Exp(x), fit.Exactly("x", "ratio"), 1e-4);

        var chances = await PredictSaved(NewRows, "--at", "5");
        Assert.StartsWith("predicted_survival_at_5\n", chances.Succeeded().Output, StringComparison.Ordinal);
        Assert.Equal([first, second], chances.Predictions, (one, other) => Math.Abs(one - other) < 1e-4);

        var scores = (await PredictSaved("x,arm\n1,a\n-1,b\n")).Predictions;
        Assert.Equal((2 * x) - arm, scores[0] - scores[1], 1e-4);
    }

    [Fact]
    public async Task The_table_has_hazard_ratios_events_and_the_concordance_and_no_intercept()
    {
        var fit = await Run(["fit", Cohort, .. Plain.Split(' '), "--table", PathOf("t.csv")]);
        Assert.Equal(Math.Exp(0.41510364), fit.Figure("x", "Hazard ratio"), 1e-3);
        Assert.Contains("115 events, 200 rows. Concordance 0.617.", fit.Prose, StringComparison.Ordinal);
        Assert.DoesNotContain("intercept", fit.Output, StringComparison.Ordinal);
        Assert.Contains("(events),115,", File.ReadAllText(PathOf("t.csv")), StringComparison.Ordinal);
        fit.Noted("'status', 2 is the event");
    }

    [Fact]
    public async Task The_report_describes_the_model_and_warns_of_hazards_that_cross()
    {
        var random = new Random(1);
        var text = Table("t,d,g,x,s", 400, i =>
            $"{Math.Pow(-Math.Log(1 - random.NextDouble()), i % 2 == 0 ? 0.3 : 2):F4},"
            + $"1,{i % 2},{random.Normal():F3},{i % 3}");
        var fit = await FitAndSave(Save(text), "--family cox --label t --event d --strata s --noise-sd x=0.3");
        fit.Warned("'g' changes with time");
        AssertMethods("Cox regression", "occurred 400 times", "Efron", "stratified by s", "corrected partial score");
        Assert.Matches(
            "(?s)<dt>Concordance.*class=\"warnings\".*changes with time.*Hazard ratio", File.ReadAllText(PathOf("r.html")));
    }

    [Fact]
    public async Task The_leaderboard_and_the_sensitivity_table_take_a_time()
    {
        string[] options = [Cohort, .. Full.Split(' '), "--noise-sd", "x=0.3"];
        var board = await Run(["compare", .. options]);
        Assert.Contains("partial likelihood is not corrected", board.Prose, StringComparison.Ordinal);
        Assert.DoesNotContain("failed", board.Output, StringComparison.Ordinal);

        var curve = (await Run(["fit", .. options, "--json", "--sensitivity"])).Json["sensitivity"]!;
        Assert.Equal(0.49169999, (double)curve["points"]![0]!["coefficients"]![0]!["estimate"]!, 1e-4);
    }

    [Fact]
    public void One_call_fits_Surv_and_predicts_survival()
    {
        var fit = EivTable.Fit(Cohort, "Surv(time, status) ~ x + arm");
        var chances = fit.PredictSurvival(EivTable.Read(Save(NewRows)), 5);
        Assert.Equal(0.36553599, chances.GetColumn<double>("Prediction").First(), 1e-4);
    }

    [Theory]
    [InlineData("-1,1,0,a", "Row 5, column 't'", "below 0")]
    [InlineData(",1,0,a", "Row 5, column 't'", "no time")]
    [InlineData(">4,1,0,a", "Row 5, column 't'", "--event")]
    [InlineData("4,1,5,a", "Row 5, column 'in'", "not before the exit")]
    [InlineData("4,,0,a", "Row 5, column 'd'", "whether the event")]
    [InlineData("4,2,0,a", "The event 'd'", "'0', '1', '2'")]
    [InlineData("4,1,0,", "Row 5, column 's'", "stratum is missing")]
    public async Task A_bad_row_is_named(string row, string place, string words)
    {
        var data = Save($"x,t,d,in,s\n0.5,1,1,0,a\n0.1,2,0,0,a\n0.7,3,1,1,b\n0.2,{row}\n0.9,6,1,0,b\n");
        (await Run("fit", data, "--formula", "Surv(`in`, t, d) ~ x + strata(s)")).Failed(3, place, words);
    }

    [Fact]
    public async Task Rows_without_any_event_are_refused() =>
        (await Run(["fit", Cohort, "--formula", "Surv(time, status == 3) ~ x"])).Failed(3, "no event");

    [Theory]
    [InlineData("--label time --family cox", "needs --event")]
    [InlineData("--label time --event status", "Give --family cox")]
    [InlineData("--formula Surv(time,status)~x --family poisson", "Give --family cox")]
    [InlineData("--formula Surv(time,status)~x --event status", "Keep one")]
    [InlineData("--formula Surv(time)~x", "Surv(time, event)")]
    [InlineData("--formula Surv(time,status)~0+x", "no intercept")]
    [InlineData("--formula Surv(time,status)~site+strata(site)", "stratum")]
    [InlineData(Plain + " --method dantzig", "--method")]
    public async Task Options_that_do_not_fit_are_refused(string options, string words) =>
        (await Run(["fit", Cohort, .. options.Split(' ')])).Failed(2, words);

    [Fact]
    public async Task A_chance_of_survival_needs_a_Cox_model_and_a_known_stratum()
    {
        (await FitAndSave(Cohort, Full)).Succeeded();
        (await PredictSaved("x,arm\n1,a\n", "--at", "5")).Failed(3, "stratum", "'site'");
        (await PredictSaved($"{NewRows}1,a,east\n", "--at", "5")).Failed(3, "Row 4", "'east'");
        (await PredictSaved(NewRows, "--interval", "0.9")).Failed(2, "--interval");
        (await PredictSaved(NewRows, "--at", "500")).Warned("No event was seen after");
        (await Run("predict", await SaveModel(Exact), Save(Exact), "--at", "5")).Failed(2, "--family cox");
    }
}
