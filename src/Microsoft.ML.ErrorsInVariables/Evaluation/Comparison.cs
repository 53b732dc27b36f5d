using System.Diagnostics;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Inference;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>Runs each candidate over the same folds. A fault in the data stops the run; a fault in a candidate stops only that candidate.</summary>
internal sealed class Comparison(EivCandidate[] candidates, EivComparisonOptions options, Workers workers)
{
    public EivLeaderboard Run(RegressionCatalog catalog, IDataView data, MeasurementNoise? noise)
    {
        Check();
        var all = new HeldOutRows(data, noise, options.FeatureColumnNames, options.Columns, workers);
        var folds = all.Split(catalog, options.NumberOfFolds, options.SamplingKeyColumnName, options.Seed);
        int total = candidates.Length * folds.Length;
        EivLeaderboardEntry[] entries = [.. candidates.Select((candidate, index) =>
            Evaluate(candidate, folds, fold => options.Progress?.Report((candidate.Name, (index * folds.Length) + fold, total))))];
        options.Progress?.Report((candidates[^1].Name, total, total));
        return new(entries, !options.RankForNoisyInputs && !all.IsClean && entries.Any(entry => entry.CorrectedMeanSquaredError is not null));
    }

    private void Check()
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(options.NumberOfFolds, 2);
        if (candidates.Length == 0 || candidates.Contains(null))
        {
            throw new ArgumentException("Give at least one candidate, and none that is null.");
        }

        foreach (var (name, _) in candidates.CountBy(candidate => candidate.Name).Where(name => name.Value > 1))
        {
            throw new ArgumentException($"Several candidates are named '{SummaryText.Plain(name)}'. Give each a name of its own.");
        }
    }

    private EivLeaderboardEntry Evaluate(EivCandidate candidate, (IDataView Training, HeldOutRows HeldOut)[] folds, Action<int> starting)
    {
        double rows = folds.Sum(fold => fold.HeldOut.Weight), squared = 0, absolute = 0, nonZeros = 0;
        List<(CleanError, double)> corrected = [];
        string? note = null;
        var clock = new Stopwatch();
        foreach (var (index, (training, heldOut)) in folds.Index())
        {
            starting(index);
            workers.ThrowIfCancelled();
            try
            {
                clock.Start();
                ITransformer model = candidate.Pipeline.Fit(training);
                clock.Stop();
                double share = heldOut.Weight / rows;
                RegressionMetrics ordinary = heldOut.Ordinary(model);
                squared += share * ordinary.MeanSquaredError;
                absolute += share * ordinary.MeanAbsoluteError;
                note ??= TryCorrect(heldOut, model, share);
            }
            catch (Exception exception) when (exception is not OperationCanceledException)
            {
                // ML.NET wraps what is thrown on its own threads, a cancellation too.
                workers.ThrowIfCancelled();
                return new(candidate) { Failure = exception, TrainingTime = clock.Elapsed };
            }
        }

        CleanError? error = note is null ? CleanError.Pool(corrected) : null;
        return new(candidate)
        {
            Note = note,
            CorrectedMeanSquaredError = error?.Value,
            StandardError = error?.StandardError,
            MeanSquaredError = squared,
            MeanAbsoluteError = absolute,
            NonZeroWeights = note is null ? nonZeros / folds.Length : null,
            TrainingTime = clock.Elapsed,
        };

        string? TryCorrect(HeldOutRows heldOut, ITransformer model, double share)
        {
            try
            {
                var (foldError, count) = heldOut.Corrected(model);
                corrected.Add((foldError, share));
                nonZeros += count;
                return null;
            }
            catch (Exception obstacle) when (obstacle is not OperationCanceledException)
            {
                // A pipeline may refuse the made-up rows that find its slopes, and still score real ones.
                workers.ThrowIfCancelled();
                return obstacle is EivDataException ? obstacle.Message : $"The model could not score the made-up rows that find its slopes: {obstacle.Message}";
            }
        }
    }
}
