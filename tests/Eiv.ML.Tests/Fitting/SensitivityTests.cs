namespace Eiv.ML.Tests.Fitting;

public class SensitivityTests
{
    private static readonly Design Hidden = new(3000, 2, [-0.2, 1], 0.7, 0.5, NoiseSd: 0.8) { OnlyFirstPair = true };

    [Theory]
    [InlineData(0)]
    [InlineData(0.2)]
    public void Each_point_is_the_fit_with_that_much_noise(double missing)
    {
        Dataset data = (Hidden with { Missing = missing, Shape = Shape.HeavyTails }).Draw(1);

        EivSensitivity curve = Curve(data, Hidden.Noise);

        Assert.Contains(curve.Points, point => point.Scale == 1);
        Assert.All(curve.Points.Where((_, i) => i % 6 == 0), point =>
        {
            var fit = data.Fit(
                MeasurementNoise.FromVariances(0, 0.64 * point.Scale),
                new() { Method = EivMethod.CorrectedLeastSquares });
            Close.All(fit.Estimates(), point.Coefficients.Select(slot => slot.Estimate), 1e-6);
            Close.Relative(fit.Coefficients[0].StandardError!.Value, point.Coefficients[0].StandardError, 0.05);
        });
    }

    [Fact]
    public void The_sign_changes_where_the_closed_form_says()
    {
        // The first slope is 0 once b₀(Σ₁₁ − d) = Σ₀₁b₁, which with the true moments is d = 0.436.
        EivSensitivity curve = Curve((Hidden with { N = 100_000 }).Draw(1), Hidden.Noise);

        Assert.Equal(
            [EivChangeKind.Significance, EivChangeKind.Sign, EivChangeKind.Significance],
            curve.Changes.Select(change => change.Kind));
        Assert.Equal((1.64 - (0.7 * 0.86 / 0.5)) / 0.64, curve.Changes[1].Scale, 0.02);
        Says.All(curve.ToString(), "The sign of x0 changes at");
    }

    [Fact]
    public void With_no_noise_declared_it_runs_over_reliabilities_down_to_the_reverse_regression()
    {
        Dataset data = new Design(2000, 1, [1], 0, 1).Draw(1);
        EivSummary plain = data.Fit();

        EivSensitivity curve = Curve(data, null, "x0");

        Assert.True(curve.IsReliability);
        Close.Relative(plain.RSquared!.Value, 1 - curve.Points[^1].Scale, 1e-6);
        Assert.All(
            curve.Points,
            point =>
                Close.Relative(plain.Coefficients[0].Estimate / (1 - point.Scale), point.Coefficients[0].Estimate, 1e-6));
        Says.Error<ArgumentException>(() => Curve(data, null), "Name the slots");
    }

    [Fact]
    public void With_many_slots_it_follows_the_selected_and_the_named()
    {
        EivSensitivity curve = Curve(Design.A.Draw(1), Design.A.Noise, "x9");

        Assert.Equal(["x0", "x1", "x2", "x3", "x4", "x9"], curve.Points[0].Coefficients.Select(slot => slot.Name));
    }

    private static EivSensitivity Curve(Dataset data, MeasurementNoise? noise, params string[] names)
    {
        var ml = new MLContext(0);
        IDataView transformed = ml.Transforms.EstimateNoiseVariance(noise: noise).Fit(data.View()).Transform(data.View());
        return ml.Regression.Trainers.ErrorsInVariables().Sensitivity(transformed, names);
    }
}
