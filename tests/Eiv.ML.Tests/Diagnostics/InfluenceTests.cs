namespace Eiv.ML.Tests.Diagnostics;

public class InfluenceTests
{
    [Fact]
    public void A_typo_is_named_with_its_slot_and_the_normal_equations_without_it()
    {
        Dataset data = PublicData.Case("typo.csv", "y", ["a", "b"]);

        EivSummary summary = data.Fit(MeasurementNoise.FromStandardDeviations([0.5, 0.5]));

        EivDiagnostic found = Assert.Single(Influential(summary));
        Assert.Equal(7, found.Figures[0]);
        Assert.Contains("unusual in slot 'a'", found.Message, StringComparison.Ordinal);

        // R's solve() on covariances with the divisor n, as in eivtools. With n − 1 they are 1.117 and −0.569.
        Close.All([1.1186406, -0.5703171], [found.Figures[1], found.Figures[3]], 1e-5);
        Assert.Equal(data.Y.Length, summary.RowsUsed);
    }

    [Theory]
    [InlineData(EivFamily.Linear, 4)]
    [InlineData(EivFamily.Linear, 80)]
    [InlineData(EivFamily.Poisson, 4)]
    [InlineData(EivFamily.Poisson, 80)]
    [InlineData(EivFamily.Logistic, 4)]
    [InlineData(EivFamily.Logistic, 80)]
    public void A_cell_that_hides_an_effect_is_named_in_every_family_with_few_slots_or_many(EivFamily family, int slots)
    {
        var design = new Design(500, slots, [0.8, -0.5], 0.3, 1, NoiseSd: 0.3);
        FamilyData clean = family == EivFamily.Linear
            ? new(family, design.Draw(1))
            : new FamilyDesign(family, design).Draw(1);

        // A large value with a label of 0 or less speaks against the effect.
        int row = Enumerable.Range(0, design.N).Where(i => clean.Rows.Y[i] <= 0).MaxBy(i => clean.Rows.Z[i][0]);
        FamilyData dirty = clean with { Rows = clean.Rows.Map((i, j, z) => (i, j) == (row, 0) ? 100 * z : z) };

        Assert.Empty(Influential(clean.DefaultFit(design.Noise)));
        EivDiagnostic found = Assert.Single(Influential(dirty.DefaultFit(design.Noise)));
        Assert.Equal(row, found.Figures[0]);
        Assert.Contains("unusual in slot 'x0'", found.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void A_label_is_named_in_streamed_rows_by_its_place_among_skipped_ones()
    {
        var design = new Design(5000, 4, [1, -0.5], 0.3, 1, NoiseSd: 0.3);
        Dataset data = design.Draw(2);
        (data.Y[3], data.Y[4000]) = (float.NaN, 900);

        EivSummary summary = data.Fit(design.Noise, new() { MemoryBudgetBytes = 100_000 });

        EivDiagnostic found = Assert.Single(Influential(summary));
        Assert.Equal(4000, found.Figures[0]);
        Assert.Contains("unusual in the label", found.Message, StringComparison.Ordinal);
    }

    [Fact]
    public void Two_typos_are_named_one_after_the_other()
    {
        var design = new Design(200, 3, [1, -1, 1], 0.3, 0.5);
        Dataset data = design.Draw(3).Map((i, j, value) => (i, j) is (20, 0) or (90, 2) ? 150 : value);

        Assert.Equal([20, 90], Influential(data.Fit()).Select(found => found.Figures[0]).Order());
    }

    private static IEnumerable<EivDiagnostic> Influential(EivSummary summary) =>
        summary.Diagnostics.Where(found => found.Code == "InfluentialRow");
}
