using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace Eiv.ML.Tests.DataViews;

/// <summary>How the noise and the options reach one-hot blocks.</summary>
public class CategoryNameTests
{
    private readonly MLContext _ml = new(0);

    private IDataView Data => field ??= _ml.Data.LoadFromEnumerable(Trips.Draw());

    [Theory]
    [InlineData("indicator")]
    [InlineData("bag")]
    [InlineData("hashed")]
    [InlineData("marks lost")]
    [InlineData("names only")]
    public void One_noise_value_leaves_categories_and_flags_exact(string encoding)
    {
        InputOutputColumnPair[] both = [new("Vendor"), new("Payment")];
        IEstimator<ITransformer> encode = encoding switch
        {
            "bag" or "names only" =>
                _ml.Transforms.Categorical.OneHotEncoding(both, OneHotEncodingEstimator.OutputKind.Bag),
            "hashed" => _ml.Transforms.Categorical.OneHotHashEncoding(both, numberOfBits: 6),
            _ => _ml.Encode(),
        };
        IEstimator<ITransformer> steps = encode.Append(_ml.Transforms.Concatenate("Features", Trips.Columns));
        steps = encoding == "marks lost" ? steps.Append(_ml.Transforms.ReplaceMissingValues("Features")) : steps;
        steps = encoding == "names only" ? steps.Append(_ml.Transforms.SelectColumns("Features", "Label")) : steps;

        EivSummary summary = steps.ThenFit(_ml, MeasurementNoise.FromStandardDeviations(Trips.NoiseSd)).Fit(Data)
            .GetEivSummary();

        Assert.Equal(
            ["Distance", "Minutes"], summary.Coefficients.Where(slot => slot.NoiseVariance > 0).Select(slot => slot.Name));
        Assert.Equal(2, summary.Slot("Distance").Estimate, 0.12);
        Assert.Equal(-1, summary.Slot("Minutes").Estimate, 0.12);
    }

    [Fact]
    public void One_reliability_reaches_flags_but_no_category_even_a_centred_one()
    {
        var steps = _ml.Features().Append(_ml.Transforms.NormalizeMeanVariance("Features", fixZero: false));

        EivSummary summary = steps.ThenFit(_ml, MeasurementNoise.FromReliabilities(0.9)).Fit(Data).GetEivSummary();

        Assert.Equal(["Distance", "Minutes", "Night"], summary.Coefficients.Where(slot => slot.NoiseVariance > 0).Select(
            slot => slot.Name));
    }

    [Fact]
    public void One_noise_value_is_meant_for_the_flags_if_there_is_nothing_else()
    {
        Dataset flags = new Design(300, 3, [1], 0, 0.3) { Shape = Shape.Binary }.Draw(1);

        Assert.All(flags.Fit(MeasurementNoise.FromVariances(0.01)).Coefficients, slot =>
            Close.Relative(0.01, slot.NoiseVariance, 1e-9));
    }

    [Fact]
    public void A_blocks_name_stands_for_its_slots_in_the_noise_and_a_slots_own_name_overrides_it()
    {
        var noise =
            MeasurementNoise.FromVariances(new Dictionary<string, double> { ["Vendor.B"] = 0.02, ["Vendor"] = 0.01 });

        EivSummary summary = _ml.Features().ThenFit(_ml, noise, new() { Tau = 0.05 }).Fit(Data).GetEivSummary();

        string[] names = ["Vendor.A", "Vendor.B", "Vendor.C", "Payment.card"];
        Close.All([0.01, 0.02, 0.01, 0], names.Select(name => summary.Slot(name).NoiseVariance), 1e-12);
    }

    [Fact]
    public void A_blocks_name_stands_for_its_slots_in_bounds_constraints_and_penalties()
    {
        EivSummary Fit(EivTrainer.Options options) =>
            _ml.Features().ThenFit(_ml, Trips.Noise, options).Fit(Data).GetEivSummary();
        static double[] Block(EivSummary summary, string name) =>
            [.. summary.Coefficients.Where(slot => slot.Name.StartsWith(name, StringComparison.Ordinal))
                .Select(slot => slot.Estimate)];
        var vendor = new Dictionary<string, double> { ["Vendor"] = 1 };

        Assert.All(Block(Fit(new() { Bounds = { ["Vendor"] = (-0.1, 0.1) } }), "Vendor"), value =>
            Assert.InRange(value, -0.10001, 0.10001));
        Assert.Equal(
            0.7, Block(Fit(new() { Constraints = [LinearConstraint.SumEquals(0.7, vendor)] }), "Vendor").Sum(), 1e-5);
        Assert.Equal(0, Block(Fit(new() { Tau = 0.2 }), "Payment").Count(value => value != 0));
        Assert.InRange(
            Block(Fit(new() { Tau = 0.2, PenaltyFactors = { ["Payment"] = 0 } }), "Payment").Count(value => value != 0),
            2,
            3);
    }

    [Theory]
    [InlineData("Distanse", "'Distance'")]
    [InlineData("minutes", "'Minutes'")]
    [InlineData("Vendr", "'Vendor'")]
    [InlineData("cash", "'Payment.cash'")]
    public void A_mistyped_name_gets_the_nearest_names(string typed, string nearest)
    {
        var noise = MeasurementNoise.FromVariances(new Dictionary<string, double> { [typed] = 1 });
        var options = new EivTrainer.Options { PenaltyFactors = { [typed] = 0 } };

        Says.Error<ArgumentException>(
            () => _ml.Features().ThenFit(_ml, noise).Fit(Data), $"'{typed}'", $"nearest names are {nearest}");
        Says.Error<ArgumentException>(
            () => _ml.Features().ThenFit(_ml, null, options).Fit(Data), "PenaltyFactors", $"nearest names are {nearest}");
    }

    [Fact]
    public void The_nearest_name_is_found_among_hundreds()
    {
        var options = new EivTrainer.Options { PenaltyFactors = { ["xx417"] = 0 } };

        Says.Error<ArgumentException>(() => Design.A.Draw(1).Fit(null, options), "nearest names are 'x417'");
    }

    [Theory]
    [InlineData("by name")]
    [InlineData("for each slot")]
    [InlineData("for each number")]
    public void A_level_that_one_fold_lacks_does_not_break_cross_validation(string declared)
    {
        Trip[] trips = Trips.Draw(600);
        trips[7].Vendor = "rare";
        IDataView data = _ml.Data.LoadFromEnumerable(trips);
        MeasurementNoise noise = declared switch
        {
            "by name" => MeasurementNoise.FromStandardDeviations(
                new Dictionary<string, double> { ["Distance"] = 0.45, ["Minutes"] = 0.4, ["Vendor.rare"] = 0 }),
            "for each slot" => MeasurementNoise.FromStandardDeviations(0, 0, 0, 0, 0.45, 0.4, 0.01, 0, 0, 0),
            _ => MeasurementNoise.FromStandardDeviations(0.45, 0.4, 0),
        };

        var folds = _ml.Regression.CrossValidate(
            data, _ml.Features().ThenFit(_ml, noise, new() { PenaltyFactors = { ["Vendor.rare"] = 0 } }), 3);

        EivSummary[] summaries = [.. folds.Select(fold => fold.Model.GetEivSummary())];
        Says.Warning(
            Assert.Single(summaries, summary => summary.Coefficients.Count == 9), "'Vendor.rare'", "these rows lack");
        Assert.All(folds, fold => Assert.InRange(fold.Metrics.RSquared, 0.6, 1));
        Assert.All(summaries, summary =>
            Close.All(
                [0.2025, 0.16], [summary.Slot("Distance").NoiseVariance, summary.Slot("Minutes").NoiseVariance], 1e-9));
    }

    [Theory]
    [InlineData(new[] { 0, 0, 0.4, 0.4, 0, 0, 0, 0 })]
    [InlineData(new[] { 0, 0, 0, 0.4, 0.4, 0.4, 0.4, 0, 0, 0 })]
    [InlineData(new[] { 0, 0, 0, 0, 0.4, 0, 0, 0, 0, 0 })]
    public void Noise_by_position_that_could_belong_to_other_slots_is_refused(double[] deviations) =>
        Says.Error<ArgumentException>(
        () => _ml.Features().ThenFit(_ml, MeasurementNoise.FromStandardDeviations(deviations))
            .Fit(Data), $"{deviations.Length} values", "9 slots");

    [Fact]
    public void The_corrected_error_leaves_categories_exact_too()
    {
        IDataView encoded = _ml.Features().Fit(Data).Transform(Data);
        var pipeline = new EstimatorChain<ITransformer>().ThenFit(_ml, Trips.Noise);
        double[] Errors(MeasurementNoise noise) =>
            [.. _ml.Regression.CrossValidateCorrected(encoded, pipeline, noise, seed: 1)
                .Select(fold => fold.Metrics.CorrectedMeanSquaredError)];

        Assert.Equal(Errors(Trips.Noise), Errors(MeasurementNoise.FromStandardDeviations(Trips.NoiseSd)));
    }
}
