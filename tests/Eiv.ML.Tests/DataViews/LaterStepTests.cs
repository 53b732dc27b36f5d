namespace Eiv.ML.Tests.DataViews;

public class LaterStepTests
{
    private static readonly Design Small = new(500, 6, [2, -3, 0.5], 0.3, 0.3, NoiseSd: 0.5, Missing: 0.1);

    private readonly MLContext _ml = new(0);
    private readonly Dataset _data = Small.Draw(3).Map((_, j, value) => value + (5 * j));

    [Theory]
    [InlineData("mean-variance")]
    [InlineData("mean-variance-centred")]
    [InlineData("min-max")]
    [InlineData("min-max-shifted")]
    [InlineData("both-cached")]
    public void A_normalizer_between_transform_and_trainer_leaves_the_predictions_unchanged(string name)
    {
        IEstimator<ITransformer> step = name switch
        {
            "mean-variance" => _ml.Transforms.NormalizeMeanVariance("Features"),
            "mean-variance-centred" => _ml.Transforms.NormalizeMeanVariance("Features", fixZero: false),
            "min-max" => _ml.Transforms.NormalizeMinMax("Features"),
            "min-max-shifted" => _ml.Transforms.NormalizeMinMax("Features", fixZero: false),
            _ => _ml.Transforms.NormalizeMinMax("Features", fixZero: false)
                .Append(_ml.Transforms.NormalizeMeanVariance("Features")).AppendCacheCheckpoint(_ml),
        };

        Close.All(_data.Scores(_data.Model(Small.Noise)), _data.Scores(FitAround(step)), 5e-5);
    }

    [Fact]
    public void A_normalizer_may_write_to_another_column() =>
        Close.All(
            _data.Scores(_data.Model(Small.Noise)),
            _data.Scores(FitAround(_ml.Transforms.NormalizeMinMax("Scaled", "Features"), "Scaled")),
            5e-5);

    [Theory]
    [InlineData(1e6, 0, 2e-5)]
    [InlineData(1e-6, 0, 2e-5)]
    [InlineData(1, 1000, 1e-3)]
    public void A_change_of_units_or_origin_leaves_the_predictions_unchanged(double factor, double shift, double tolerance)
    {
        Dataset changed = _data.Map((_, j, value) => j == 1 ? (float)((value * factor) + shift) : value);
        var noise =
            MeasurementNoise.FromStandardDeviations([.. Small.NoiseSds.Select((sd, j) => j == 1 ? sd * factor : sd)]);

        Close.All(_data.Scores(_data.Model(Small.Noise)), changed.Scores(changed.Model(noise)), tolerance);
    }

    [Theory]
    [InlineData("binning")]
    [InlineData("cdf")]
    [InlineData("norm")]
    public void A_step_that_is_not_affine_is_refused(string name)
    {
        IEstimator<ITransformer> step = name switch
        {
            "binning" => _ml.Transforms.NormalizeBinning("Features"),
            "cdf" => _ml.Transforms.NormalizeMeanVariance("Features", fixZero: false, useCdf: true),
            _ => _ml.Transforms.NormalizeLpNorm("Features"),
        };

        Says.Error<EivDataException>(
            () => FitAround(step), "slot 'x", "not affine", "Move that step before EstimateNoiseVariance");
    }

    [Fact]
    public void A_step_that_removes_slots_is_refused() =>
        Says.Error<ArgumentException>(
            () => FitAround(_ml.Transforms.ApproximatedKernelMap("Features", rank: 3)),
            "3 slots",
            "saw 6",
            "Move that step before");

    [Fact]
    public void The_transform_cannot_be_applied_twice() => Says.Error<ArgumentException>(
        () => FitAround(_ml.Transforms.EstimateNoiseVariance()), "already been through", "once");

    private Microsoft.ML.Data.TransformerChain<ITransformer> FitAround(
        IEstimator<ITransformer> step, string features = "Features") =>
        _ml
            .Transforms.EstimateNoiseVariance(noise: Small.Noise)
            .Append(step)
            .Append<ITransformer>(_ml.Regression.Trainers.ErrorsInVariables(featureColumnName: features))
            .Fit(_data.View());
}
