using Microsoft.ML.Data;

namespace Eiv.ML.Tests.Models;

public class FamilyFitTests
{
    public static TheoryData<EivFamily> Families => [EivFamily.Logistic, EivFamily.Poisson];

    [Theory]
    [MemberData(nameof(Families))]
    public void A_skewed_noisy_feature_leaves_no_bias(EivFamily family)
    {
        FamilyDesign design = FamilyDesign.Few(family, 50_000);
        FamilyData data = design.Draw(1);

        AssertHolds(design, data.Fit(design.Noise));
        Assert.True(Math.Abs(data.Fit().Coefficients[1].Estimate) < 0.75 * Math.Abs(design.Theta[1]));
    }

    [Theory]
    [InlineData(EivFamily.Logistic, -0.5, 0)]
    [InlineData(EivFamily.Logistic, -4, 0)]
    [InlineData(EivFamily.Poisson, 0.5, 0)]
    [InlineData(EivFamily.Poisson, -3, 0)]
    [InlineData(EivFamily.Poisson, 8, 0)]
    [InlineData(EivFamily.Poisson, 2, 0.3)]
    public void Gaps_that_depend_on_the_label_leave_no_bias(EivFamily family, double intercept, double dispersion)
    {
        FamilyDesign design =
            FamilyDesign.Few(family, 20_000) with { SkewedFeatures = 0, Intercept = intercept, Dispersion = dispersion };
        FamilyData data = design.Draw(2);
        var (random, mean) = (new Random(2), data.Rows.Y.Average());
        Dataset gapped = data.Rows.Map(
            (i, j, value) => j != 1 && random.NextDouble() < (data.Rows.Y[i] > mean ? 0.5 : 0.1) ? float.NaN : value);

        EivSummary summary = (data with { Rows = gapped }).Fit(design.Noise);

        Assert.Equal(EivFitKind.CorrectedScore, summary.Kind);
        Assert.Empty(summary.Warnings);
        AssertHolds(design, summary);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void Many_features_are_selected_and_named_ones_get_intervals(EivFamily family)
    {
        FamilyDesign design = Wide(family);

        EivSummary summary = design.Draw(3).WithGaps(GapMechanism.ByLabel, 3).Fit(design.Noise, options =>
        {
            options.ConfidenceLevel = 0.999;
            options.IntervalSlots = ["x0", "x3", "x70"];
        });

        Assert.Equal(EivFitKind.Averaged, summary.Kind);
        Assert.Empty(summary.Warnings);
        Assert.Equal([0, 1, 2], summary.Likely());
        Assert.InRange(
            design.Features.SquaredError(summary.Estimates()), 0, 0.1 * design.Theta.Sum(effect => effect * effect));
        Assert.Equal(design.Intercept, summary.Intercept, 4 * summary.InterceptStandardError!.Value);
        Assert.All(
            (int[])[0, 3, 70],
            j => Assert.InRange(
                design.Theta[j], summary.Coefficients[j].Lower!.Value, summary.Coefficients[j].Upper!.Value));
    }

    [Theory]
    [InlineData(-2.5, 0)]
    [InlineData(7, 0)]
    [InlineData(4, 1)]
    public void Selection_holds_for_rare_large_and_overdispersed_counts_with_exposures(double intercept, double dispersion)
    {
        FamilyDesign design =
            Wide(EivFamily.Poisson) with { Intercept = intercept, Dispersion = dispersion, HasExposure = true };
        design = design with { Features = design.Features with { N = intercept < 0 ? 6000 : 1000 } };

        EivSummary summary = design.Draw(4).Fit(design.Noise);

        Assert.Empty(summary.Warnings);
        Assert.Equal([0, 1, 2], summary.Likely());
        Close.All(design.Theta, summary.Estimates(), 0.15);
        Assert.Equal(intercept, summary.Intercept, 0.2);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void A_penalty_factor_of_0_keeps_a_slot_in_and_a_large_one_keeps_it_out(EivFamily family)
    {
        FamilyDesign design = Wide(family);

        EivSummary summary = design.Draw(5).Fit(
            design.Noise, options => options.PenaltyFactors = new Dictionary<string, double> { ["x50"] = 0, ["x2"] = 100 });

        Assert.Equal(1, summary.Coefficients[50].InclusionProbability!.Value, 1e-6);
        Assert.Equal(0, summary.Coefficients[2].Estimate);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void Streaming_threads_and_units_do_not_change_the_fit(EivFamily family)
    {
        FamilyDesign design = FamilyDesign.Few(family, 6000) with { HasExposure = family == EivFamily.Poisson };
        FamilyData data = design.Draw(6).WithGaps(GapMechanism.ByFeature, 6);
        FamilyData moved = data with { Rows = data.Rows.Map((_, _, value) => 100 - (8 * value)) };

        EivSummary kept = data.Fit(design.Noise);
        EivSummary streamed =
            data.Fit(design.Noise, options => (options.MemoryBudgetBytes, options.NumberOfThreads) = (120_000, 1));
        EivSummary rescaled = moved.Fit(MeasurementNoise.FromStandardDeviations(8 * design.Features.NoiseSd));

        Close.All(kept.Estimates(), streamed.Estimates(), 1e-5);
        Close.All(kept.Estimates(), rescaled.Estimates().Select(estimate => -8 * estimate), 1e-4);
        Close.Relative(kept.Coefficients[0].StandardError!.Value, 8 * rescaled.Coefficients[0].StandardError, 1e-3);
    }

    [Fact]
    public void Swapping_the_classes_turns_every_sign()
    {
        FamilyDesign design = FamilyDesign.Few(EivFamily.Logistic, 500);
        FamilyData data = design.Draw(7).WithGaps(GapMechanism.AtRandom, 7);

        EivSummary summary = data.Fit(design.Noise);
        EivSummary swapped =
            (data with { Rows = data.Rows with { Y = [.. data.Rows.Y.Select(label => 1 - label)] } }).Fit(design.Noise);

        Close.All(summary.Estimates(), swapped.Estimates().Select(estimate => -estimate), 1e-5);
        Close.Relative(summary.Coefficients[0].StandardError!.Value, swapped.Coefficients[0].StandardError, 1e-4);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void Copies_of_a_row_in_one_cluster_add_no_precision(EivFamily family)
    {
        FamilyDesign design = FamilyDesign.Few(family, 1000);
        FamilyData once = design.Draw(8).WithGaps(GapMechanism.AtRandom, 8);
        int[] rows = [.. Enumerable.Range(0, 4000).Select(i => i % 1000)];
        var copies = new FamilyData(family, once.Rows.Rows(rows)) { Clusters = [.. rows.Select(i => (float)i)] };

        Close.Relative(
            once.Fit(design.Noise).Coefficients[1].StandardError!.Value,
            copies.Fit(design.Noise).Coefficients[1].StandardError,
            0.04);
    }

    [Fact]
    public void With_few_clusters_the_standard_errors_are_those_of_leaving_each_out()
    {
        const int Clusters = 12;
        FamilyData data = (FamilyDesign.Few(EivFamily.Poisson, 1200) with { Clusters = Clusters }).Draw(8);
        double[] Without(int cluster) => new FamilyData(
            EivFamily.Poisson, data.Rows.Rows(Enumerable.Range(0, 1200).Where(i => i % Clusters != cluster)))
            .Fit().Estimates();
        double[][] others = [.. Enumerable.Range(0, Clusters).Select(Without)];

        Assert.All(data.Fit().Coefficients.Index(), slot =>
        {
            double squares = others.Sum(theta => Math.Pow(theta[slot.Index] - slot.Item.Estimate, 2));
            Close.Relative(Math.Sqrt(squares), slot.Item.StandardError, 0.05);
        });
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void A_category_gets_a_base_level_ratios_and_a_joint_test(EivFamily family)
    {
        // With a category alone, the fit has a closed form.
        (string Site, int Yes, int No)[] sites = [("a", 60, 140), ("b", 50, 50), ("c", 20, 80)];
        var ml = new MLContext(0);
        IDataView view = ml.Data.LoadFromEnumerable(
            sites.SelectMany(
                site => Enumerable.Range(0, site.Yes + site.No).Select(i => new Visit(site.Site, i < site.Yes ? 1 : 0))));

        EivSummary summary = ml.Transforms.Categorical.OneHotEncoding("Features", "Site")
            .Append(new FamilyData(family, new([], [])).Pipeline(ml))
            .Fit(view).GetEivSummary();

        double[] expected = family == EivFamily.Logistic ? [1, 7 / 3.0, 7 / 12.0] : [1, 5 / 3.0, 2 / 3.0];
        Close.All(expected, summary.Coefficients.Select(slot => slot.Ratio!.Value), 1e-6);
        Assert.Equal((0, 2), (summary.Categories[0].BaseSlot, summary.Categories[0].DegreesOfFreedom));
        Assert.InRange(summary.Categories[0].PValue!.Value, 0, 1e-3);
        Says.All(
            summary.ToString(),
            family == EivFamily.Logistic ? "Odds ratio" : "Rate ratio",
            expected[1].ToString("0.0000", null));
    }

    [Theory]
    [InlineData(EivFamily.Logistic, false)]
    [InlineData(EivFamily.Logistic, true)]
    [InlineData(EivFamily.Poisson, false)]
    [InlineData(EivFamily.Poisson, true)]
    public void Calibrated_for_noisy_inputs_it_predicts_as_well_as_a_fit_to_far_more_such_rows(
        EivFamily family, bool selects)
    {
        // Training averages three readings, and scoring sees one.
        FamilyDesign design = FamilyDesign.Few(family, 5000) with { SkewedFeatures = 0 };
        FamilyData data =
            design.Draw(9), heldOut = (design with { Features = design.Features with { N = 20_000 } }).Draw(10);
        var random = new Random(9);
        float[][] Again() => (data.Rows with { Z = data.Rows.Clean }).Map(
            (_, _, x) => (float)MathNet.Numerics.Distributions.Normal.Sample(random, x, 0.6)).Z;
        data = data with { Rows = data.Rows with { Extra = new() { ["Second"] = Again(), ["Third"] = Again() } } };
        heldOut = heldOut with
        {
            Rows = heldOut.Rows with
            {
                Extra = new() { ["Second"] = heldOut.Rows.Z, ["Third"] = heldOut.Rows.Z },
            },
        };
        var noise = MeasurementNoise.FromReplicates("Second", "Third");

        double best = heldOut.Loss(heldOut.Model());
        double calibrated =
            heldOut.Loss(data.Model(noise, options => (options.CalibrateForNoisyInputs, options.Select) = (true, selects)));
        double plain = heldOut.Loss(data.Model(noise, options => options.Select = selects));

        Assert.InRange(calibrated / best, 1, 1.003);
        Assert.True(plain > 1.01 * best);
    }

    [Theory]
    [InlineData(EivFamily.Logistic, false)]
    [InlineData(EivFamily.Logistic, true)]
    [InlineData(EivFamily.Poisson, false)]
    [InlineData(EivFamily.Poisson, true)]
    public void Correlated_errors_of_mixed_kinds_are_taken_out(EivFamily family, bool selects)
    {
        // The first two slots share an error, which is half of each one's error variance of 0.32.
        FamilyDesign design = FamilyDesign.Few(family, 20_000) with { SkewedFeatures = 0 };
        design = design with
        {
            Features = design.Features with
            {
                NoiseSd = 0.4,
                Effects = [design.Theta[0], design.Theta[0], design.Theta[2]],
            },
        };
        FamilyData data = design.Draw(12);
        float[][] shared = new Design(20_000, 1, [], 0, 0).Draw(99).Z;
        data = data with { Rows = data.Rows.Map((i, j, value) => j < 2 ? value + (0.4f * shared[i][0]) : value) };
        MeasurementNoise noise = MeasurementNoise.FromVariances(
            new Dictionary<string, double> { ["x0"] = 0.32, ["x2"] = 0.16 })
            .And(MeasurementNoise.FromReliabilities(new Dictionary<string, double> { ["x1"] = 1 / 1.32 }))
            .WithCorrelation(0.5, "x0", "x1");

        EivSummary summary = data.Fit(noise, options => (options.Select, options.ConfidenceLevel) = (selects, 0.95));

        AssertHolds(design, summary);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void A_reference_in_some_rows_gives_the_true_features_effect(EivFamily family)
    {
        FamilyDesign design = FamilyDesign.Few(family, 10_000) with { SkewedFeatures = 0 };
        FamilyData drawn = design.Draw(13);
        float[][] clean = drawn.Rows.Clean;
        FamilyData data = drawn with { Rows = drawn.Rows.Map((i, j, value) => j == 0 ? 5 + (2 * value) : clean[i][j]) };
        IDataView view = ((GeneratedView)data.View()).Scalar("True", row => row % 4 == 0 ? clean[row][0] : float.NaN);
        var (ml, noise) = (new MLContext(0), MeasurementNoise.FromReference("x0", "True"));

        ITransformer calibrated = data.Pipeline(ml, noise, options => options.CalibrateForNoisyInputs = true).Fit(view);

        AssertHolds(design, calibrated.GetEivSummary());
        Close.All(data.Predictions(data.Model()), calibrated.Transform(view).GetColumn<float>(data.Prediction), 1e-3);
    }

    [Fact]
    public void A_Boolean_label_gives_the_same_fit_as_0_and_1()
    {
        FamilyData data = FamilyDesign.Few(EivFamily.Logistic, 300).Draw(11);
        var ml = new MLContext(0);

        var model = ml.Transforms.EstimateNoiseVariance()
            .Append(ml.BinaryClassification.Trainers.ErrorsInVariables())
            .Fit(data.StockView());

        Assert.Equal(data.Fit().Estimates(), model.GetEivSummary().Estimates());
        Assert.IsType<BooleanDataViewType>(model.Transform(data.StockView()).Schema["Label"].Type);
    }

    private static FamilyDesign Wide(EivFamily family) => family == EivFamily.Logistic
        ? new(family, new(1000, 100, [1.2, 1, 1], 0.25, 0, NoiseSd: 0.4), -0.5)
        : new(family, new(1000, 100, [0.4, 0.4, 0.4], 0.25, 0, NoiseSd: 0.4), 0.5);

    private static void AssertHolds(FamilyDesign design, EivSummary summary)
    {
        Assert.Equal(design.Intercept, summary.Intercept, 3.5 * summary.InterceptStandardError!.Value);
        Assert.All(design.Theta.Zip(summary.Coefficients), slot =>
        {
            Assert.Equal(slot.First, slot.Second.Estimate, 3.5 * slot.Second.StandardError!.Value);
            Assert.InRange(slot.Second.StandardError!.Value, 0, 0.25 * Math.Abs(slot.First));
        });
    }

    private sealed record Visit(string Site, float Label);
}
