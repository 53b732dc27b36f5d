using Eiv.ML.Testing.Combinations;

namespace Eiv.ML.Tests.DataViews;

public class GroupedTests
{
    /// <summary>A cell for each kind of noise. Powers with gaps make many copies of a row, and would take long.</summary>
    public static TheoryData<string> Cells =>
    [
        .. Grid.Fitted
            .Where(cell => !cell.Has(GroupLevel.Ungrouped))
            .Where(cell => cell.Level<ProductLevel>() < ProductLevel.Square || cell.Has(GapLevel.NoGaps))
            .DistinctBy(cell => cell.Level<NoiseLevel>())
            .Select(cell => $"{cell}"),
    ];

    [Theory]
    [MemberData(nameof(Cells))]
    public void A_table_gives_the_fit_of_its_expanded_rows(string name)
    {
        var (table, noise, _) = CellSample.Draw(Grid.Fitted.Single(cell => $"{cell}" == name), 600, seed: 0);
        if (table.Rows.ScalarColumns.GetValueOrDefault("Trials") is { } trials)
        {
            // The grid's rows have one outcome each. Here some have both.
            float[] successes = [.. table.Rows.Y.Zip(trials, (y, n) => n == 3 ? Math.Max(y, 1) : y)];
            table = table with { Rows = table.Rows with { Y = successes } };
        }

        Same(Expanded(table).DefaultFit(noise), table.DefaultFit(noise));
    }

    [Theory]
    [InlineData(30)]
    [InlineData(3000)]
    public void So_does_one_that_is_streamed_or_has_high_leverage_or_rows_that_are_skipped(int rows)
    {
        var (table, noise, _) = Draw(rows, NoiseLevel.StatedSd, GapLevel.GapsAtRandom);
        Array.Fill(table.Rows.Y, float.NaN, 0, rows / 10);
        table.Rows.Copies![^1] = 0;
        var options = new EivTrainer.Options { Select = false, MemoryBudgetBytes = 100_000 };
        Same(Expanded(table).Rows.Fit(noise, new() { Select = false }), table.Rows.Fit(noise, options));
    }

    [Fact]
    public void So_do_its_sums_once_they_are_saved_and_merged()
    {
        var (table, noise, _) = Draw(400, NoiseLevel.Replicates, GapLevel.GapsAtRandom, WeightLevel.Weights);
        Dataset rows = Expanded(table).Rows;
        ITransformer expected = rows.Trainer().Fit(rows.Sums(noise));
        ITransformer actual = table.Rows.Trainer().Fit(table.Rows.InThirds(noise).Reloaded());
        Same(expected.GetEivSummary(), actual.GetEivSummary());
        Close.All(rows.Scores(expected), rows.Scores(actual), 1e-5);
    }

    [Fact]
    public void Frequencies_multiply_trials()
    {
        var (table, _, _) = Draw(200, EivFamily.Logistic);
        float[] successes = [.. table.Rows.Y.Select((y, i) => y + (i % 3))];
        Dataset rows = table.Rows.With("Trials", Array.ConvertAll(successes, _ => 3f)) with { Y = successes };
        Same(Expanded(table with { Rows = rows }).Fit(), (table with { Rows = rows }).Fit());
    }

    /// <summary>The values are those of R's glm and sandwich::vcovHC on the 3,200 rows.</summary>
    [Theory]
    [InlineData("frequencies.csv", "y", "count", "Frequency")]
    [InlineData("proportions.csv", "share", "trials", "Trials")]
    public void A_dose_response_table_gives_glm(string file, string label, string count, string role)
    {
        Dataset rows = PublicData.Case(file, label, ["dose"]).With(role, PublicData.Case(file, count).Y);
        EivSummary summary = new FamilyData(EivFamily.Logistic, rows).Fit();
        Close.Relative(0.3140289041, summary.Coefficients[0].Estimate, 1e-6);
        Close.Relative(0.01722862854, summary.Coefficients[0].StandardError, 1e-6);
        Assert.Equal(3200, summary.RowsUsed);
        Assert.Equal("Grouped", Assert.Single(summary.Diagnostics).Code);
    }

    [Theory]
    [InlineData(1f, 2f, 20f)]
    [InlineData(0.033f, 0.07f, 0.6667f)]
    public void Successes_and_their_rounded_shares_give_the_ratio_of_the_odds(float first, float second, float third)
    {
        // 3 of 60 against 20 of 30.
        Close.Relative(Math.Log(2 * 57 / 3.0), Trials(30, first, second, third).Coefficients[0].Estimate, 1e-6);
    }

    [Fact]
    public void Among_shares_a_1_is_all_the_trials() =>
        Close.Relative(Math.Log(1 / 3.0), Trials(30, 1, 0.5f, 0.5f).Coefficients[0].Estimate, 1e-6);

    [Theory]
    [InlineData(0, 1, 1, "row 1", "one success or all")]
    [InlineData(0.5f, 1, 3, "row 2", "0.5 in row 0")]
    [InlineData(2, 0.5f, 3, "row 1", "2 in row 0")]
    [InlineData(2, 5, 3, "row 1", "neither")]
    [InlineData(2, 3, -1, "row 2", "neither")]
    [InlineData(2, 2.5f, 3, "row 1", "neither")]
    [InlineData(0.25f, 0.5f, 0.6f, "row 2", "no whole number")]
    public void A_label_that_is_ambiguous_or_impossible_is_refused_by_row(
        float a, float b, float c, string row, string why) =>
        Says.Error<EivDataException>(() => Trials(4, a, b, c), "'Label'", row, why);

    [Theory]
    [InlineData(-1)]
    [InlineData(1.5f)]
    [InlineData(float.NaN)]
    public void A_frequency_that_is_no_count_is_refused_by_row(float frequency)
    {
        Dataset rows = Draw(50).Data.Rows;
        rows.Copies![7] = frequency;
        Says.Error<EivDataException>(() => rows.Fit(), "'Frequency'", "row 7", "whole number");
    }

    [Fact]
    public void Folds_are_refused() =>
        Says.Error<ArgumentException>(() => Draw(50).Data.Rows.Fit(null, new() { Refit = false }), "FrequencyColumnName");

    private static CellSample Draw(int rows, params Enum[] levels) =>
        CellSample.Draw(Grid.Plain([GroupLevel.Frequencies, .. levels]), rows, seed: 0);

    private static EivSummary Trials(float trials, params float[] labels) =>
        new FamilyData(EivFamily.Logistic, new Dataset([[0], [0], [1]], labels).With("Trials", [trials, trials, trials]))
            .Fit(null, options => options.Select = false);

    private static FamilyData Expanded(FamilyData table)
    {
        Dataset rows = table.Rows;
        float[]? trials = rows.ScalarColumns.GetValueOrDefault("Trials");
        float[]? copies = rows.ScalarColumns.GetValueOrDefault("Frequency");
        (int Row, float Label)[] all =
        [
            .. from i in Enumerable.Range(0, rows.Y.Length)
               from copy in Enumerable.Range(0, (int)(copies?[i] ?? 1))
               from trial in Enumerable.Range(0, (int)(trials?[i] ?? 1))
               select (i, trials is null ? rows.Y[i] : trial < rows.Y[i] ? 1 : 0),
        ];
        float[]? Pick(float[]? cells) => cells is null ? null : Array.ConvertAll(all, one => cells[one.Row]);
        rows = rows.Rows(all.Select(one => one.Row)) with { Y = Array.ConvertAll(all, one => one.Label) };
        rows.ScalarColumns.Remove("Trials");
        rows.ScalarColumns.Remove("Frequency");
        return new(table.Family, rows) { Exposures = Pick(table.Exposures), Clusters = Pick(table.Clusters) };
    }

    /// <summary>An interval's end holds the degrees of freedom.</summary>
    private static void Same(EivSummary expected, EivSummary actual)
    {
        static double[] Figures(EivSummary fit) =>
        [
            fit.Intercept, fit.InterceptStandardError ?? 0, fit.InterceptUpper ?? 0,
            .. fit.Coefficients.SelectMany(slot => new[] { slot.Estimate, slot.StandardError ?? 0, slot.Upper ?? 0 }),
        ];
        Assert.Equal((expected.Kind, expected.RowsUsed), (actual.Kind, actual.RowsUsed));
        Assert.Equal(expected.RowsWithoutLabel, actual.RowsWithoutLabel);
        Close.All(Figures(expected), Figures(actual), 1e-6);
    }
}
