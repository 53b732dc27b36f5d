using MathNet.Numerics.Statistics;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;
using Microsoft.ML.Transforms;

namespace Eiv.ML.Benchmarks;

/// <summary>
/// Whether the corrected error is unbiased, whom the leaderboard puts first, and how well a calibrated model predicts.
/// </summary>
internal static class ComparisonStudy
{
    private const string Ours = "ours";

    /// <summary>The lasso-like setting that stands for Sdca where only one is run.</summary>
    private const string TunedSdca = "Sdca, L1 0.2, L2 0.1";

    private static readonly Dictionary<string, Design> Designs =
        new() { ["A"] = Design.A, ["C"] = Design.C, ["D"] = Design.D, ["F"] = Design.F };

    public static int Run(string[] args)
    {
        var arguments = new Arguments(args);
        var report = new Report();
        int runs = arguments.Number("runs", 30), seed = arguments.Number("seed", 1);
        (string Name, Action<Report, int, int> Print)[] parts =
            [("bias", Bias), ("ranking", Ranking), ("noisy", NoisyInputs)];
        foreach (var part in parts.Where(part => arguments.Wants(part.Name)))
        {
            part.Print(report, runs, seed);
        }

        return report.ExitCode;
    }

    private static void Bias(Report report, int runs, int firstSeed)
    {
        Report.Table(
            $"Mean squared error in five-fold cross-validation, {runs} runs. Target: "
                + "a bias within 3 Monte Carlo errors of 0.",
            "design",
            "trainer",
            "true, on clean features",
            "corrected",
            "bias ± Monte Carlo error",
            "ordinary",
            "folds within 2 standard errors");
        foreach (var (name, design, trainer) in Designs.SelectMany(design =>
                new[] { Ours, TunedSdca }.Select(trainer => (design.Key, design.Value, trainer))))
        {
            var results = Report.Replicate(
                runs,
                firstSeed,
                seed =>
                {
                    var ml = new MLContext(seed);
                    return ml.Regression.CrossValidateCorrected(
                            design.Draw(seed).View(), Candidates(ml, design)[trainer], design.Noise)
                        .Select(fold => (fold.Metrics, Truth: TrueError(design, fold.Model)))
                        .ToArray();
                });
            var folds = results.SelectMany(run => run).ToArray();
            var (bias, error) = MeanAndError(
                results.Select(run => run.Average(fold => fold.Metrics.CorrectedMeanSquaredError - fold.Truth)));
            Report.Row(
                name,
                trainer == Ours ? Ours : "Sdca",
                $"{folds.Average(fold => fold.Truth):F3}",
                $"{folds.Average(fold => fold.Metrics.CorrectedMeanSquaredError):F3}",
                report.Check(Math.Abs(bias) <= 3 * error, $"{bias:F3} ± {error:F3}"),
                $"{folds.Average(fold => fold.Metrics.Ordinary.MeanSquaredError):F3}",
                $"{folds.Average(fold => IsNear(fold.Metrics, fold.Truth) ? 100.0 : 0):F0}%");
        }
    }

    private static void Ranking(Report report, int runs, int firstSeed)
    {
        EivLeaderboard[] boards = Report.Replicate(runs, firstSeed, seed =>
        {
            var ml = new MLContext(seed);
            var pipelines = Candidates(ml, Design.A);
            string[] names = ["Sdca, L1 0.1, L2 0.01", TunedSdca, "online gradient descent, rate 0.001", Ours];
            return ml.Regression.CompareCorrected(
                Design.A.Draw(seed).View(),
                names.Select(name => new EivCandidate(name, pipelines[name])),
                Design.A.Noise);
        });
        double first = boards.Average(board => board.Best?.Candidate.Name == Ours ? 100.0 : 0);
        double ordinary = boards.Average(
            board => board.Entries.MinBy(entry => entry.MeanSquaredError)!.Candidate.Name == Ours ? 100.0 : 0);
        int failures = boards.Sum(board => board.Entries.Count(entry => entry.CorrectedMeanSquaredError is null));
        Report.Table(
            $"The leaderboard on design A, against two settings of Sdca and online gradient descent, {runs} runs. "
            + "Target: first in 90%.",
            "ours first by corrected error", "ours first by ordinary error", "entries without a corrected error");
        Report.Row(
            report.Check(first >= 90, $"{first:F0}%"), $"{ordinary:F0}%", report.Check(failures == 0, $"{failures}"));
    }

    private static void NoisyInputs(Report report, int runs, int firstSeed)
    {
        const string Calibrated = "calibrated";
        Report.Table(
            $"Mean squared error on 2,000 noisy held-out rows, {runs} runs. Target: "
            + "calibrated at most 1.03 times the best stock setting.",
            "design", "default", "calibrated", "best stock", "ratio ± Monte Carlo error", "best stock setting");
        foreach (string name in (string[])["A", "C"])
        {
            Design design = Designs[name];
            Dictionary<string, double>[] errors = Report.Replicate(runs, firstSeed, seed =>
            {
                var ml = new MLContext(seed);
                var pipelines = Candidates(ml, design);
                pipelines[Calibrated] = OurPipeline(ml, design, calibrate: true);
                Dataset all = (design with { N = design.N + 2000 }).Draw(seed);
                Dataset training = all.Rows(Enumerable.Range(0, design.N));
                Dataset heldOut = all.Rows(Enumerable.Range(design.N, 2000));
                return pipelines.ToDictionary(
                    pipeline => pipeline.Key,
                    pipeline => heldOut.MeanSquaredError(pipeline.Value.Fit(training.View())));
            });
            double Mean(string trainer) => errors.Average(run => run[trainer]);
            string best =
                errors[0].Keys.Except([Ours, Calibrated]).Where(trainer => double.IsFinite(Mean(trainer))).MinBy(Mean)!;
            var (excess, error) = MeanAndError(errors.Select(run => (run[Calibrated] - run[best]) / Mean(best)));
            Report.Row(
                name,
                $"{Mean(Ours):F3}",
                $"{Mean(Calibrated):F3}",
                $"{Mean(best):F3}",
                report.Check(excess <= 0.03, $"{1 + excess:F3} ± {error:F3}"),
                best);
        }
    }

    /// <summary>
    /// Ours, and the stock trainers over a grid, because their defaults are no match at 500 features and 300 rows.
    /// </summary>
    private static Dictionary<string, IEstimator<ITransformer>> Candidates(MLContext ml, Design design)
    {
        IEstimator<ITransformer> Filled(IEstimator<ITransformer> trainer) => design.Missing == 0
            ? trainer
            : ml.Transforms.ReplaceMissingValues(
                "Features", replacementMode: MissingValueReplacingEstimator.ReplacementMode.Mean)
                .Append(trainer);
        Dictionary<string, IEstimator<ITransformer>> pipelines =
            new() { [Ours] = OurPipeline(ml, design, calibrate: false) };
        float[] lassos = [0.1f, 0.2f, 0.4f], ridges = [0.003f, 0.01f, 0.1f];
        foreach (var (l1, l2) in lassos.SelectMany(l1 => ridges.Select(l2 => (l1, l2))))
        {
            // Sdca's own L1 setting is a multiple of its L2 setting.
            pipelines[$"Sdca, L1 {l1}, L2 {l2}"] = Filled(ml.Regression.Trainers.Sdca(new SdcaRegressionTrainer.Options
            {
                L1Regularization = l1 / l2,
                L2Regularization = l2,
                MaximumNumberOfIterations = 100,
                ConvergenceTolerance = 0.01f,
                NumberOfThreads = 1,
            }));
        }

        foreach (float rate in (float[])[0.0003f, 0.001f])
        {
            pipelines[$"online gradient descent, rate {rate}"] =
                Filled(ml.Regression.Trainers.OnlineGradientDescent(learningRate: rate, numberOfIterations: 5));
        }

        return pipelines;
    }

    private static EstimatorChain<ITransformer> OurPipeline(MLContext ml, Design design, bool calibrate) =>
        ml
            .Transforms.EstimateNoiseVariance(noise: design.Noise)
            .Append<ITransformer>(
                ml.Regression.Trainers.ErrorsInVariables(
                    new EivTrainer.Options { CalibrateForNoisyInputs = calibrate, NumberOfThreads = 1 }));

    /// <summary>σ² + bias² + (θ − w)'Σ(θ − w), from the model's own weights.</summary>
    private static double TrueError(Design design, ITransformer model)
    {
        LinearModelParameters linear = (
            (IPredictionTransformer<LinearModelParameters>)(
                model is IEnumerable<ITransformer> chain ? chain.Last() : model)).Model;
        double error = Math.Pow(design.Sigma, 2) + Math.Pow(linear.Bias, 2), earlier = 0;
        foreach (double miss in design.Theta.Zip(linear.Weights, (theta, weight) => theta - weight))
        {
            error += miss * (miss + (2 * earlier));
            earlier = design.Rho * (earlier + miss);
        }

        return error;
    }

    private static (double Mean, double Error) MeanAndError(IEnumerable<double> values)
    {
        var statistics = new RunningStatistics(values);
        return (statistics.Mean, statistics.StandardDeviation / Math.Sqrt(statistics.Count));
    }

    private static bool IsNear(EivRegressionMetrics metrics, double truth) =>
        Math.Abs(metrics.CorrectedMeanSquaredError - truth) <= 2 * metrics.StandardError;
}
