using System.Diagnostics;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Microsoft.ML.ErrorsInVariables.Evaluation;

/// <summary>
/// Runs each candidate over the same folds. A fault in the data stops the run; a fault in a candidate stops only that
/// candidate.
/// </summary>
internal sealed class Comparison(EivCandidate[] candidates, EivComparisonOptions options, Workers workers)
{
    /// <summary>The loss, where it is not the squared error.</summary>
    public FamilyLoss? Loss { get; init; }

    public EivLeaderboard Run(TrainCatalogBase catalog, IDataView data, MeasurementNoise? noise)
    {
        Check();
        (data, string label) = Loss?.WithNumericLabel(data) ?? (data, options.LabelColumnName);
        var all = new HeldOutRows(data, noise, options.WithLabel(label), workers);
        if (Loss is not null)
        {
            all.Check(Loss);
        }

        string? obstacle = Loss?.Obstacle(all.HasGaps, all.Noise);
        var folds = all.Split(catalog);
        int total = candidates.Length * folds.Length;
        EivLeaderboardEntry[] entries = [.. candidates.Select((candidate, index) =>
            Evaluate(
                candidate,
                folds,
                obstacle is null,
                fold => options.Progress?.Report((candidate.Name, (index * folds.Length) + fold, total))))];
        options.Progress?.Report((candidates[^1].Name, total, total));
        bool byCorrected = !options.RankForNoisyInputs && !all.IsClean
            && entries.Any(entry => entry.CorrectedLoss is not null);
        EivFamily family = Loss?.Family.Kind ?? EivFamily.Linear;
        return new(entries, byCorrected) { Family = family, Note = all.IsClean ? null : obstacle };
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
            throw new ArgumentException(
                $"Several candidates are named '{SummaryText.Plain(name)}'. Give each a name of its own.");
        }
    }

    private EivLeaderboardEntry Evaluate(
        EivCandidate candidate, (IDataView Training, HeldOutRows HeldOut)[] folds, bool corrects, Action<int> starting)
    {
        double rows = folds.Sum(fold => fold.HeldOut.Weight), loss = 0, absolute = 0, nonZeros = 0;
        List<(CleanError, double)> corrected = [];
        EivDiagnostic? note = null;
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
                RegressionMetrics? ordinary = Loss is null ? heldOut.Ordinary(model) : null;
                loss += share * (ordinary?.MeanSquaredError ?? heldOut.Loss(model, Loss!));
                absolute += share * (ordinary?.MeanAbsoluteError ?? 0);
                note ??= corrects ? TryCorrect(heldOut, model, share) : null;
            }
            catch (Exception exception) when (exception is not OperationCanceledException)
            {
                // ML.NET wraps what is thrown on its own threads, a cancellation too.
                workers.ThrowIfCancelled();
                return new(candidate) { Failure = exception, TrainingTime = clock.Elapsed };
            }
        }

        CleanError? error = corrects && note is null ? CleanError.Pool(corrected) : null;
        return new(candidate)
        {
            Diagnostic = note,
            Loss = loss,
            CorrectedLoss = error?.Value,
            CorrectedMeanSquaredError = Loss is null ? error?.Value : null,
            StandardError = error?.StandardError,
            MeanSquaredError = Loss is null ? loss : null,
            MeanAbsoluteError = Loss is null ? absolute : null,
            NonZeroWeights = error is null ? null : nonZeros / folds.Length,
            TrainingTime = clock.Elapsed,
        };

        EivDiagnostic? TryCorrect(HeldOutRows heldOut, ITransformer model, double share)
        {
            try
            {
                var (foldError, count) = Loss is null ? heldOut.Corrected(model) : heldOut.CleanLoss(model, Loss);
                corrected.Add((foldError, share));
                nonZeros += count;
                return null;
            }
            catch (Exception obstacle) when (obstacle is not OperationCanceledException)
            {
                // A pipeline may refuse the made-up rows that find its slopes, and still score real ones.
                workers.ThrowIfCancelled();
                return EivDiagnostic.Of(obstacle as EivDataException ?? new(
                    $"The model could not score the made-up rows that find its slopes: {obstacle.Message}"));
            }
        }
    }
}
