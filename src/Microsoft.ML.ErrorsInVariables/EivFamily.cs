using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>What kind of label a model has, and so what its coefficients mean.</summary>
public enum EivFamily
{
    /// <summary>A number. A coefficient is a change in its mean.</summary>
    Linear,

    /// <summary>Yes or no. A coefficient is the logarithm of an odds ratio.</summary>
    Logistic,

    /// <summary>A count. A coefficient is the logarithm of a rate ratio.</summary>
    Poisson,

    /// <summary>The time to an event. A coefficient is the logarithm of a hazard ratio.</summary>
    Cox,
}
