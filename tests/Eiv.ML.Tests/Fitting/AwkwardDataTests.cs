using Microsoft.ML.Data;

namespace Eiv.ML.Tests.Fitting;

public class AwkwardDataTests
{
    private const float Gap = float.NaN;

    private static readonly Design Plain = new(300, 4, [2, -1], 0.3, 0.1);
    private static readonly Dataset Data = Plain.Draw(1);
    private static readonly EivTrainer.Options LeastSquares = new() { Method = EivMethod.CorrectedLeastSquares };

    [Fact]
    public void No_rows_is_an_error() =>
        Says.Error<EivDataException>(() => Data.Rows([]).Fit(), "no rows", "'Features'", "Check the source");

    [Fact]
    public void One_row_is_an_error() =>
        Says.Error<EivDataException>(() => Data.Rows([0]).Fit(), "at least 2 rows", "has 1", "Add rows");

    [Fact]
    public void Two_rows_give_the_mean_with_a_warning()
    {
        EivSummary summary = Data.Rows([0, 1]).Fit();

        Assert.Empty(summary.Estimates().Support());
        Assert.Equal((Data.Y[0] + Data.Y[1]) / 2, summary.Intercept, 1e-6);
        Says.Warning(summary, "only 2 rows");
        Says.Error<EivDataException>(() => Data.Rows([0, 1]).Fit(options: LeastSquares), "more rows than coefficients");
    }

    [Fact]
    public void One_feature_is_fitted()
    {
        var design = new Design(2000, 1, [2], 0, 0.1, NoiseSd: 0.5);

        Assert.Equal(2, design.Draw(1).Fit(design.Noise).Coefficients[0].Estimate, 0.1);
    }

    [Fact]
    public void An_exact_relation_is_recovered_exactly()
    {
        Dataset exact = (Plain with { Sigma = 0, P = 40 }).Draw(1);

        Assert.Equal([0, 1], exact.Fit().Estimates().Support());
        Close.All([2, -1], exact.Fit().Estimates()[..2], 1e-5);
        Close.All([2, -1], exact.Map((i, j, value) => (i + (3 * j)) % 7 == 0 ? Gap : value).Fit().Estimates()[..2], 1e-3);
    }

    [Theory]
    [InlineData("constant", "constant in slot 'x4'")]
    [InlineData("all-missing", "No value was observed in slot 'x4'")]
    [InlineData("once-observed", "constant in slot 'x4'")]
    public void A_slot_without_variation_gets_zero_and_a_warning(string kind, string warning)
    {
        Dataset data = Data.WithColumn(i => kind == "constant" || (kind == "once-observed" && i == 7) ? 0.1f : Gap);

        foreach (var options in new[] { new EivTrainer.Options(), LeastSquares, new() { Tau = 0.01 } })
        {
            var model = data.Model(MeasurementNoise.FromVariances(1e-4), options);
            Close.All([2, -1, 0, 0, 0], model.GetEivSummary().Estimates(), 0.05);
            Assert.Equal(0, model.LastTransformer.Model.Weights[4]);
            Assert.InRange(data.MeanSquaredError(model), 0, 0.02);
            Says.Warning(model.GetEivSummary(), warning);
        }
    }

    [Fact]
    public void With_no_slot_that_varies_the_model_is_the_mean() =>
        Assert.Equal(Data.Y.Average(), Data.Map((_, _, _) => 3).Fit().Intercept, 1e-6);

    [Theory]
    [InlineData(0, "'x0'", "'x4'")]
    [InlineData(1, "'x1'", "'x4'")]
    public void Duplicate_and_collinear_slots_predict_right_and_are_named_by_least_squares(
        float second, params string[] names)
    {
        Dataset data = Data.WithColumn(i => Data.Z[i][0] + (second * Data.Z[i][1]));

        Assert.InRange(data.MeanSquaredError(data.Model()), 0, 0.012);
        Assert.InRange(data.MeanSquaredError(data.Model(options: new() { Tau = 0.001 })), 0, 0.012);
        Says.Error<EivDataException>(() => data.Fit(options: LeastSquares), [.. names, "collinear", "Remove one"]);
    }

    [Fact]
    public void Two_slots_never_observed_together_are_an_error_only_if_both_matter()
    {
        Dataset Apart(int first, int second) =>
            (Plain with { N = 3000 }).Draw(1).Map((i, j, value) => j == (i % 2 == 0 ? first : second) ? Gap : value);

        Says.Error<EivDataException>(() => Apart(0, 1).Fit(), "'x0', 'x1'", "never observed together", "Add rows");
        Close.All(Plain.Theta, Apart(2, 3).Fit().Estimates(), 0.05);
        Says.Warning(Apart(0, 3).Fit(), "slot 'x0' is never observed together with slot 'x3'");
    }

    [Fact]
    public void A_row_with_every_feature_missing_is_used_and_scores_the_mean()
    {
        Dataset data = Data.Map((i, _, value) => i == 0 ? Gap : value);

        var model = data.Model();

        Assert.Equal(300, model.GetEivSummary().RowsUsed);
        Close.All(Plain.Theta, model.GetEivSummary().Estimates(), 0.05);
        Assert.Equal(Data.Y.Average(), data.Scores(model)[0], 0.05);
    }

    [Fact]
    public void A_constant_label_gives_that_constant_with_a_warning()
    {
        Dataset data = Data with { Y = [.. Data.Y.Select(_ => 4.2f)] };

        Assert.All(data.Scores(data.Model()), score => Assert.Equal(4.2f, score));
        Says.Warning(data.Fit(options: new() { CrossValidate = true, ConfidenceLevel = 0.9 }), "label is constant");
    }

    [Fact]
    public void Rows_without_a_label_are_skipped_and_counted()
    {
        EivSummary summary = (Data with { Y = [.. Data.Y.Select((y, i) => i < 40 ? Gap : y)] }).Fit();

        Assert.Equal((260, 40), (summary.RowsUsed, summary.RowsWithoutLabel));
        Assert.Equal(Data.Rows(Enumerable.Range(40, 260)).Fit().Estimates(), summary.Estimates());
    }

    [Fact]
    public void All_labels_missing_is_an_error() => Says.Error<EivDataException>(
        () => (Data with { Y = [.. Data.Y.Select(_ => Gap)] }).Fit(), "300 rows have no value", "'Label'");

    [Theory]
    [InlineData(float.PositiveInfinity, 2, false)]
    [InlineData(float.NegativeInfinity, 37, false)]
    [InlineData(3e38f, 2, true)]
    public void An_infinite_or_huge_feature_is_named_by_slot_and_row(float bad, int slot, bool sparse)
    {
        Dataset data = (Plain with { P = 38 }).Draw(1)
            .Map((i, j, value) => (i, j) == (17, slot) ? bad : j == 1 ? 0 : value) with
        {
            IsSparse = sparse,
        };

        Says.Error<EivDataException>(() => data.Fit(), $"Slot 'x{slot}'", "row 17", "NaN");
    }

    [Fact]
    public void An_infinite_label_is_named_by_row() =>
        Says.Error<EivDataException>(
            () => (Data with { Y = [.. Data.Y.Select((y, i) => i == 5 ? float.PositiveInfinity : y)] }).Fit(),
            "'Label'",
            "row 5");

    [Theory]
    [InlineData(1e-20, 1)]
    [InlineData(1e20, 1)]
    [InlineData(1e20, 1e20)]
    [InlineData(1e-20, 1e-20)]
    public void Very_small_and_very_large_values_only_change_the_units(double feature, double label)
    {
        Dataset scaled =
            Data.Map((_, _, value) => (float)(value * feature)) with { Y = [.. Data.Y.Select(y => (float)(y * label))] };

        var model = scaled.Model(MeasurementNoise.FromVariances(0.001 * feature * feature));

        Close.All(
            Data.Scores(Data.Model(MeasurementNoise.FromVariances(0.001))),
            scaled.Scores(model).Select(score => (float)(score / label)),
            1e-5);
    }

    [Fact]
    public void A_coefficient_that_single_precision_cannot_hold_is_an_error() =>
        Says.Error<EivDataException>(
            () => (Data.Map((_, _, value) => value * 1e-20f) with { Y = [.. Data.Y.Select(y => y * 1e20f)] }).Fit(),
            "slot 'x0'",
            "Rescale");

    [Fact]
    public void Ninety_five_percent_gaps_are_fitted_when_rows_abound_and_flagged_when_not()
    {
        Design design = Plain with { N = 200_000, Missing = 0.95 };

        Close.All(design.Theta, design.Draw(1).Fit().Estimates(), 0.15);
        Says.Warning((design with { N = 200 }).Draw(1).Fit(), "fewer than 20 rows", "'x0'");
    }

    [Fact]
    public void Rows_of_zero_weight_are_skipped_and_counted()
    {
        EivSummary summary = (Data with { Weights = [.. Data.Y.Select((_, i) => i < 40 ? 0f : 1f)] }).Fit();

        Assert.Equal((260, 40), (summary.RowsUsed, summary.RowsWithZeroWeight));
        Assert.Equal(Data.Rows(Enumerable.Range(40, 260)).Fit().Estimates(), summary.Estimates());
        Says.Error<EivDataException>(() => (Data with { Weights = new float[300] }).Fit(), "300 have weight 0");
    }

    [Theory]
    [InlineData(-1)]
    [InlineData(Gap)]
    [InlineData(float.PositiveInfinity)]
    public void A_bad_weight_is_named_by_row(float bad) =>
        Says.Error<EivDataException>(
            () => (Data with { Weights = [.. Data.Y.Select((_, i) => i == 9 ? bad : 1)] }).Fit(),
            "'Weight'",
            "row 9",
            "0 or more");

    [Fact]
    public void A_row_of_the_wrong_length_is_named() =>
        Says.Error<EivDataException>(
            () => (Data with { Z = [.. Data.Z.Select((row, i) => i == 3 ? row[..2] : row)] }).Fit(),
            "2 values in row 3",
            "declared with 4");

    [Theory]
    [InlineData(150)]
    [InlineData(450)]
    public void A_source_that_throws_halfway_passes_its_own_exception_on(int failAt)
    {
        int reads = 0;
        var view = new GeneratedView(300).Scalar("Label", row => Data.Y[row])
            .Vector(
                "Features",
                4,
                (long row, ref VBuffer<float> value) =>
                    value = ++reads < failAt ? new(4, [.. Data.Z[row]]) : throw new IOException("The disk is gone."));

        Says.Error<IOException>(() => Data.Pipeline(new()).Fit(view), "The disk is gone.");
    }

    [Fact]
    public void A_streamed_source_that_changes_between_passes_is_an_error()
    {
        int reads = 0;
        var view = new GeneratedView(6000).Scalar("Label", row => ++reads > 6000 && row == 0 ? Gap : Data.Y[row % 300])
            .Vector("Features", 4, (long row, ref VBuffer<float> value) => value = new(4, [.. Data.Z[row % 300]]));

        Says.Error<EivDataException>(
            () => Data.Pipeline(new(), options: new() { ConfidenceLevel = 0.9, MemoryBudgetBytes = 400_000 }).Fit(view),
            "6000 rows on one pass and 5999");
    }
}
