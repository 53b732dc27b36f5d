using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.Data;

namespace Eiv.ML.Tests.Fitting;

/// <summary>Base levels, and the intervals and joint test of a one-hot block.</summary>
public class CategoryFitTests
{
    private readonly MLContext _ml = new(0);

    [Theory]
    [InlineData(EivMethod.Conic)]
    [InlineData(EivMethod.CorrectedLeastSquares)]
    public void Levels_are_differences_from_the_most_common_one_as_in_the_corrected_normal_equations(EivMethod method)
    {
        Trip[] trips = Trips.Draw();
        static double Is(bool condition) => condition ? 1 : 0;
        Matrix<double> design = Matrix<double>.Build.DenseOfRowArrays(trips.Select(trip => new[]
        {
            trip.Distance, trip.Minutes, trip.Night, Is(trip.Vendor == "B"), Is(trip.Vendor == "C"),
            Is(trip.Payment == "cash"), Is(trip.Payment == "no.charge"), 1,
        }));
        Matrix<double> moments = design.TransposeThisAndMultiply(design) / trips.Length;
        moments[0, 0] -= Trips.NoiseSd * Trips.NoiseSd;
        moments[1, 1] -= Trips.NoiseSd * Trips.NoiseSd;
        Vector<double> expected = moments.Solve(design.TransposeThisAndMultiply(
            Vector<double>.Build.Dense([.. trips.Select(trip => (double)trip.Label)])) / trips.Length);

        EivSummary summary = Fit(trips, new() { Method = method });

        string[] names = ["Distance", "Minutes", "Night", "Vendor.B", "Vendor.C", "Payment.cash", "Payment.no.charge"];
        Close.All(expected, [.. names.Select(name => summary.Slot(name).Estimate), summary.Intercept], 1e-6);
        Assert.All(names, name => Assert.NotNull(summary.Slot(name).Lower));
        Assert.Equal([("Vendor", "Vendor.A", 2), ("Payment", "Payment.card", 2)], summary.Categories.Select(
            block => (block.Name, BaseOf(summary, block), block.DegreesOfFreedom!.Value)));
        Assert.Equal((0, null), (summary.Slot("Vendor.A").Estimate, summary.Slot("Vendor.A").Lower));
        Assert.Empty(summary.Warnings);
        Says.All(summary.ToString(), "Category Vendor: differences from Vendor.A; F ", "on 2 df, p-value <0.0001");
    }

    [Fact]
    public void With_small_levels_the_joint_test_is_the_analysis_of_variance()
    {
        // R's PlantGrowth (Dobson 1983), for which anova(lm(weight ~ group)) gives F = 4.8461 and p = 0.01591.
        float[] weights =
        [
            4.17f, 5.58f, 5.18f, 6.11f, 4.50f, 4.61f, 5.17f, 4.53f, 5.33f, 5.14f, 4.81f, 4.17f, 4.41f, 3.59f, 5.87f,
            3.83f, 6.03f, 4.89f, 4.32f, 4.69f, 6.31f, 5.12f, 5.54f, 5.50f, 5.37f, 5.29f, 4.92f, 6.15f, 5.80f, 5.26f,
        ];
        IDataView data =
            _ml.Data.LoadFromEnumerable(
                weights.Select((weight, row) => new Trip { Vendor = $"g{row / 10}", Label = weight }));

        EivCategory block = _ml.Transforms.Categorical.OneHotEncoding("Features", "Vendor").ThenFit(_ml, null).Fit(data)
            .GetEivSummary().Categories.Single();

        Assert.Equal(4.8461, block.FStatistic!.Value, 1e-4);
        Assert.Equal(0.01591, block.PValue!.Value, 1e-5);
    }

    [Theory]
    [InlineData(false, 0)]
    [InlineData(false, 0.2)]
    [InlineData(true, 0)]
    public void The_joint_test_keeps_its_level_and_the_intervals_cover(bool select, double missing)
    {
        const int Runs = 200;
        var options =
            new EivTrainer.Options
            {
                Select = select,
                ConfidenceLevel = 0.9,
                IntervalSlots = ["Vendor", "Payment"],
                NumberOfThreads = 1
            };
        EivSummary[] fits = [.. Enumerable.Range(0, Runs).Select(seed =>
        {
            Trip[] trips = Trips.Draw(400, seed);
            Array.ForEach(trips[..(int)(missing * trips.Length)], trip => trip.Minutes = float.NaN);
            return Fit(trips, options);
        })];

        // Three standard errors of a share of 0.1.
        Assert.InRange(fits.Count(fit => fit.Categories[1].PValue < 0.1) / (double)Runs, 0.036, 0.164);
        Assert.InRange(
            fits.Count(fit => fit.Slot("Vendor.C") is { Lower: < -2, Upper: > -2 }) / (double)Runs, 0.836, 0.964);
        Assert.All(fits, fit => Assert.True(fit.Categories[0].PValue < 1e-6));
    }

    [Fact]
    public void Many_small_levels_without_an_effect_do_not_fool_the_test_or_the_intervals()
    {
        var options = new EivTrainer.Options { Select = false, NumberOfThreads = 1 };
        EivSummary[] fits = [.. Enumerable.Range(0, 60).Select(seed =>
            new EstimatorChain<ITransformer>().ThenFit(_ml, null, options)
                .Fit(SparseData.Levels(_ml, 200, 50, effectSd: 0, seed)).GetEivSummary())];

        Assert.InRange(fits.Count(fit => fit.Categories[0].PValue < 0.05), 0, 8);
        var tested = fits.SelectMany(fit => fit.Coefficients.Skip(2)).Where(slot => slot.PValue is not null);
        Assert.InRange(tested.Average(slot => slot.PValue < 0.05 ? 1 : 0), 0.01, 0.08);
    }

    [Fact]
    public void In_a_selecting_fit_a_block_with_a_selected_level_gets_all_its_intervals()
    {
        IDataView data = SparseData.Levels(_ml, 3000, 60);

        EivSummary summary = new EstimatorChain<ITransformer>()
            .ThenFit(_ml, null, new() { ConfidenceLevel = 0.95 })
            .Fit(data)
            .GetEivSummary();

        double[] truth = [.. Normal.Samples(new Random(0), 0, 1).Take(60)];
        double atBase = truth[summary.Categories[0].BaseSlot!.Value - 2];
        Assert.Equal((EivFitKind.Averaged, 59), (summary.Kind, summary.Categories[0].DegreesOfFreedom));
        Assert.Equal(59, summary.Coefficients.Skip(2).Count(slot => slot.Lower is not null));
        Assert.InRange(
            summary
                .Coefficients.Skip(2)
                .Where(
                    (slot, level) =>
                        Math.Abs((slot.DebiasedEstimate - truth[level] + atBase) ?? 9) < 3 * slot.StandardError)
                .Count(),
            57,
            59);
    }

    [Fact]
    public void A_level_that_an_option_names_is_not_the_base_and_the_test_does_not_depend_on_it()
    {
        Trip[] trips = Trips.Draw();

        EivSummary usual = Fit(trips, new()), moved = Fit(trips, new() { Bounds = { ["Payment.card"] = (-9, 9) } });

        Assert.Equal("Payment.cash", BaseOf(moved, moved.Categories[1]));
        Assert.Equal(-usual.Slot("Payment.cash").Estimate, moved.Slot("Payment.card").Estimate, 1e-8);
        Assert.Equal(usual.Categories[1].PValue!.Value, moved.Categories[1].PValue!.Value, 1e-6);
    }

    [Fact]
    public void Without_an_intercept_the_first_block_keeps_all_its_levels()
    {
        Trip[] trips = Trips.Draw();

        EivSummary usual = Fit(trips, new()), without =
            Fit(trips, new() { FitIntercept = false, Method = EivMethod.CorrectedLeastSquares });

        Assert.Equal([null, "Payment.card"], without.Categories.Select(block => BaseOf(without, block)));
        Assert.Equal(usual.Intercept, without.Slot("Vendor.A").Estimate, 1e-6);
    }

    [Fact]
    public void A_block_in_which_some_rows_have_no_level_needs_no_base()
    {
        // The means are 1, 3 and 5, and the first level was left out by hand.
        var rows = Enumerable.Range(0, 60);
        float[][] flags = [.. rows.Select(i => new[] { i % 3 == 1 ? 1f : 0, i % 3 == 2 ? 1f : 0 })];
        var data =
            new Dataset(flags, [.. rows.Select(i => (2f * (i % 3)) + (2 * (i % 2)))]) { Names = ["Site.b", "Site.c"] };

        EivSummary summary = data.Fit();

        Assert.Equal((null, 2), (summary.Categories[0].BaseSlot, summary.Categories[0].DegreesOfFreedom));
        Assert.Equal(4, summary.Slot("Site.c").Estimate, 1e-8);
        Assert.Empty(summary.Warnings);
    }

    [Fact]
    public void A_normalizer_before_the_transform_does_not_hide_the_blocks()
    {
        IDataView data = _ml.Data.LoadFromEnumerable(Trips.Draw());
        var options = new EivTrainer.Options { Method = EivMethod.CorrectedLeastSquares };

        ITransformer model = _ml.Features().Append(_ml.Transforms.NormalizeMeanVariance("Features", fixZero: false))
            .ThenFit(_ml, null, options).Fit(data);

        Close.All(_ml.Features().ThenFit(_ml, null, options).Fit(data).Scores(data), model.Scores(data), 1e-4);
    }

    [Fact]
    public void A_level_that_was_encoded_but_is_not_in_one_folds_rows_gets_0_without_a_fuss()
    {
        Trip[] trips = Trips.Draw(600);
        trips[7].Vendor = "rare";
        IDataView data = _ml.Data.LoadFromEnumerable(trips);
        var options = new EivTrainer.Options { Bounds = { ["Vendor.rare"] = (0.5, 9) } };

        var folds = _ml.Regression.CrossValidate(
            _ml.Features().Fit(data).Transform(data),
            new EstimatorChain<ITransformer>().ThenFit(_ml, Trips.Noise, options),
            3);

        EivSummary lacking = Assert.Single(
            folds.Select(fold => fold.Model.GetEivSummary()), summary => summary.Slot("Vendor.rare").Estimate == 0);
        Assert.Empty(lacking.Warnings);
        Assert.Equal(2, lacking.Categories[0].DegreesOfFreedom);
    }

    [Fact]
    public void Rows_without_a_label_keep_the_columns_that_were_concatenated_later()
    {
        Trip[] trips = Trips.Draw();
        Array.ForEach(trips[..300], trip => trip.Minutes = float.NaN);
        Array.ForEach(trips[^300..], trip => trip.Label = float.NaN);
        IDataView data = _ml.Data.LoadFromEnumerable(trips);

        ITransformer after = _ml.Encode().Append(_ml.Transforms.Concatenate("Noisy", "Distance", "Minutes"))
            .Append(_ml.Transforms.EstimateNoiseVariance("Noisy", noise: Trips.Noise))
            .Append(_ml.Transforms.Concatenate("Features", "Vendor", "Noisy", "Night", "Payment"))
            .Append(_ml.Regression.Trainers.ErrorsInVariables()).Fit(data);

        Close.All(Fit(trips, new()).Estimates(), after.GetEivSummary().Estimates(), 1e-7);
    }

    [Fact]
    public void Categories_survive_saving()
    {
        ITransformer model = _ml.Features().ThenFit(_ml, Trips.Noise).Fit(_ml.Data.LoadFromEnumerable(Trips.Draw()));
        using var zip = new MemoryStream();
        _ml.Model.SaveWithSummary(model, null, zip);
        zip.Position = 0;

        Assert.Equivalent(
            model.GetEivSummary().Categories,
            _ml.Model.LoadWithSummary(zip, out _).GetEivSummary().Categories,
            strict: true);
        Says.All(
            model.GetEivSummary().ToJson(),
            """categories":[{"name":"Vendor","firstSlot":0,"slotCount":3,"baseSlot":""");
    }

    private static string? BaseOf(EivSummary summary, EivCategory block) =>
        block.BaseSlot is int slot ? summary.Coefficients[slot].Name : null;

    private EivSummary Fit(Trip[] trips, EivTrainer.Options options) =>
        _ml.Features().ThenFit(_ml, Trips.Noise, options).Fit(_ml.Data.LoadFromEnumerable(trips)).GetEivSummary();
}
