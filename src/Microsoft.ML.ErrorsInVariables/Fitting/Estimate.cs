using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Selection;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>A fit's result, in the solver's units.</summary>
/// <param name="Kind">Which fit it is.</param>
/// <param name="Theta">The coefficients.</param>
/// <param name="Noise">The noise that was corrected for.</param>
/// <param name="ResidualVariance">The label's variance around its regression on the true features.</param>
internal sealed record Estimate(EivFitKind Kind, SparseVector Theta, NoiseModel Noise, double ResidualVariance)
{
    /// <summary>Not 0 only where the likelihood moves the means away from the observed ones.</summary>
    public double Intercept { get; init; }

    /// <summary>The program that was solved, if any.</summary>
    public Solved? Solved { get; init; }

    /// <summary>The corrected score's own root, where nothing was selected.</summary>
    public Root? Root { get; init; }

    /// <summary>The average over the supports, if one was taken.</summary>
    public ModelAverage? Average { get; init; }

    /// <summary>What the gaps were found to depend on, if the fit had to look.</summary>
    public GapCause[]? Causes { get; init; }

    public IReadOnlyList<PathPoint> Path { get; init; } = [];

    public IReadOnlyList<Finding> Findings { get; init; } = [];

    /// <summary>The slots that the fit takes to have an effect, the largest first.</summary>
    public int[] Selected =>
        Average?.Posterior.Above(0.5) ?? [.. Theta.Indices.OrderByDescending(slot => Math.Abs(Theta.At(slot)))];

    /// <summary>Those of them of which it is all but certain.</summary>
    public int[] Sure => Average?.Posterior.Above(0.95) ?? Selected;

    public Estimate With(params Finding?[] findings) =>
        this with { Findings = [.. Findings, .. findings.OfType<Finding>()] };
}
