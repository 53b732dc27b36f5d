namespace Microsoft.ML.ErrorsInVariables;

/// <summary>One candidate's result. Errors are means over the held-out rows of all folds, and null if it failed.</summary>
public sealed class EivLeaderboardEntry
{
    internal EivLeaderboardEntry(EivCandidate candidate) => Candidate = candidate;

    /// <summary>The name and the pipeline.</summary>
    public EivCandidate Candidate { get; }

    /// <summary>What the candidate threw, or the report of a score that was not finite; null if it did not fail.</summary>
    public Exception? Failure { get; internal init; }

    /// <summary>Why a candidate that did not fail has no corrected error; otherwise null.</summary>
    public string? Note => Diagnostic?.Message;

    /// <summary>The <see cref="Note"/> as data.</summary>
    public EivDiagnostic? Diagnostic { get; internal init; }

    /// <summary>
    /// The ordinary loss of the leaderboard's family, on the features as they are: the mean squared error, the log loss
    /// in bits, the mean Poisson deviance, or the negative log partial likelihood per event.
    /// </summary>
    public double? Loss { get; internal init; }

    /// <summary>The estimate of that loss on clean features; null where there is no sound one.</summary>
    public double? CorrectedLoss { get; internal init; }

    /// <summary>
    /// The estimated mean squared error on clean features; null for a model that is not linear. Chance can make it
    /// negative.
    /// </summary>
    public double? CorrectedMeanSquaredError { get; internal init; }

    /// <summary>The standard error of <see cref="CorrectedLoss"/>, for the models that were fitted.</summary>
    public double? StandardError { get; internal init; }

    /// <summary>The ordinary mean squared error, on the features as they are; null unless the family is linear.</summary>
    public double? MeanSquaredError { get; internal init; }

    /// <summary>The ordinary mean absolute error; null unless the family is linear.</summary>
    public double? MeanAbsoluteError { get; internal init; }

    /// <summary>
    /// The mean number of feature slots with a weight other than 0; null where there is no corrected error.
    /// </summary>
    public double? NonZeroWeights { get; internal init; }

    /// <summary>The time spent fitting, over all folds.</summary>
    public TimeSpan TrainingTime { get; internal init; }
}
