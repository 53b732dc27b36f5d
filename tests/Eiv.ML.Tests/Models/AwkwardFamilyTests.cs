namespace Eiv.ML.Tests.Models;

public class AwkwardFamilyTests
{
    public static TheoryData<EivFamily> Families => [EivFamily.Logistic, EivFamily.Poisson];

    [Theory]
    [InlineData(EivFamily.Logistic, 2, "is 2 in row 7", "1 and 0")]
    [InlineData(EivFamily.Logistic, 0.5f, "is 0.5 in row 7", "1 and 0")]
    [InlineData(EivFamily.Logistic, -1, "is -1 in row 7", "1 and 0")]
    [InlineData(EivFamily.Poisson, -1, "is -1 in row 7", "cannot be negative")]
    public void A_label_out_of_range_is_refused_by_its_row(EivFamily family, float label, string where, string mend) =>
        Says.Error<EivDataException>(
            () => Labelled(family, (i, _, own) => i == 7 ? label : own).Fit(), "'Label'", where, mend);

    [Theory]
    [InlineData(EivFamily.Logistic, 0, "both classes")]
    [InlineData(EivFamily.Logistic, 1, "both classes")]
    [InlineData(EivFamily.Logistic, 3, "is 3 in row 0")]
    [InlineData(EivFamily.Poisson, 0, "some events")]
    public void One_class_or_no_event_is_refused(EivFamily family, float label, string text) =>
        Says.Error<EivDataException>(() => Labelled(family, (_, _, _) => label).Fit(), "'Label'", text);

    [Theory]
    [MemberData(nameof(Families))]
    public void Noise_that_no_corrected_score_takes_out_is_refused_by_name(EivFamily family)
    {
        FamilyData data = Labelled(family, (_, _, own) => own);
        var first = new Dictionary<string, double> { ["x0"] = 0.2 };
        MeasurementNoise noise = MeasurementNoise.FromVariances(first);

        Says.Error<ArgumentException>(() => data.Fit(MeasurementNoise.FromVarianceRatios(first)), "variance ratio");
        Says.Error<ArgumentException>(() => data.Fit(noise.WithLabelError(0.1)), "error in the label");
    }

    [Fact]
    public void Separated_classes_are_named_and_get_a_finite_model_that_tells_them_apart()
    {
        FamilyData data = Labelled(EivFamily.Logistic, (_, row, _) => row[1] > 0.2 ? 1 : 0);

        ITransformer model = data.Model();

        Says.Warning(model.GetEivSummary(), "classes are separated", "'x1'");
        Assert.Single(model.GetEivSummary().Warnings);
        Assert.InRange(data.Loss(model), 0, 0.15);
        Says.Warning(data.Fit(null, options => options.Select = true), "classes are separated", "'x1'");
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void A_flag_whose_rows_have_no_event_is_named(EivFamily family)
    {
        FamilyData data = Labelled(family, (i, _, own) => i < 6 ? 0 : own);
        data = data with { Rows = data.Rows.WithColumn(i => i < 6 ? 1 : 0) };

        Says.Warning(data.Fit(), "separated", "by slot 'x3'");
        Says.Warning(data.Fit(null, options => options.Select = false), "separated", "by slot 'x3'", "Firth");
    }

    [Fact]
    public void A_rare_flag_with_a_huge_but_finite_ratio_is_not_taken_for_separation()
    {
        // 18 of 20 flagged rows are cases, and 20 of 20,000 others.
        int[] rows = [.. Enumerable.Range(0, 20_020)];
        var data = new Dataset(
            [.. rows.Select(i => (float[])[i < 20 ? 1 : 0])], [.. rows.Select(i => i is < 18 or >= 20_000 ? 1f : 0)]);

        Close.Relative(9 * 999, new FamilyData(EivFamily.Logistic, data).Fit().Coefficients[0].Ratio, 1e-6);
    }

    [Fact]
    public void Equations_without_a_root_are_told()
    {
        // The counts lie in the rows with the largest values, further out than noise of this size lets any slope reach.
        float[][] values = [.. Enumerable.Range(0, 400).Select(i => (float[])[(i - 200) / 100f])];
        var data = new FamilyData(
            EivFamily.Poisson, new(values, [.. values.Select(row => MathF.Round(MathF.Exp(2 * row[0]) / 10))]));
        var noise = MeasurementNoise.FromStandardDeviations(0.55);

        Says.Warning(data.Fit(noise), "no root", "'x0'", "only partly corrected");
        Assert.All(data.Fit(noise).Coefficients, slot => Assert.True(slot.Lower < slot.Upper));
    }

    [Theory]
    [InlineData(0f)]
    [InlineData(-1f)]
    [InlineData(float.NaN)]
    public void An_exposure_that_is_not_positive_is_refused_by_its_row(float exposure)
    {
        FamilyData data = Labelled(EivFamily.Poisson, (_, _, own) => own);

        Says.Error<EivDataException>(
            () => (data with { Exposures = [.. data.Rows.Y.Select((_, i) => i == 5 ? exposure : 1)] }).Fit(),
            "'Exposure'",
            "row 5");
    }

    [Theory]
    [InlineData(3)]
    [InlineData(60)]
    public void Equal_counts_over_waiting_times_give_the_rates(int width)
    {
        Dataset rows = new Design(2000, width, [], 0, 0).Draw(1);
        var random = new Random(1);
        float[] times = [.. rows.Z.Select(row => (float)(-Math.Log(1 - random.NextDouble()) / Math.Exp(0.5 * row[1])))];

        EivSummary summary =
            new FamilyData(EivFamily.Poisson, rows with { Y = [.. times.Select(_ => 1f)] }) { Exposures = times }.Fit();

        Assert.Empty(summary.Warnings);
        Close.All([0, 0.5, .. new double[width - 2]], summary.Estimates(), 0.08);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void Constant_features_leave_the_mean(EivFamily family)
    {
        FamilyData data = Labelled(family, (_, _, own) => own);
        data = data with { Rows = data.Rows.Map((_, _, _) => 2) };

        ITransformer model = data.Model();

        Says.Warning(model.GetEivSummary(), "constant");
        Close.Relative(data.Rows.Y.Average(), data.Predictions(model)[0], 1e-5);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void Few_events_are_told_and_rows_without_a_label_are_counted(EivFamily family)
    {
        EivSummary summary = Labelled(family, (i, _, _) => i < 4 ? 1 : i < 10 ? float.NaN : 0).Fit();

        Says.Warning(summary, "only 4");
        Assert.Equal(6, summary.RowsWithoutLabel);
        Assert.All(summary.Estimates(), estimate => Assert.InRange(estimate, -1, 1));
    }

    [Theory]
    [InlineData(EivFamily.Logistic, 2000)]
    [InlineData(EivFamily.Logistic, -2000)]
    [InlineData(EivFamily.Poisson, 2000)]
    [InlineData(EivFamily.Poisson, -2000)]
    public void A_feature_far_from_0_gives_the_same_predictions(EivFamily family, float shift)
    {
        FamilyData data = Labelled(family, (_, _, own) => own);
        FamilyData moved = data with { Rows = data.Rows.Map((_, slot, value) => slot == 0 ? value + shift : value) };

        Close.All(data.Predictions(data.Model()), moved.Predictions(moved.Model()), 0.01);
    }

    /// <summary>Every shape of small and odd data ends in a finite model or a clear refusal.</summary>
    [Theory]
    [MemberData(nameof(Families))]
    public void Small_odd_data_never_gives_a_model_that_is_not_finite(EivFamily family)
    {
        int fitted = 0;
        for (int seed = 0; seed < 40; seed++)
        {
            var random = new Random(seed);
            T Any<T>(params T[] items) => items[random.Next(items.Length)];
            var features = new Design(
                Any(3, 12, 40, 200), Any(2, 5, 40), [Any(0, 1, 2.5), -0.5], Any(0, 0.9), 0, Any(0, 0.5, 1.5), Any(0, 0.3));
            var design = new FamilyDesign(
                family, features, Any(-3, 0, 3))
            { SkewedFeatures = family == EivFamily.Logistic && Any(true, false) ? 1 : 0 };
            FamilyData data = design.Draw(seed);
            try
            {
                ITransformer model = data.Model(design.Noise, options =>
                    (options.ConfidenceLevel, options.FitIntercept, options.CalibrateForNoisyInputs) =
                        (0.9, Any(true, true, false), Any(true, false)));
                Assert.All(data.Predictions(model), predicted => Assert.True(float.IsFinite(predicted)));
                Assert.All(
                    model.GetEivSummary().Coefficients,
                    slot => Assert.True(double.IsFinite(slot.Estimate + (slot.StandardError ?? 0))));
                fitted++;
            }
            catch (EivDataException refusal)
            {
                Assert.Matches("both classes|some events|never observed together", refusal.Message);
            }
        }

        Assert.InRange(fitted, 25, 40);
    }

    private static FamilyData Labelled(EivFamily family, Func<int, float[], float, float> label)
    {
        FamilyData data = FamilyDesign.Few(family, 300).Draw(1);
        return data with
        {
            Rows = data.Rows with { Y = [.. data.Rows.Y.Select((own, i) => label(i, data.Rows.Z[i], own))] },
        };
    }
}
