using MathNet.Numerics.LinearRegression;

namespace Eiv.ML.Tests.DataViews;

/// <summary>A trainer with no EstimateNoiseVariance before it.</summary>
public class ExactFeaturesTests
{
    private static readonly Design Plain = new(200, 3, [0.5, -0.3], 0.3, 1);

    private readonly MLContext _ml = new(0);

    [Fact]
    public void Complete_rows_get_least_squares_and_a_note()
    {
        Dataset data = Plain.Draw(1);
        var model = _ml.Transforms.CopyColumns("Inputs", "Features")
            .Append(_ml.Regression.Trainers.ErrorsInVariables(featureColumnName: "Inputs"))
            .Fit(data.View());
        double[][] rows = Array.ConvertAll(data.Z, row => Array.ConvertAll(row, value => (double)value));
        double[] expected = MultipleRegression.QR(rows, Array.ConvertAll(data.Y, label => (double)label), intercept: true);
        EivSummary summary = model.GetEivSummary();
        Assert.Equal(
            expected,
            summary.Coefficients.Select(slot => slot.Estimate).Prepend(summary.Intercept),
            (a, b) => Math.Abs(a - b) < 1e-6);
        Assert.Equal(
            expected.Zip([1, .. rows[0]], (a, b) => a * b).Sum(),
            model.PredictWithIntervals(data.View(), 0.9).First().Value,
            1e-5);
        Assert.Contains("taken as exact", $"{summary}", StringComparison.Ordinal);
        Assert.Empty(summary.Warnings);
    }

    [Theory]
    [InlineData(EivFamily.Logistic)]
    [InlineData(EivFamily.Poisson)]
    public void Other_labels_get_the_fit_that_declares_no_noise(EivFamily family)
    {
        FamilyData data = new FamilyDesign(family, Plain).Draw(1);
        ITransformer alone = data.Trainer(_ml).Fit(data.View());
        Assert.Equal(data.Predictions(data.Model()), data.Predictions(alone));
        Assert.Equal("TakenAsExact", Assert.Single(alone.GetEivSummary().Diagnostics).Code);
    }

    [Fact]
    public void A_gap_is_refused_with_the_line_to_add()
    {
        Dataset data = Plain.Draw(1).Map((row, slot, value) => (row, slot) == (150, 1) ? float.NaN : value);
        var error = Assert.Throws<EivDataException>(() => _ml.Regression.Trainers.ErrorsInVariables().Fit(data.View()));
        Assert.Matches("""(?s)slot 'x1'.*\.Append\(ml.Transforms.EstimateNoiseVariance\("Features"\)\)""", error.Message);
    }
}
