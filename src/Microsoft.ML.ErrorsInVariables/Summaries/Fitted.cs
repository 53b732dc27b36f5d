using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Summaries;

/// <summary>What a fit of any family hands to its report, in the solver's units.</summary>
internal sealed record Fitted(
    Sample Sample, Units Units, CategoryCoding Categories, Estimate Estimate, Intervals? Intervals, Finding[] Findings)
{
    public EivFamily Family { get; init; }

    /// <summary>The exposure column's name, if there is one.</summary>
    public string? Exposure { get; init; }

    /// <summary>The standard error of the intercept at the features' origin, and its degrees of freedom.</summary>
    public (double Error, double Freedom)? InterceptError { get; init; }

    /// <summary>What the model is to hold: the estimate, or the weights for noisy inputs.</summary>
    public required (SparseVector Weights, double Intercept) Model { get; init; }
}
