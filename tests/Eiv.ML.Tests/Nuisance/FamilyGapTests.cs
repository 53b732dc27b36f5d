namespace Eiv.ML.Tests.Nuisance;

/// <summary>Logistic and Poisson fits whose gaps a normal model would fill wrongly.</summary>
public class FamilyGapTests
{
    [Fact]
    public void A_skewed_slot_with_gaps_mostly_in_one_class_keeps_its_slope()
    {
        FamilyDesign design = FamilyDesign.Few(EivFamily.Logistic, 30_000);

        EivSummary summary = design.Draw(1).WithGaps(GapMechanism.ByLabel, 1).Fit(design.Noise);

        // A normal fill alone makes it a fifth too large.
        Assert.Empty(summary.Warnings);
        Assert.Equal(design.Theta[0], summary.Coefficients[0].Estimate, 0.1);
        Assert.InRange(summary.Coefficients[0].StandardError!.Value, 0.02, 0.05);
    }

    [Fact]
    public void A_category_with_gaps_by_class_has_the_odds_ratios_of_its_complete_rows()
    {
        // Levels b and c beside a base, as in a table of cases and controls. Woolf's formula gives the errors.
        (float B, float C, int Yes, int No)[] cells =
            [(0, 0, 600, 3600), (1, 0, 300, 300), (0, 1, 200, 400), (float.NaN, float.NaN, 1400, 300)];
        var rows = cells.SelectMany(cell => Enumerable.Range(0, cell.Yes + cell.No).Select(i => (cell, i < cell.Yes)));
        var data = new Dataset(
            [.. rows.Select(row => new[] { row.cell.B, row.cell.C })], [.. rows.Select(row => row.Item2 ? 1f : 0)]);

        EivSummary summary = new FamilyData(EivFamily.Logistic, data).Fit();

        Assert.Empty(summary.Warnings);
        Close.All([Math.Log(6), Math.Log(3)], summary.Estimates(), 2e-3);
        Assert.Equal(Math.Log((2500 * 600 / 1100.0) / (4600 * 3600 / 4300.0)), summary.Intercept, 2e-3);
        double ofBase = (1 / 600.0) + (1 / 3600.0);
        Close.Relative(Math.Sqrt(ofBase + (2 / 300.0)), summary.Coefficients[0].StandardError, 0.02);
        Close.Relative(Math.Sqrt(ofBase + (1 / 200.0) + (1 / 400.0)), summary.Coefficients[1].StandardError, 0.02);
    }

    [Fact]
    public void Overdispersed_counts_whose_large_values_always_have_gaps_get_a_warning()
    {
        FamilyDesign design = FamilyDesign.Few(EivFamily.Poisson, 3000) with { SkewedFeatures = 0, Dispersion = 1 };
        FamilyData data = design.Draw(3);
        Dataset gapped = data.Rows.Map((i, j, value) => j == 0 && data.Rows.Y[i] > 6 ? float.NaN : value);

        Says.Warning((data with { Rows = gapped }).Fit(design.Noise), "gaps in slot 'x0' depend on", "overdispersed");
    }

    [Fact]
    public void Slopes_that_would_have_to_grow_without_end_stay_finite_and_get_a_warning()
    {
        // Without an intercept, only the noisy flags could make the counts this rare.
        var features = new Design(200, 6, [0.3], 0.5, 0, NoiseSd: 0.8, Missing: 0.3) { Shape = Shape.Binary };
        var design = new FamilyDesign(EivFamily.Poisson, features, -3);

        EivSummary summary =
            design.Draw(1).Fit(design.Noise, options => (options.FitIntercept, options.Select) = (false, true));

        Says.Warning(summary, "still moving");
        Assert.All(summary.Estimates(), estimate => Assert.InRange(estimate, -20, 20));
    }

    [Fact]
    public void Gaps_that_no_complete_row_can_stand_for_get_a_warning()
    {
        FamilyDesign design = FamilyDesign.Few(EivFamily.Logistic, 3000);
        FamilyData data = design.Draw(2);
        Dataset gapped = data.Rows.Map((i, j, value) => j == 0 && data.Rows.Z[i][1] > 0.8 ? float.NaN : value);

        Says.Warning((data with { Rows = gapped }).Fit(design.Noise), "gaps in slot 'x0' depend on", "far from normal");
    }
}
