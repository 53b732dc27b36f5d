using Microsoft.ML.Data;

namespace Microsoft.ML.ErrorsInVariables.Evaluation;

/// <summary>Gathers one candidate's losses on the held-out rows, fold by fold.</summary>
internal interface IFoldLosses
{
    void Add(int fold, ITransformer model);

    EivLeaderboardEntry Entry(EivCandidate candidate, TimeSpan trainingTime);
}

/// <summary>A loss that is a mean over rows, and its estimate on clean features.</summary>
/// <param name="folds">The held-out rows.</param>
/// <param name="family">The loss, where it is not the squared error.</param>
/// <param name="corrects">Whether the loss has a sound correction.</param>
/// <param name="workers">Tells of a cancellation.</param>
internal sealed class FoldErrors(HeldOutRows[] folds, FamilyLoss? family, bool corrects, Workers workers) : IFoldLosses
{
    private readonly List<(CleanError, double)> _corrected = [];
    private EivDiagnostic? _note;
    private double _loss;
    private double _absolute;
    private double _nonZeros;

    public void Add(int fold, ITransformer model)
    {
        HeldOutRows heldOut = folds[fold];
        double share = heldOut.Weight / folds.Sum(own => own.Weight);
        RegressionMetrics? ordinary = family is null ? heldOut.Ordinary(model) : null;
        _loss += share * (ordinary?.MeanSquaredError ?? heldOut.Loss(model, family!));
        _absolute += share * (ordinary?.MeanAbsoluteError ?? 0);
        _note ??= corrects ? TryCorrect(heldOut, model, share) : null;
    }

    public EivLeaderboardEntry Entry(EivCandidate candidate, TimeSpan trainingTime)
    {
        CleanError? error = corrects && _note is null ? CleanError.Pool(_corrected) : null;
        return new(candidate)
        {
            Diagnostic = _note,
            Loss = _loss,
            CorrectedLoss = error?.Value,
            CorrectedMeanSquaredError = family is null ? error?.Value : null,
            StandardError = error?.StandardError,
            MeanSquaredError = family is null ? _loss : null,
            MeanAbsoluteError = family is null ? _absolute : null,
            NonZeroWeights = error is null ? null : _nonZeros / folds.Length,
            TrainingTime = trainingTime,
        };
    }

    private EivDiagnostic? TryCorrect(HeldOutRows heldOut, ITransformer model, double share)
    {
        try
        {
            var (error, count) = family is null ? heldOut.Corrected(model) : heldOut.CleanLoss(model, family);
            _corrected.Add((error, share));
            _nonZeros += count;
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

/// <summary>The negative log partial likelihood of each fold's rows among themselves, per event.</summary>
internal sealed class FoldLikelihoods(PartialLikelihood likelihood, IDataView[] folds, int[][] positions) : IFoldLosses
{
    private double _loss;

    public void Add(int fold, ITransformer model) => _loss += likelihood.Loss(model, folds[fold], positions[fold]);

    public EivLeaderboardEntry Entry(EivCandidate candidate, TimeSpan trainingTime) =>
        new(candidate) { Loss = _loss / likelihood.Events, TrainingTime = trainingTime };
}
