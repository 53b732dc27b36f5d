using Microsoft.ML.OnnxRuntime;
using Microsoft.ML.OnnxRuntime.Tensors;

namespace Eiv.ML.Serving.Tests;

public sealed class OnnxTests
{
    private static readonly Dataset Data = WithNoiseColumns(Small.Gappy.Draw(1).Map((_, slot, value) => value + slot));

    private readonly MLContext _ml = new(0);

    [Theory]
    [InlineData("gaps")]
    [InlineData("deviations")]
    [InlineData("reliabilities")]
    [InlineData("replicates")]
    [InlineData("standard errors")]
    public void ONNX_Runtime_gives_the_same_scores_for_every_noise_source(string source)
    {
        MeasurementNoise? noise = source switch
        {
            "deviations" => Small.Gappy.Noise,
            "reliabilities" => MeasurementNoise.FromReliabilities(0.8),
            "replicates" => MeasurementNoise.FromReplicates("Again"),
            "standard errors" => MeasurementNoise.FromStandardErrorColumn("Errors"),
            _ => null,
        };

        AssertSameScores(Data.Model(noise), Data.View(), scoreOnly: true);
        AssertSameScores(Data.Model(noise), Data.View(), scoreOnly: false);
    }

    [Fact]
    public void A_loaded_pipeline_of_scalar_columns_and_a_normalizer_exports()
    {
        ITransformer model = _ml.Transforms.Concatenate("Features", Small.Columns)
            .Append(_ml.Transforms.EstimateNoiseVariance(noise: Small.Gappy.Noise))
            .Append(_ml.Transforms.NormalizeMeanVariance("Features", fixZero: false))
            .Append(_ml.Regression.Trainers.ErrorsInVariables(new EivTrainer.Options { CalibrateForNoisyInputs = true }))
            .Fit(Data.Scalars());
        using var zip = new MemoryStream();
        _ml.Model.SaveWithSummary(model, null, zip);
        zip.Position = 0;

        AssertSameScores(_ml.Model.LoadWithSummary(zip, out _), Data.Scalars(), scoreOnly: true);
    }

    private static Dataset WithNoiseColumns(Dataset data) =>
        data with
        {
            Extra = new()
            {
                ["Again"] = data.Map((row, _, value) => value + (row % 3) - 1).Z,
                ["Errors"] = data.Map((_, _, _) => 0.5f).Z,
            },
        };

    private InferenceSession Export(ITransformer model, IDataView data, bool scoreOnly)
    {
        using var onnx = new MemoryStream();
        if (scoreOnly)
        {
            _ml.Model.ConvertToOnnx(model, data, onnx, "Score");
        }
        else
        {
            _ml.Model.ConvertToOnnx(model, data, onnx);
        }

        return new(onnx.ToArray());
    }

    private void AssertSameScores(ITransformer model, IDataView data, bool scoreOnly)
    {
        using InferenceSession session = Export(model, data, scoreOnly);

        // The graph lists every column of the data as an input, but the score needs only the features.
        using var results = session.Run([
            .. session
                .InputNames.Except(scoreOnly ? ["Label", .. Data.Extra.Keys] : [])
                .Select(name =>
                {
                    float[] cells =
                    [
                        .. data.Schema[name].Type is VectorDataViewType
                            ? data.GetColumn<float[]>(name).SelectMany(row => row)
                            : data.GetColumn<float>(name),
                    ];
                    return NamedOnnxValue.CreateFromTensor(
                        name, new DenseTensor<float>(cells, [Data.Y.Length, cells.Length / Data.Y.Length]));
                }),
        ]);
        float[] expected = [.. model.Transform(data).GetColumn<float>("Score")];

        Assert.Contains(Data.Z, row => float.IsNaN(row[1]));
        Assert.True(expected.Max() - expected.Min() > 3);
        Assert.Equal(
            expected,
            results.Single(output => output.Name == "Score.output").AsEnumerable<float>(),
            (first, second) => Math.Abs(first - second) <= 1e-5);
    }
}
