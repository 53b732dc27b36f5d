namespace Eiv.ML.Tests.Moments;

/// <summary>Rows so many that a subsample gives the start, and that threads share each pass.</summary>
public class LongDataTests
{
    private const int Rows = 40_000;

    [Fact]
    public void A_two_by_two_table_gives_its_odds_ratio_and_Woolfs_standard_error()
    {
        // Sorted, so that no stretch of the rows resembles the whole.
        (int Flag, int Label, int Count)[] cells = [(0, 0, 21_000), (0, 1, 3000), (1, 0, 9000), (1, 1, 7000)];
        var rows = cells.SelectMany(cell => Enumerable.Repeat(cell, cell.Count)).ToArray();
        var data =
            new Dataset([.. rows.Select(row => new float[] { row.Flag })], [.. rows.Select(row => (float)row.Label)]);

        EivCoefficient flag = new FamilyData(EivFamily.Logistic, data).Fit().Coefficients[0];

        Assert.Equal(Math.Log(21_000.0 * 7000 / (3000.0 * 9000)), flag.Estimate, 1e-6);
        Close.Relative(Math.Sqrt(cells.Sum(cell => 1.0 / cell.Count)), flag.StandardError, 1e-3);
    }

    [Theory]
    [InlineData(3)]
    [InlineData(60)]
    public void A_rare_flag_without_events_is_named_whether_or_not_the_subsample_has_it(int flagged)
    {
        FamilyData data = FamilyDesign.Few(EivFamily.Logistic, Rows).Draw(1);
        int[] rare = [.. Enumerable.Range(0, Rows).Where(i => data.Rows.Y[i] == 0).Take(flagged)];

        EivSummary summary = (data with { Rows = data.Rows.WithColumn(i => rare.Contains(i) ? 1 : 0) }).Fit();

        Says.Warning(summary, "separated", "'x3'");
    }

    [Theory]
    [InlineData(EivFamily.Logistic)]
    [InlineData(EivFamily.Poisson)]
    public void Neither_the_threads_nor_streaming_change_a_fit_with_gaps(EivFamily family)
    {
        var design = new FamilyDesign(family, new(Rows, 4, [0.5, -0.4], 0.5, 0, NoiseSd: 0.4, Missing: 0.1));
        FamilyData data = design.Draw(1);
        double[] Fit(int threads, long? budget) =>
        [
            .. data.Fit(design.Noise, options => (options.NumberOfThreads, options.MemoryBudgetBytes) = (threads, budget))
                .Coefficients.SelectMany(slot => (double[])[slot.Estimate, slot.StandardError!.Value]),
        ];

        double[] held = Fit(1, null), streamed = Fit(1, 1_000_000);

        Assert.Equal(held, Fit(3, null));
        Assert.Equal(streamed, Fit(3, 1_000_000));
        Close.All(held, streamed, 1e-9);
    }
}
