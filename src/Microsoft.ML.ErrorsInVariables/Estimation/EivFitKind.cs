namespace Microsoft.ML.ErrorsInVariables;

/// <summary>Where a model's coefficients came from.</summary>
public enum EivFitKind
{
    /// <summary>The solution of the program at the τ that was given.</summary>
    GivenConstants,

    /// <summary>The solution of the program at constants set from the data by formula.</summary>
    Screen,

    /// <summary>The corrected equations, solved with shrinkage on the slots that passed the threshold.</summary>
    Refit,

    /// <summary>The Gaussian likelihood of the label and the slots that passed the threshold, which have gaps.</summary>
    LikelihoodRefit,

    /// <summary>The solution of the program at constants chosen by corrected cross-validation.</summary>
    CrossValidated,

    /// <summary>The corrected equations, solved exactly on all slots.</summary>
    LeastSquares,

    /// <summary>
    /// For a signal spread over many slots: a noise-corrected elastic net, blended with the refit. Corrected
    /// cross-validation chose the penalty and the blend.
    /// </summary>
    Blend,
}
