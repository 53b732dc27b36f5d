namespace Eiv.ML.Tests.Fitting;

/// <summary>
/// Few features in data that is hard. The values are those of R's glm, and of brglm2 for Firth's penalty.
/// </summary>
public class SmallSampleTests
{
    [Theory]
    [InlineData(15, 30, false)]
    [InlineData(15, 29, true)]
    [InlineData(16, 79, true)]
    [InlineData(30, 150, false)]
    [InlineData(31, 2000, true)]
    public void Whether_to_select_depends_on_the_numbers_of_slots_and_rows_alone(int slots, int rows, bool selects)
    {
        var features = new Design(rows, slots, [0.5], 0.3, 1, NoiseSd: 1);
        FamilyData[] all =
        [
            new(EivFamily.Linear, features.Draw(1)),
            new FamilyDesign(EivFamily.Logistic, features, -1).Draw(1),
            new FamilyDesign(EivFamily.Poisson, features, -1).Draw(1),
        ];

        Assert.All(all.Select(data => data.DefaultFit(features.Noise)), summary =>
        {
            Assert.Equal(selects, summary.Kind == EivFitKind.Averaged);
            Assert.Equal(selects, summary.Diagnostics.Any(found => found.Code == "Selected"));
            Assert.True(selects || summary.Coefficients.All(slot => slot.Lower < slot.Upper));
        });
    }

    [Fact]
    public void A_fit_that_selects_says_so_before_its_table_and_how_to_stop_it()
    {
        string text = Design.A.Draw(1).Fit(Design.A.Noise).ToString();

        Assert.InRange(
            text.IndexOf("set Select to false", StringComparison.Ordinal),
            0,
            text.IndexOf("(intercept)", StringComparison.Ordinal));
    }

    [Fact]
    public void A_small_table_of_rates_is_glms()
    {
        string[] regions = Column("rate-table.csv", 3);
        Dataset rows = PublicData.Case("rate-table.csv", "y", ["old", "male"])
            .WithColumn(i => regions[i] == "q" ? 1 : 0).WithColumn(i => regions[i] == "r" ? 1 : 0) with
        { Names = null };
        var data = new FamilyData(EivFamily.Poisson, rows) { Exposures = PublicData.Case("rate-table.csv", "pop").Y };

        EivSummary summary = data.Fit();

        Close.All([0.4925995, 0.3232802, 0.1478084, 0.3607727], summary.Estimates(), 1e-6);
        Assert.All(summary.Coefficients, slot => Assert.True(slot.Lower < slot.Upper));
        Assert.Empty(summary.Warnings);
    }

    [Fact]
    public void Rare_events_keep_glms_estimate()
    {
        EivCoefficient exposed =
            new FamilyData(EivFamily.Logistic, PublicData.Case("rare-events.csv", "y")).Fit().Coefficients[0];

        Assert.Equal(1.1365, exposed.Estimate, 1e-4);
        Close.Relative(0.470, exposed.StandardError, 0.1);
    }

    [Fact]
    public void A_level_without_events_gets_Firths_estimate_and_leaves_the_others_their_intervals()
    {
        string[] firms = Column("level-without-events.csv", 3), levels = [.. firms.Distinct().Order().Skip(1)];
        Dataset rows = levels.Aggregate(
            PublicData.Case("level-without-events.csv", "y", ["x", "z"]),
            (data, level) => data.WithColumn(i => firms[i] == level ? 1 : 0));

        EivSummary summary = new FamilyData(EivFamily.Poisson, rows with { Names = ["x", "z", .. levels] }).Fit();

        var (x, empty) = (summary.Coefficients[0], summary.Coefficients.Single(slot => slot.Name == "f03"));
        Close.All([0.29598764, -4.59125913], [x.Estimate, empty.Estimate], 1e-4);
        Close.Relative(0.05799849, x.StandardError, 0.02); // HC3, without that level.
        Close.Relative(1.41956990, empty.StandardError, 0.05);
        Says.Warning(summary, "without any event", "'f03'", "Firth");
    }

    [Fact]
    public void Separated_classes_get_Firths_estimate_and_no_narrower_an_interval()
    {
        var rows = new Dataset(
            [.. Enumerable.Range(1, 12).Select(x => (float[])[x])], [0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1]);

        EivSummary summary = new FamilyData(EivFamily.Logistic, rows).Fit();

        Close.All([-6.0308353, 0.9278208], [summary.Intercept, summary.Coefficients[0].Estimate], 1e-4);
        Assert.InRange(summary.Coefficients[0].StandardError!.Value, 0.5195, 0.7);
        Says.Warning(summary, "separated", "'x0'", "Firth");
    }

    [Fact]
    public void A_weak_signal_gets_Fullers_modification_and_intervals_that_hold_the_truth()
    {
        EivSummary summary = PublicData.Case("weak-signal.csv", "y").Fit(MeasurementNoise.FromStandardDeviations(0.8));

        Assert.Equal(EivFitKind.LeastSquares, summary.Kind);
        Says.Warning(summary, "Fuller");
        Assert.All(
            summary.Coefficients.Zip([1, -0.5, 0.5]),
            pair => Assert.InRange(pair.Second, pair.First.Lower!.Value, pair.First.Upper!.Value));
    }

    /// <summary>A jump would stay as large when the steps are made smaller.</summary>
    [Theory]
    [InlineData(EivFamily.Linear)]
    [InlineData(EivFamily.Logistic)]
    [InlineData(EivFamily.Poisson)]
    public void The_estimate_has_no_jump_as_the_noise_grows_past_what_the_data_can_hold(EivFamily family)
    {
        var features = new Design(80, 2, [0.8, -0.4], 0.3, 1, NoiseSd: 0.5);
        FamilyData data =
            family == EivFamily.Linear ? new(family, features.Draw(2)) : new FamilyDesign(family, features).Draw(2);
        double Slope(double sd) => data.DefaultFit(MeasurementNoise.FromStandardDeviations(sd)).Coefficients[0].Estimate;
        (double From, double To) Steepest(double from, double to, int steps)
        {
            double[] places =
                [.. Enumerable.Range(0, steps + 1).Select(step => double.Lerp(from, to, (double)step / steps))];
            double[] slopes = Array.ConvertAll(places, Slope);
            int worst = Enumerable.Range(0, steps).MaxBy(i => Math.Abs(slopes[i + 1] - slopes[i]));
            return (places[worst], places[worst + 1]);
        }

        var (from, to) = Steepest(0.1, 1.6, 60);
        (from, to) = Steepest(from, to, 20);
        (from, to) = Steepest(from, to, 20);

        Assert.Equal(Slope(from), Slope(to), 0.02);
    }

    [Theory]
    [InlineData(EivFamily.Linear)]
    [InlineData(EivFamily.Logistic)]
    [InlineData(EivFamily.Poisson)]
    public void With_hardly_a_complete_row_a_prior_keeps_every_interval(EivFamily family)
    {
        var features = new Design(60, 10, [0.6, -0.3, 0.3], 0.3, 1, Missing: 0.3);
        FamilyData Draw(int seed) => family == EivFamily.Linear
            ? new(family, features.Draw(seed))
            : new FamilyDesign(family, features).Draw(seed);

        EivSummary[] fits = [.. Enumerable.Range(0, 20).Select(seed => Draw(seed).DefaultFit())];

        Assert.All(fits, fit => Says.Warning(fit, "mild prior"));
        var covered = fits.SelectMany(
            fit => fit.Coefficients.Zip(features.Theta, (slot, truth) => slot.Lower <= truth && truth <= slot.Upper));
        Assert.InRange(covered.Count(isCovered => isCovered), 180, 200);
    }

    private static string[] Column(string file, int index) =>
    [
        .. File.ReadLines(Path.Combine(AppContext.BaseDirectory, "Cases", file))
            .Skip(1).Select(line => line.Split(',')[index]),
    ];
}
