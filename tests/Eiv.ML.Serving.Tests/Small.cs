using Microsoft.ML.Trainers;

namespace Eiv.ML.Serving.Tests;

/// <summary>A quick simulation, and the pipelines that the tests run on it.</summary>
internal static class Small
{
    public static Design Noisy { get; } = new(300, 8, [1, -1, 0.5], 0.25, 0.2, NoiseSd: 0.5);

    public static Design Gappy { get; } = Noisy with { Missing = 0.15 };

    public static string[] Columns { get; } = [.. Enumerable.Range(0, Noisy.P).Select(slot => $"x{slot}")];

    public static IEstimator<ITransformer> Ours(
        this MLContext ml, MeasurementNoise? noise, EivTrainer.Options? options = null) =>
        ml
            .Transforms.EstimateNoiseVariance(noise: noise)
            .Append(ml.Regression.Trainers.ErrorsInVariables(options ?? new()));

    public static IEstimator<ITransformer> Fill(this MLContext ml) =>
        ml.Transforms.ReplaceMissingValues(
            "Features", replacementMode: Microsoft.ML.Transforms.MissingValueReplacingEstimator.ReplacementMode.Mean);

    public static IEstimator<ITransformer> BareSdca(this MLContext ml) =>
        ml.Regression.Trainers.Sdca(
            new SdcaRegressionTrainer.Options
            {
                NumberOfThreads = 1,
                MaximumNumberOfIterations = 10,
                L2Regularization = 0.02f,
                Shuffle = false,
            });

    public static IEstimator<ITransformer> Sdca(this MLContext ml) =>
        ml.Fill().Append(ml.Transforms.NormalizeMeanVariance("Features", fixZero: false)).Append(ml.BareSdca());

    public static IEstimator<ITransformer> Trees(this MLContext ml) =>
        ml.Fill()
            .Append(
                ml.Regression.Trainers.FastTree(
                    new Microsoft.ML.Trainers.FastTree.FastTreeRegressionTrainer.Options
                    {
                        NumberOfTrees = 20,
                        NumberOfThreads = 1,
                    }));

    /// <summary>The rows with one scalar column for each slot.</summary>
    public static GeneratedView Scalars(this Dataset data) =>
        Enumerable.Range(0, data.Width).Aggregate(
            new GeneratedView(data.Y.Length).Scalar("Label", row => data.Y[row]),
            (view, slot) => view.Scalar($"x{slot}", row => data.Z[row][slot]));
}
