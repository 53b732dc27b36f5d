using Microsoft.ML.Trainers;

namespace Eiv.ML.Tests.Fitting;

/// <summary>Bounds, sensitivity curves and weights for noisy inputs, which all families get from one driver.</summary>
public class EveryFamilyTests
{
    [Theory]
    [InlineData(EivFamily.Logistic, 0)]
    [InlineData(EivFamily.Poisson, 0)]
    [InlineData(EivFamily.Poisson, 0.5)]
    public void A_bound_that_binds_at_0_gives_the_fit_without_that_slot(EivFamily family, double noiseSd)
    {
        var design = new FamilyDesign(family, new(2000, 3, [0.5, 0.3, -0.4], 0.5, 0, noiseSd));
        FamilyData data = design.Draw(1);
        FamilyData two = data with { Rows = new([.. data.Rows.Z.Select(row => row[..2])], data.Rows.Y) };
        MeasurementNoise? noise = noiseSd > 0 ? MeasurementNoise.FromStandardDeviations(noiseSd) : null;

        EivSummary bounded = data.Fit(noise, options => options.LowerBound = 0), smaller = two.Fit(noise);

        Close.All([smaller.Intercept, .. smaller.Estimates(), 0], [bounded.Intercept, .. bounded.Estimates()], 1e-4);
        Assert.Equal(data.Fit(noise).Coefficients[2].Estimate, bounded.Coefficients[2].DebiasedEstimate!.Value, 1e-9);
    }

    [Theory]
    [InlineData(EivFamily.Logistic)]
    [InlineData(EivFamily.Poisson)]
    public void An_averaged_fit_keeps_within_bounds_and_constraints_on_the_scale_of_the_link(EivFamily family)
    {
        var design = new FamilyDesign(family, new(1500, 60, [0.8, 0.4, -0.6], 0.3, 0, 0.3));
        FamilyData data = design.Draw(1);

        double[] bounded =
            data.Fit(design.Noise, options => (options.LowerBound, options.UpperBound) = (0, 0.5)).Estimates();
        double[] summed =
            data.Fit(design.Noise, options => options.Constraints.Add(LinearConstraint.SumEquals(1))).Estimates();

        Assert.All(bounded, value => Assert.InRange(value, 0, 0.5 + 1e-9));
        Assert.Equal(0.5, bounded[0], 0.05);
        Assert.Equal(1, summed.Sum(), 1e-6);
    }

    [Fact]
    public void A_reference_takes_bounds()
    {
        Dataset data = new Design(1000, 2, [1, -0.5], 0.3, 1, NoiseSd: 0.5).Draw(1);
        data.ScalarColumns["True"] = [.. data.Clean.Select((row, i) => i % 4 == 0 ? row[0] : float.NaN)];

        EivSummary summary = data.Fit(MeasurementNoise.FromReference("x0", "True"), new() { LowerBound = 0 });

        // Without the second feature, the first takes on its share of that one's effect.
        Assert.Equal(0, summary.Coefficients[1].Estimate);
        Assert.Equal(1 - (0.5 * 0.3), summary.Coefficients[0].Estimate, 0.15);
    }

    [Theory]
    [InlineData(EivFamily.Logistic, 0)]
    [InlineData(EivFamily.Logistic, 0.15)]
    [InlineData(EivFamily.Poisson, 0)]
    [InlineData(EivFamily.Poisson, 0.15)]
    public void Each_point_of_a_sensitivity_curve_is_the_fit_with_that_much_noise(EivFamily family, double missing)
    {
        var design = new FamilyDesign(family, new(3000, 2, [0.5, -0.3], 0.4, 0, 0.5, missing));
        FamilyData data = design.Draw(1);
        var ml = new MLContext(0);
        IDataView prepared =
            ml.Transforms.EstimateNoiseVariance(noise: design.Noise).Fit(data.View()).Transform(data.View());

        EivSensitivity curve = family == EivFamily.Logistic
            ? ml.BinaryClassification.Trainers.ErrorsInVariables().Sensitivity(prepared)
            : ml.Regression.Trainers.ErrorsInVariablesPoisson().Sensitivity(prepared);

        Assert.Contains(curve.Points, point => point.Scale == 1);
        Assert.All(curve.Points.Where(point => point.Scale <= 1.5), point =>
        {
            EivSummary fit = data.Fit(MeasurementNoise.FromVariances(0.25 * point.Scale));
            Close.All(fit.Estimates(), point.Coefficients.Select(slot => slot.Estimate), 1e-5);
            Close.Relative(fit.Coefficients[0].StandardError!.Value, point.Coefficients[0].StandardError, 0.05);
            Close.Relative(fit.Coefficients[0].Ratio!.Value, point.Coefficients[0].Ratio, 1e-4);
        });
    }

    [Fact]
    public void Weights_for_noisy_inputs_allow_for_correlated_errors_under_the_conditional_fill()
    {
        // With A = I, θ = (1, 1) and D = [0.5 0.4; 0.4 0.5], each weight is 1/(1 + 0.5 + 0.4).
        Dataset clean = new Design(100_000, 2, [1, 1], 0, 0.3).Draw(1);
        float[][] errors = new Design(100_000, 2, [], 0.8, 0).Draw(2).Clean;
        IDataView data = clean.Map((i, j, value) => value + (MathF.Sqrt(0.5f) * errors[i][j])).View();
        var ml = new MLContext(0);
        var noise = MeasurementNoise.FromVariances(0.5).WithCorrelation(0.8, "x0", "x1");

        LinearRegressionModelParameters model = ml.Transforms.EstimateNoiseVariance(noise: noise).WithConditionalFill()
            .Append(ml.Regression.Trainers.ErrorsInVariables(new EivTrainer.Options { CalibrateForNoisyInputs = true }))
            .Fit(data).LastTransformer.Model;

        Close.All([1 / 1.9f, 1 / 1.9f], model.Weights, 0.01);
    }

    [Theory]
    [InlineData(EivFamily.Logistic)]
    [InlineData(EivFamily.Poisson)]
    public void Collinear_slots_are_not_called_separation(EivFamily family)
    {
        FamilyData data = new FamilyDesign(family, new(300, 2, [0.5, 0.3], 0.3, 0)).Draw(1);
        data = data with { Rows = data.Rows.WithColumn(i => data.Rows.Z[i][0]) };

        Assert.Equal(["Collinear"], data.Fit().Diagnostics.Select(found => found.Code));
        Assert.DoesNotContain(
            data.Fit(null, options => options.Select = true).Diagnostics, found => found.Code == "Separated");
    }
}
