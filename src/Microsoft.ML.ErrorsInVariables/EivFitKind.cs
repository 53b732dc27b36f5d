using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>Where a model's coefficients came from.</summary>
public enum EivFitKind
{
    /// <summary>The solution of the program at the τ that was given.</summary>
    GivenConstants,

    /// <summary>The solution of the program at constants set from the data by formula.</summary>
    Screen,

    /// <summary>Only in summaries of format 1: the corrected equations on the slots that passed a threshold.</summary>
    Refit,

    /// <summary>Only in summaries of format 1: the likelihood of the slots that passed a threshold.</summary>
    LikelihoodRefit,

    /// <summary>The solution of the program at constants chosen by corrected cross-validation.</summary>
    CrossValidated,

    /// <summary>
    /// The corrected equations on all slots. A warning says so if Fuller's modification or a ridge prior was needed.
    /// </summary>
    LeastSquares,

    /// <summary>Only in summaries of format 1: a partly corrected elastic net, blended with a refit.</summary>
    Blend,

    /// <summary>As <see cref="LeastSquares"/>, with the moments from the likelihood of rows with gaps.</summary>
    Likelihood,

    /// <summary>
    /// The mean over the models that could hold, each weighted by its probability, on calibrated features.
    /// </summary>
    Averaged,

    /// <summary>
    /// The root of a logistic or Poisson model's corrected score on all slots, with any gaps by likelihood. A warning
    /// says so if Firth's penalty, Fuller's modification or a ridge prior was needed.
    /// </summary>
    CorrectedScore,
}
