using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables;

namespace Quickstart;

/// <summary>
/// Fits noisy, incomplete data whose true coefficients are known, then saves, loads and scores the model.
/// </summary>
internal static class Simulation
{
    private const int Rows = 1000;
    private const int Slots = 50;
    private const double NoiseSd = 0.5;
    private const double MissingRate = 0.1;

    private static readonly double[] Truth = [2, -1.5, 1, 0.5, .. new double[Slots - 4]];

    public static void Run()
    {
        var ml = new MLContext(seed: 0);
        var random = new Random(0);
        IDataView data = ml.Data.LoadFromEnumerable([.. Enumerable.Range(0, Rows).Select(_ => Draw(random))]);
        Console.WriteLine(
            $"{Rows} rows of {Slots} features, "
            + $"each with noise of standard deviation {NoiseSd} and {100 * MissingRate}% gaps.\n");

        var noise =
            ml.Transforms.EstimateNoiseVariance("Features", noise: MeasurementNoise.FromStandardDeviations(NoiseSd));
        var model = noise.Append(ml.Regression.Trainers.ErrorsInVariables()).Fit(data);
        Console.WriteLine(model.GetEivSummary());

        // The paper's estimator, and a stock trainer. That would drop nearly every row, so its gaps are filled first.
        var conic = noise.Append(ml.Regression.Trainers.ConicErrorsInVariables()).Fit(data);
        var stock = ml.Transforms.ReplaceMissingValues("Features").Append(ml.Regression.Trainers.Sdca()).Fit(data);
        IReadOnlyList<float>[] fits =
            [model.LastTransformer.Model.Weights, conic.LastTransformer.Model.Weights, stock.LastTransformer.Model.Weights];
        string Cells(Func<IReadOnlyList<float>, double> cell) => string.Concat(fits.Select(fit => $"{cell(fit),9:F2}"));
        Console.WriteLine($"\n{"Slot",-14}{"True",9}{"Default",9}{"Conic",9}{"Sdca",9}");
        for (int slot = 0; slot < 6; slot++)
        {
            Console.WriteLine($"{$"Features[{slot}]",-14}{Truth[slot],9:F2}{Cells(fit => fit[slot])}");
        }

        Console.WriteLine($"{"Total error",-23}{Cells(Distance)}");

        // Loading and scoring need Microsoft.ML only.
        string path = Path.GetTempFileName();
        ml.Model.Save(model, data.Schema, path);
        var engine = ml.Model.CreatePredictionEngine<Example, Prediction>(ml.Model.Load(path, out _));
        File.Delete(path);
        float score = engine.Predict(new Example { Features = [1, 1, 1, float.NaN, .. new float[Slots - 4]] }).Score;
        Console.WriteLine(
            "\nSaved and loaded, the model scores the row (1, 1, 1, gap, 0, ...) "
            + $"as {score:F2}; the truth is {Truth[..3].Sum():F2}.");
    }

    private static Example Draw(Random random)
    {
        double[] clean = [.. Normal.Samples(random, 0, 1).Take(Slots)];
        return new Example
        {
            Label = (float)(clean.Zip(Truth, (value, effect) => value * effect).Sum() + Normal.Sample(random, 0, 0.3)),
            Features =
            [
                .. clean.Select(value =>
                    random.NextDouble() < MissingRate ? float.NaN : (float)Normal.Sample(random, value, NoiseSd)),
            ],
        };
    }

    private static double Distance(IEnumerable<float> weights) =>
        Math.Sqrt(weights.Zip(Truth, (weight, truth) => Math.Pow(weight - truth, 2)).Sum());

    private sealed class Example
    {
        public float Label { get; set; }

        [VectorType(Slots)]
        public float[] Features { get; set; } = [];
    }

    private sealed class Prediction
    {
        public float Score { get; set; }
    }
}
