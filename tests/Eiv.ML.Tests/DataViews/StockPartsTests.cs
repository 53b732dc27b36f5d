using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.DataViews;

namespace Eiv.ML.Tests.DataViews;

/// <summary>Each of these fails if ML.NET changes a behaviour that the library leans on.</summary>
public class StockPartsTests
{
    [Fact]
    public void The_stock_linear_model_holds_given_weights_bit_for_bit()
    {
        var random = new Random(1);
        float[] weights = [.. Enumerable.Range(0, 5000)
            .Select(j => j % 3 == 0 ? 0 : (float)((random.NextDouble() - 0.5) * Math.Pow(10, random.Next(-25, 25))))];

        var model = StockLinearModel
            .Create("Label", new Dataset([weights], [0]).View().Schema["Features"], weights, 1.2345e-7f)
            .Model;

        Assert.Equal(weights, model.Weights);
        Assert.Equal(1.2345e-7f, model.Bias);
    }

    [Fact]
    public void The_trainer_asks_for_neither_normalising_nor_caching()
    {
        TrainerInfo info = new MLContext().Regression.Trainers.ErrorsInVariables().Info;

        Assert.False(info.NeedNormalization || info.WantCaching);
    }

    [Theory]
    [InlineData(0.45, 1f)]
    [InlineData(1.234567890123e-21, 1e-20f)]
    [InlineData(9.87654321e19, -1e30f)]
    public void Declared_noise_reaches_the_trainer_in_double_precision(double deviation, float size)
    {
        var data = new Dataset([[size], [0], [size / 2], [size / 4]], [1, 0, 0.5f, 0.2f]);

        Close.Relative(
            deviation * deviation,
            data.Fit(MeasurementNoise.FromStandardDeviations(deviation)).Coefficients[0].NoiseVariance,
            1e-12);
    }

    [Fact]
    public void With_no_step_between_the_data_is_read_once_by_the_transform_and_once_by_the_trainer()
    {
        Dataset data = Design.A.Draw(1);
        int reads = 0;
        var view = new GeneratedView(300)
            .Scalar("Label", row => data.Y[row])
            .Vector(
                "Features",
                500,
                (long row, ref VBuffer<float> value) =>
                {
                    reads++;
                    value = new(500, [.. data.Z[row]]);
                });

        data.Pipeline(new()).Fit(view);

        Assert.Equal(600, reads);
    }
}
