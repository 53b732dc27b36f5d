// Ranks five trainers on noisy features, and checks the ranking against clean ones.
// Usage: ModelComparison [MODEL.zip]. With a path it saves the errors-in-variables model, which ScoringService can serve.
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables;
using Microsoft.ML.Trainers;

const double NoiseSd = 0.6;

var ml = new MLContext(seed: 0);
var random = new Random(0);
IDataView data = Simulate(rows: 2000, NoiseSd);
var noise = MeasurementNoise.FromStandardDeviations(NoiseSd);

var estimate = ml.Transforms.EstimateNoiseVariance("Features", noise: noise);
var ours = estimate.Append(ml.Regression.Trainers.ErrorsInVariables());
var normalize = ml.Transforms.NormalizeMeanVariance("Features");
EivCandidate[] candidates =
[
    new("Errors-in-variables", ours),
    new("Conic", estimate.Append(ml.Regression.Trainers.ConicErrorsInVariables())),
    new(
        "Sdca",
        normalize.Append(
            ml.Regression.Trainers.Sdca(
                new SdcaRegressionTrainer.Options
                {
                    NumberOfThreads = 1,
                    L2Regularization = 0.01f,
                    MaximumNumberOfIterations = 30,
                }))),
    new(
        "Online gradient descent",
        normalize.Append(ml.Regression.Trainers.OnlineGradientDescent(learningRate: 0.01f, numberOfIterations: 10))),
    new("FastTree", ml.Regression.Trainers.FastTree(numberOfLeaves: 8, numberOfTrees: 50)),
];

EivLeaderboard board = ml.Regression.CompareCorrected(data, candidates, noise);
Console.WriteLine(board);

// Only a simulation has clean features to check against.
IDataView clean = Simulate(rows: 5000, noiseSd: 0);
Console.WriteLine();
Console.WriteLine("True MSE on clean features, after a fit on all the noisy rows:");
foreach (EivLeaderboardEntry entry in board.Entries.Where(entry => entry.Failure is null))
{
    IDataView scored = entry.Candidate.Pipeline.Fit(data).Transform(clean);
    Console.WriteLine($"{entry.Candidate.Name,-24}{ml.Regression.Evaluate(scored).MeanSquaredError,8:F4}");
}

if (args is [string path])
{
    ml.Model.SaveWithSummary(ours.Fit(data), data.Schema, path);
    Console.WriteLine($"Saved {path}.");
}

// Three of the features matter, and all are seen through noise.
IDataView Simulate(int rows, double noiseSd) => ml.Data.LoadFromEnumerable(Enumerable.Range(0, rows).Select(_ =>
{
    double[] x = [.. Enumerable.Range(0, Reading.Width).Select(_ => Gaussian())];
    return new Reading(
        Array.ConvertAll(x, value => (float)(value + (noiseSd * Gaussian()))),
        (float)((2 * x[0]) - x[1] + x[2] + (0.5 * Gaussian())));
}).ToArray());

double Gaussian() => Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble());

internal sealed record Reading([property: VectorType(Reading.Width)] float[] Features, float Label)
{
    public const int Width = 20;
}
