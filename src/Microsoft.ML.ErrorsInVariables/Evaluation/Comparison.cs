using System.Diagnostics;
using Microsoft.ML.ErrorsInVariables.DataViews;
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

        string? obstacle = all.Obstacle ?? Loss?.Obstacle(all.HasGaps, all.Noise);
        var split = all.Split(catalog);
        HeldOutRows[] folds = Array.ConvertAll(split, fold => fold.HeldOut);
        IDataView[] training = Array.ConvertAll(split, fold => fold.Training);
        EivLeaderboardEntry[] entries = Evaluate(training, () => new FoldErrors(folds, Loss, obstacle is null, workers));
        bool byCorrected = !options.RankForNoisyInputs && !all.IsClean
            && entries.Any(entry => entry.CorrectedLoss is not null);
        EivFamily family = Loss?.Family.Kind ?? EivFamily.Linear;
        return new(entries, byCorrected) { Family = family, Note = all.IsClean ? null : obstacle };
    }

    /// <summary>Ranks models of the time to an event.</summary>
    public EivLeaderboard Run(TrainCatalogBase catalog, IDataView data, SurvivalColumns columns)
    {
        Check();
        var likelihood = new PartialLikelihood(data, columns, options.ExampleWeightColumnName, workers);
        var split = HeldOutRows.Folds(catalog, data, options);
        IDataView[] folds = Array.ConvertAll(split, fold => fold.HeldOut);
        IDataView[] training = Array.ConvertAll(split, fold => fold.Training);
        int[][] positions = likelihood.Positions(folds);
        return new(Evaluate(training, () => new FoldLikelihoods(likelihood, folds, positions)), byCorrectedError: false)
        {
            Family = EivFamily.Cox,
            Note = "The partial likelihood is not corrected for noise or gaps.",
        };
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

    private EivLeaderboardEntry[] Evaluate(IDataView[] folds, Func<IFoldLosses> start)
    {
        int total = candidates.Length * folds.Length;
        EivLeaderboardEntry[] entries = [.. candidates.Select((candidate, index) =>
            Evaluate(
                candidate,
                folds,
                start(),
                fold => options.Progress?.Report((candidate.Name, (index * folds.Length) + fold, total))))];
        options.Progress?.Report((candidates[^1].Name, total, total));
        return entries;
    }

    private EivLeaderboardEntry Evaluate(
        EivCandidate candidate, IDataView[] folds, IFoldLosses losses, Action<int> starting)
    {
        var clock = new Stopwatch();
        foreach (var (index, training) in folds.Index())
        {
            starting(index);
            workers.ThrowIfCancelled();
            try
            {
                clock.Start();
                ITransformer model = candidate.Pipeline.Fit(training);
                clock.Stop();
                losses.Add(index, model);
            }
            catch (Exception exception) when (exception is not OperationCanceledException)
            {
                // ML.NET wraps what is thrown on its own threads, a cancellation too.
                workers.ThrowIfCancelled();
                return new(candidate) { Failure = exception, TrainingTime = clock.Elapsed };
            }
        }

        return losses.Entry(candidate, clock.Elapsed);
    }
}
