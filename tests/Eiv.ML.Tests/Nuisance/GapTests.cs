namespace Eiv.ML.Tests.Nuisance;

/// <summary>Gaps that depend on what is seen.</summary>
public class GapTests
{
    private static readonly Design Few = new(20_000, 4, [1, 0.5, -0.5], 0.5, 1, NoiseSd: 0.4);

    [Theory]
    [InlineData("gaps-by-feature.csv", 0.9815, 0.046, 0.9724, 0.059)]
    [InlineData("gaps-by-label.csv", 0.8926, 0.033, 1.0785, 0.035)]
    [InlineData("gaps-near-twin.csv", 0.9202, 0.027, 0.8063, 0.27)]
    public void Slopes_and_standard_errors_are_lavaans(string file, double x, double xError, double z, double zError)
    {
        foreach (EivMethod method in (EivMethod[])[EivMethod.Conic, EivMethod.CorrectedLeastSquares])
        {
            EivSummary summary = PublicData.Case(file, "y").Fit(options: new() { Method = method });

            var slots = summary.Coefficients.ToDictionary(slot => slot.Name);
            Assert.Empty(summary.Warnings);
            Assert.Equal(x, slots["x"].Estimate, 0.01 * xError);
            Assert.Equal(z, slots["z"].Estimate, 0.01 * zError);
            Close.Relative(xError, slots["x"].StandardError, 0.15);
            Close.Relative(zError, slots["z"].StandardError, 0.15);
        }
    }

    [Theory]
    [InlineData(GapMechanism.ByFeature, 4)]
    [InlineData(GapMechanism.BySize, 4)]
    [InlineData(GapMechanism.ByLabel, 4)]
    [InlineData(GapMechanism.ByFeature, 60)]
    [InlineData(GapMechanism.BySize, 60)]
    [InlineData(GapMechanism.ByLabel, 60)]
    internal void Such_gaps_leave_no_bias_in_an_estimate_or_its_interval(GapMechanism mechanism, int p)
    {
        Design design = Few with { P = p };

        EivSummary summary =
            design.Draw(1).WithGaps(mechanism, [0, 2], 3, 1).Fit(design.Noise, new() { ConfidenceLevel = 0.999 });

        Assert.Empty(summary.Warnings);
        Close.All([0, .. design.Theta], [summary.Intercept, .. summary.Estimates()], 0.05);
        Assert.All(design.Effects.Index(), effect =>
            Assert.InRange(
                effect.Item,
                summary.Coefficients[effect.Index].Lower!.Value,
                summary.Coefficients[effect.Index].Upper!.Value));
    }

    [Theory]
    [InlineData(Shape.Gaussian, 8, 0.08)]
    [InlineData(Shape.Binary, 8, 0.15)]
    [InlineData(Shape.Skewed, 8, 0.15)]
    [InlineData(Shape.Gaussian, 50, 0.08)]
    internal void The_likelihood_is_far_more_precise_than_the_papers_rule(Shape shape, int p, double mostError)
    {
        Design design = Design.F with { P = p, Shape = shape };
        Dataset data = design.Draw(1);

        double error = design.SquaredError(data.Fit().Estimates());

        double pairwise =
            design.SquaredError(data.Fit(options: new() { Select = false, GapRule = GapRule.Independent }).Estimates());
        Assert.InRange(Math.Sqrt(error), 0, Math.Min(mostError, Math.Sqrt(pairwise) / 2));
    }

    [Theory]
    [InlineData(60, 10, 0.35)]
    [InlineData(120, 18, 0.35)]
    public void A_likelihood_that_fits_the_few_complete_rows_exactly_is_not_the_answer(int n, int p, double missing)
    {
        var design = new Design(n, p, [1, -1, 0.5, 0.5], 0.5, 1, Missing: missing);

        EivSummary[] fits = [.. Enumerable.Range(0, 5).Select(seed => design.Draw(seed).Fit())];

        Assert.All(fits, fit => Says.Warning(fit, "too few rows in common"));
        Assert.InRange(fits.Average(fit => design.SquaredError(fit.Estimates())), 0, design.SquaredError(new double[p]));
    }

    [Fact]
    public void Long_streamed_rows_give_the_same_answer_in_any_order()
    {
        Dataset data = (Few with { N = 30_000 }).Draw(1).WithGaps(GapMechanism.ByLabel, [0, 2], 1, 1);
        double[] Fit(Dataset rows) =>
            [
                .. rows.Fit(Few.Noise, new() { MemoryBudgetBytes = 400_000 })
                    .Coefficients.SelectMany(slot => (double[])[slot.Estimate, slot.StandardError!.Value]),
            ];

        Close.All(Fit(data), Fit(data.Rows(Enumerable.Range(0, 30_000).OrderBy(i => data.Y[i]))), 1e-7);
    }

    [Fact]
    public void Rows_without_a_label_make_up_for_gaps_in_the_others()
    {
        // The second slot is seen in only 40 labelled rows, and its near twin tells its value in the rest.
        var design = new Design(4000, 2, [0, 1], 0.95, 0.1);
        Dataset Draw(int seed)
        {
            Dataset data = design.Draw(seed).Map((i, j, value) => j == 1 && i is >= 40 and < 1000 ? float.NaN : value);
            return data with { Y = [.. data.Y.Select((y, i) => i < 1000 ? y : float.NaN)] };
        }

        double Error(int rows) => Enumerable.Range(0, 20)
            .Average(seed => design.SquaredError(Draw(seed).Rows(Enumerable.Range(0, rows)).Fit().Estimates()));

        Assert.InRange(Error(4000), 0, Error(1000) / 2);
        Assert.Equal(3000, Draw(0).Fit().RowsWithoutLabel);
        Assert.Empty(Draw(0).Fit().Warnings);
    }

    [Theory]
    [InlineData(GapMechanism.ByLabel, "the label")]
    [InlineData(GapMechanism.ByFeature, "'x1'")]
    [InlineData(GapMechanism.BySize, "'x1'")]
    internal void A_fit_on_pairwise_moments_names_what_the_gaps_depend_on(GapMechanism mechanism, string cause)
    {
        Dataset data = (Few with { N = 1000 }).Draw(1).WithGaps(mechanism, [0], 1, 1);

        Says.Warning(
            data.Fit(Few.Noise, new() { Tau = 0.01 }), "gaps in slot 'x0' depend on", cause, "completely at random");
        Says.Warning(data.Fit(Few.Noise, new() { GapRule = GapRule.Independent }), "gaps in slot 'x0' depend on", cause);
    }

    [Theory]
    [InlineData(Shape.Skewed, "NonNormalGaps")]
    [InlineData(Shape.Binary, "PropensityWeighted")]
    internal void Dependent_gaps_in_a_slot_that_is_far_from_normal_get_weights_or_where_rows_do_not_overlap_a_warning(
        Shape shape, string code)
    {
        Dataset data = (Few with { N = 2000, NoiseSd = 0, Shape = shape }).Draw(1);

        EivDiagnostic found = Assert.Single(data.WithGaps(GapMechanism.ByLabel, [0], 1, 1).Fit().Diagnostics);

        Assert.Equal((code, "x0"), (found.Code, found.SlotNames[0]));
        Assert.Empty(data.WithGaps(GapMechanism.AtRandom, [0], 1, 1).Fit().Diagnostics);
    }

    [Fact]
    public void An_error_about_gaps_names_only_slots_that_have_them()
    {
        // Each pair of the first three is seen in rows of its own, with correlations that no three columns can have.
        Dataset data = new Design(300, 5, [1], 0, 1).Draw(1);
        data = data.Map(
            (i, j, value) => j > 2 ? value
                : j == i % 3 ? float.NaN
                : j == (i + 1) % 3 ? data.Z[i][3] + value
                : -data.Z[i][3] - data.Z[i][(i + 1) % 3]);

        var options = new EivTrainer.Options { Method = EivMethod.CorrectedLeastSquares, GapRule = GapRule.Independent };
        string message = Assert.Throws<EivDataException>(() => data.Fit(options: options)).Message;

        Says.All(message, "gaps in", "'x0'");
        Assert.DoesNotMatch("'x3'|'x4'", message);
    }

    [Fact]
    public void Slots_with_few_rows_in_common_get_a_warning()
    {
        Dataset data = new Design(1000, 4, [1, 1], 0, 0.3).Draw(1)
            .Map((i, j, value) => (j == 0 && i >= 506) || (j == 1 && i < 494) ? float.NaN : value);

        Says.Warning(data.Fit(), "'x0'", "'x1'", "only 12 rows in common");
    }
}
