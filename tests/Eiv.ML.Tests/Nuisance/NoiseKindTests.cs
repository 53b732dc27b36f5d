using Microsoft.ML.Data;
using static Eiv.ML.Testing.NoiseCase;

namespace Eiv.ML.Tests.Nuisance;

/// <summary>Mixed and correlated noise, references, ratios, interactions and clusters.</summary>
public class NoiseKindTests
{
    private static readonly Dataset Data = new Design(200, 3, [1, -1], 0.3, 0.5).Draw(1);
    private static readonly MeasurementNoise Two = Deviations(("x0", 0.2), ("x1", 0.2));

    public static TheoryData<string, double> Kinds =>
        Enum.GetNames<NoiseKind>().Aggregate(
            new TheoryData<string, double>(),
            (rows, kind) => { rows.Add(kind, 0); rows.Add(kind, 0.15); return rows; });

    [Theory]
    [MemberData(nameof(Kinds))]
    public void Each_kind_gives_the_true_slopes_within_its_intervals(string kind, double missing)
    {
        NoiseCase drawn = Draw(Enum.Parse<NoiseKind>(kind), 20_000, missing, 1);

        EivSummary summary = drawn.Fit(new() { ConfidenceLevel = 0.999 });

        Assert.Empty(summary.Warnings);
        Assert.All(summary.Coefficients.Zip(drawn.Theta), slot =>
        {
            Assert.InRange(slot.Second, slot.First.Lower!.Value, slot.First.Upper!.Value);
            Assert.InRange(slot.First.StandardError!.Value, 0, drawn.Cluster is null ? 0.025 : 0.15);
        });
    }

    [Fact]
    public void Correlated_errors_give_eivtools_answer()
    {
        var noise = MeasurementNoise.FromVariances(0.34).WithCorrelation(0.25 / 0.34, "w1", "w2");

        var slots = PublicData.Case("correlated-errors.csv", "y").Fit(noise).Coefficients;

        Close.All([1.0087845, -0.0178798], slots.Select(slot => slot.Estimate), 1e-6);
        Close.Relative(0.0192, slots[1].StandardError, 0.02);
    }

    [Fact]
    public void A_ratio_gives_Demings_closed_form()
    {
        var noise = MeasurementNoise.FromVarianceRatios(new Dictionary<string, double> { ["old"] = 1 });

        Close.Relative(0.97215922, PublicData.Case("two-instruments.csv", "new").Fit(noise).Coefficients[0].Estimate, 1e-6);
    }

    [Fact]
    public void A_products_noise_follows_from_its_factors()
    {
        EivCoefficient product = PublicData.Case("interaction.csv", "y")
            .Fit(Deviations(("w", 0.5)).WithInteraction("w", "g", "wg")).Coefficients[2];

        Assert.Equal(0.5, product.Estimate, 2 * product.StandardError!.Value);
    }

    [Theory]
    [InlineData(NoiseKind.WithLabel, 0)]
    [InlineData(NoiseKind.WithLabel, 0.15)]
    [InlineData(NoiseKind.Interaction, 0)]
    internal void Correlated_errors_are_taken_out_by_every_method_and_on_wide_data(NoiseKind kind, double missing)
    {
        NoiseCase drawn = Draw(kind, 8000, missing, 2);
        Dataset idle = new Design(8000, 220, [], 0, 1).Draw(3);
        string[] names = [.. drawn.Data.Names ?? ["x0", "x1", "x2"], .. Enumerable.Range(0, 220).Select(j => $"idle{j}")];
        Dataset wide = drawn.Data with
        {
            Z = [.. drawn.Data.Z.Zip(idle.Z, (own, more) => (float[])[.. own, .. more])],
            Names = names,
            Width = names.Length,
        };
        EivTrainer.Options[] methods =
            [new(), new() { Tau = 1e-3, Mu = 0 }, new() { Method = EivMethod.CompensatedMu, Tau = 1e-3, Mu = 0 }];

        Assert.All(methods, options => Close.All(drawn.Theta, drawn.Data.Fit(drawn.Noise, options).Estimates(), 0.08));
        Close.All(drawn.Theta, wide.Fit(drawn.Noise).Estimates()[..drawn.Theta.Length], 0.08);
        Close.All(drawn.Theta, wide.Fit(drawn.Noise, new() { Tau = 0.03, Mu = 0 }).Estimates()[..drawn.Theta.Length], 0.15);
    }

    [Fact]
    public void One_value_for_all_slots_gives_way_to_the_other_kinds()
    {
        var noise = MeasurementNoise.FromStandardDeviations(0.1)
            .And(MeasurementNoise.FromReliabilities(new Dictionary<string, double> { ["x1"] = 1 }));

        Close.All([0.01, 0, 0.01], Data.Fit(noise).Coefficients.Select(slot => slot.NoiseVariance), 1e-12);
    }

    [Fact]
    public void A_saved_transform_still_holds_its_whole_declaration()
    {
        var ml = new MLContext(0);
        NoiseCase drawn = Draw(NoiseKind.WithLabel, 500, 0, 1);
        using var stream = new MemoryStream();
        ml.Model.Save(ml.Transforms.EstimateNoiseVariance(noise: drawn.Noise).Fit(drawn.Data.View()), null, stream);

        IDataView transformed = ml.Model.Load(stream, out _).Transform(drawn.Data.View());

        Assert.Equal(
            drawn.Fit().Estimates(),
            ml.Regression.Trainers.ErrorsInVariables().Fit(transformed).GetEivSummary().Estimates());
    }

    [Fact]
    public void Precise_rows_count_for_more_unless_their_errors_follow_the_readings()
    {
        NoiseCase drawn = Draw(NoiseKind.StandardErrors, 4000, 0, 1);
        Dataset scored = drawn.Data with
        {
            Extra = new()
            {
                ["Errors"] = drawn.Data.Map((_, j, value) => j == 0 ? 0.1f + (0.3f * Math.Abs(value)) : 0).Z,
            },
        };

        EivSummary weighted = drawn.Fit(), even = drawn.Fit(new() { Method = EivMethod.CorrectedLeastSquares });

        Assert.InRange(weighted.Coefficients[0].StandardError!.Value, 0, 0.8 * even.Coefficients[0].StandardError!.Value);
        Says.All(weighted.ToString(), "count for more");
        Assert.Empty(scored.Fit(MeasurementNoise.FromStandardErrorColumn("Errors")).Notes);
    }

    [Fact]
    public void With_a_reference_the_model_takes_true_values_or_if_calibrated_readings()
    {
        NoiseCase drawn = Draw(NoiseKind.Reference, 5000, 0, 1);
        Dataset truth = drawn.Data with { Z = drawn.Data.Clean };

        ITransformer plain = drawn.Data.Model(drawn.Noise);
        ITransformer calibrated = drawn.Data.Model(drawn.Noise, new() { CalibrateForNoisyInputs = true });

        Close.Relative(0.49, truth.MeanSquaredError(plain), 0.06);
        Close.Relative(drawn.Data.MeanSquaredError(drawn.Data.Model()), drawn.Data.MeanSquaredError(calibrated), 1e-4);
        Says.All(plain.GetEivSummary().ToString(), "expects true values");
        Says.All(calibrated.GetEivSummary().ToString(), "takes readings");
    }

    [Fact]
    public void Copies_of_a_row_in_one_cluster_add_nothing()
    {
        Dataset copied = Data.Rows(Enumerable.Range(0, 800).Select(i => i % 200)) with
        {
            ScalarColumns = new() { ["Id"] = [.. Enumerable.Range(0, 800).Select(i => i % 200f)] },
        };

        EivSummary clustered = copied.Fit(Two, new() { ClusterColumnName = "Id" });

        EivSummary single = copied.Rows(Enumerable.Range(0, 200)).Fit(Two, new() { ClusterColumnName = "Id" });
        Close.Relative(single.Coefficients[0].StandardError!.Value, clustered.Coefficients[0].StandardError, 1e-6);
    }

    [Fact]
    public void Folds_keep_clusters_whole()
    {
        // Each row has a twin. Were twins split between folds, fitting noise would look like a gain.
        Dataset noise = new Design(60, 100, [], 0, 1).Draw(1).Rows(Enumerable.Range(0, 120).Select(i => i / 2));
        noise = noise with { ScalarColumns = new() { ["Id"] = [.. Enumerable.Range(0, 120).Select(i => (float)(i / 2))] } };
        double Gain(string? cluster) =>
            noise.Fit(options: new() { Refit = false, ClusterColumnName = cluster }).Path is var path
                ? 1 - (path.Min(point => point.CorrectedLoss) / path[0].CorrectedLoss)
                : 0;

        Assert.InRange(Gain("Id"), 0, 0.15);
        Assert.InRange(Gain(null), 0.3, 1);
    }

    [Fact]
    public void A_declaration_that_cannot_hold_is_refused_by_name()
    {
        var all = MeasurementNoise.FromStandardDeviations(0.2);
        var ratio = MeasurementNoise.FromVarianceRatios(new Dictionary<string, double> { ["x0"] = 1 });
        NoiseCase validated = Draw(NoiseKind.Reference, 200, 0, 1);

        Says.Error<ArgumentException>(
            () => Data.Fit(all.WithCorrelation(0.9, "x0", "x1").WithCorrelation(0.9, "x1", "x2")),
            "'x0', 'x1', 'x2'",
            "covariance matrix");
        Says.Error<ArgumentException>(() => all.WithCorrelation(1.2, "x0", "x1"), "is 1.2", "from -1 to 1");
        Says.Error<ArgumentException>(
            () => Data.Fit(Two.WithCorrelation(0.5, "x0", "x2")), "slot 'x2'", "no noise is declared");
        Says.Error<ArgumentException>(() => Data.Fit(Two.WithLabelCorrelation(0.5, "x0")), "WithLabelError");
        Says.Error<ArgumentException>(() => Data.Fit(Two.And(Deviations(("x1", 0.3)))), "slot 'x1'", "two ways");
        Says.Error<ArgumentException>(() => all.And(ratio), "ratio cannot be combined with another kind");
        Says.Error<ArgumentException>(() => Data.Fit(ratio, new() { Tau = 0.1 }), "variance ratio", "Tau");
        Says.Error<ArgumentException>(() => validated.Fit(new() { Select = true }), "reference", "Select");
        Says.Error<EivDataException>(
            () => validated.Data.Rows(Enumerable.Range(0, 24)).Fit(validated.Noise), "slot 'x0'", "too few rows");
        Says.Error<EivDataException>(
            () => Data.Fit(Deviations(("x0", 0.2)).WithInteraction("x0", "x1", "x2")),
            "'x2'",
            "row 0",
            "plain product");
        Says.Error<ArgumentException>(
            () => Data.WithColumn(i => Data.Z[i][0] * Data.Z[i][1]).Fit(Two.WithInteraction("x0", "x1", "x3")),
            "two noisy factors",
            "'x3'");
        Says.Error<ArgumentException>(
            () => Data.Fit(options: new() { ClusterColumnName = "Features" }), "cluster column", "MapValueToKey");
    }

    [Fact]
    public void Exact_columns_that_join_later_leave_a_mixed_declaration_in_its_place()
    {
        var ml = new MLContext(0);
        NoiseCase drawn = Draw(NoiseKind.Correlated, 500, 0, 1);
        float[] other = [.. Enumerable.Range(0, 500).Select(i => i % 7f)];
        var pipeline = ml.Transforms.EstimateNoiseVariance(noise: drawn.Noise)
            .Append(ml.Transforms.Concatenate("All", "Other", "Features"))
            .Append(ml.Regression.Trainers.ErrorsInVariables(featureColumnName: "All"));

        TransformerChain<RegressionPredictionTransformer<Microsoft.ML.Trainers.LinearRegressionModelParameters>> model =
            pipeline.Fit((drawn.Data with { ScalarColumns = new() { ["Other"] = other } }).View());

        Close.All(
            drawn.Data.WithColumn(i => other[i]).Fit(drawn.Noise).Estimates()[..3],
            model.GetEivSummary().Estimates()[1..],
            1e-6);
    }
}
