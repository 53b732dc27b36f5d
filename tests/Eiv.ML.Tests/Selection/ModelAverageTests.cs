namespace Eiv.ML.Tests.Selection;

/// <summary>
/// What an averaged fit says beside its estimates: intervals and groups, and its limit as rows are added.
/// </summary>
public class ModelAverageTests
{
    private static readonly Design Plain = new(300, 100, [1, 0, 0, -1], 0.3, 0.7, NoiseSd: 0.3, Missing: 0.1);

    public static TheoryData<EivFamily, int> Families => new()
    {
        { EivFamily.Logistic, 1 }, { EivFamily.Logistic, 2 }, { EivFamily.Poisson, 1 }, { EivFamily.Poisson, 2 },
    };

    [Fact]
    public void The_likely_effects_get_intervals_by_default_and_the_rest_are_counted()
    {
        EivSummary summary = Plain.Draw(1).Fit(Plain.Noise);

        Assert.Equal([0, 3], Enumerable.Range(0, 100).Where(j => summary.Coefficients[j].Lower is not null));
        Assert.Equal(2, summary.ToString().Split('\n').Count(line => line.StartsWith('x')));
        Assert.StartsWith($"Errors-in-variables regression of Label{Environment.NewLine}", summary.ToString());
    }

    [Fact]
    public void Every_named_slot_gets_an_interval_even_among_near_copies_in_few_rows()
    {
        var design = new Design(60, 400, [1, -1, 1], 0.95, 0.7, NoiseSd: 0.4, Missing: 0.15);
        int[] named = [0, 1, 2, 3, 200, 399];

        EivSummary summary = design.Draw(1).Fit(design.Noise, new() { IntervalSlots = [.. named.Select(j => $"x{j}")] });

        Assert.All(named, j => Assert.True(summary.Coefficients[j].Lower < summary.Coefficients[j].Upper));
    }

    [Fact]
    public void A_method_that_ignores_gaps_gets_its_intervals_too()
    {
        EivSummary summary = Plain.Draw(1).Fit(null, new() { Method = EivMethod.Dantzig });

        Assert.True(summary.Coefficients[0].Lower > 0);
    }

    [Fact]
    public void A_group_lists_its_likeliest_member_first()
    {
        var design = new Design(80, 150, [0.7, .. new double[20], -0.7], 0.97, 0.7);

        var chances = (from summary in Enumerable.Range(0, 20).Select(seed => design.Draw(seed).Fit())
                       from found in summary.EffectGroups
                       select found.Slots.Select(j => summary.Coefficients[j].InclusionProbability).ToArray()).ToArray();

        Assert.NotEmpty(chances);
        Assert.All(chances, members => Assert.Equal(members.OrderDescending(), members));
    }

    [Fact]
    public void Intervals_cover_an_effect_that_a_correlate_may_stand_in_for()
    {
        var design = new Design(80, 150, [0.7, .. new double[20], -0.7], 0.9, 0.7, NoiseSd: 0.3);
        var options = new EivTrainer.Options { IntervalSlots = ["x0", "x21"] };

        var covered = Enumerable.Range(0, 50)
            .Select(seed => design.Draw(seed).Fit(design.Noise, options).Coefficients)
            .SelectMany(slots => slots.Zip(design.Theta).Where(slot => slot.Second != 0))
            .Select(slot => slot.First.Lower < slot.Second && slot.Second < slot.First.Upper);

        Assert.InRange(covered.Count(covers => covers), 90, 100);
    }

    [Fact]
    public void Near_copies_form_a_group_whose_joint_effect_is_known_and_is_saved()
    {
        // The second slot is the first, negated, in other units.
        Dataset data = new Design(200, 60, [1], 0, 1).Draw(1);
        data = data.Map((i, j, value) => j == 1 ? (-10 * data.Z[i][0]) + (0.05f * value) : value);

        var ml = new MLContext(0);
        using var file = new MemoryStream();
        ml.Model.SaveWithSummary(data.Model(), data.View().Schema, file);
        file.Position = 0;
        EivSummary summary = ml.Model.LoadWithSummary(file, out _).GetEivSummary();

        EivEffectGroup group = Assert.Single(summary.EffectGroups);
        Assert.Equal([0, 1], group.Slots.Order());
        Assert.InRange(group.JointEffect.InclusionProbability!.Value, 0.99, 1);
        double truth = group.Slots[0] == 0 ? 1 : -0.1;
        Assert.InRange(truth, group.JointEffect.Lower!.Value, group.JointEffect.Upper!.Value);
        Assert.InRange((group.JointEffect.Upper - group.JointEffect.Lower).Value / Math.Abs(truth), 0.2, 0.4);
        Assert.Contains("Group 1 holds an effect in one of: x", summary.ToString());
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void With_skewed_features_and_many_rows_slopes_are_within_5_percent(EivFamily family, int seed)
    {
        double size = family == EivFamily.Logistic ? 1 : 0.4;
        var features = new Design(60_000, 40, [size, -size, size], 0.3, 0, NoiseSd: 0.5, Missing: 0.05 * (seed - 1));
        var design = new FamilyDesign(family, features) { SkewedFeatures = 40 };

        EivSummary summary = design.Draw(seed).Fit(design.Noise);

        Assert.Equal(EivFitKind.Averaged, summary.Kind);
        Close.All(design.Theta, summary.Estimates(), 0.05 * size);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void So_are_linear_slopes_with_gaps(int seed)
    {
        var design = new Design(60_000, 40, [1, -1, 1], 0.3, 1, NoiseSd: 0.5, Missing: 0.15) { Shape = Shape.Skewed };

        Close.All(design.Theta, design.Draw(seed).Fit(design.Noise).Estimates(), 0.05);
    }

    [Fact]
    public void Where_few_complete_rows_resemble_the_others_the_fit_warns_and_its_intervals_cover()
    {
        var design = new Design(60_000, 40, [1, -1, 1], 0.3, 1, NoiseSd: 0.5) { Shape = Shape.Skewed };

        EivSummary summary = design.Draw(1).WithGaps(GapMechanism.ByLabel, [0], 1, 1).Fit(design.Noise);

        Says.Warning(summary, "far from normal");
        Assert.All([0, 1, 2], j => Assert.InRange(
            design.Theta[j], summary.Coefficients[j].Lower!.Value, summary.Coefficients[j].Upper!.Value));
    }

    [Fact]
    public void Chance_correlations_among_very_many_slots_make_no_effects()
    {
        Design design = Design.A with { N = 1000, P = 50_000 };

        Assert.Equal([0, 1, 2, 3, 4], new QuickRows(design).InMemory().Fit(design.Noise).Likely());
    }

    [Fact]
    public void A_few_huge_counts_do_not_silence_the_other_rows()
    {
        var features = new Design(20_000, 40, [0.4, -0.4, 0.4], 0.3, 0) { Shape = Shape.Skewed };
        FamilyData data = new FamilyDesign(EivFamily.Poisson, features).Draw(1);

        Assert.InRange(data.Rows.Y.Max(), 1000, float.MaxValue);
        Close.All(features.Theta, data.Fit().Estimates(), 0.04);
    }

    [Fact]
    public void An_imprecise_root_of_the_corrected_score_neither_erases_clear_effects_nor_misses_them()
    {
        var design = new FamilyDesign(EivFamily.Logistic, new(1000, 200, [1.5, -1, 0.75, -0.5], 0.5, 0, NoiseSd: 0.7));

        var firsts = Enumerable.Range(0, 16).Select(seed => design.Draw(seed).Fit(design.Noise).Coefficients[0]).ToArray();

        Assert.All(firsts, slot => Assert.InRange(slot.Estimate, 0.6, 2.25));
        Assert.InRange(firsts.Count(slot => slot.Lower < 1.5 && 1.5 < slot.Upper), 14, 16);
    }
}
