using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>One slot's part in a fit, in the units of the feature column.</summary>
public sealed class EivCoefficient
{
    internal EivCoefficient()
    {
    }

    /// <summary>The slot's name, or <c>Features[i]</c> if it has none.</summary>
    public string Name { get; internal init; } = "";

    /// <summary>The coefficient θ of the true feature. Exactly 0 for a slot that was not selected.</summary>
    public double Estimate { get; internal init; }

    /// <summary>
    /// The probability that the slot has an effect; null unless the fit is <see cref="EivFitKind.Averaged"/>.
    /// </summary>
    public double? InclusionProbability { get; internal init; }

    /// <summary>
    /// The centre of the interval: an estimate that no selection has shrunk. It equals <see cref="Estimate"/> where
    /// nothing was selected or constrained, and is null if the slot has no interval.
    /// </summary>
    public double? DebiasedEstimate { get; internal init; }

    /// <summary>The standard error of the debiased estimate; null if the slot has no interval.</summary>
    public double? StandardError { get; internal init; }

    /// <summary>The interval's lower end.</summary>
    public double? Lower { get; internal init; }

    /// <summary>The interval's upper end.</summary>
    public double? Upper { get; internal init; }

    /// <summary>
    /// The two-sided p-value for a coefficient of 0, not adjusted for selection or for the number of slots.
    /// </summary>
    public double? PValue { get; internal init; }

    /// <summary>
    /// The odds or rate ratio for one unit more of the true feature: e to <see cref="Estimate"/>. Null in a linear fit.
    /// </summary>
    public double? Ratio => RatioOf(Estimate);

    /// <summary>The lower end of the ratio's interval.</summary>
    public double? RatioLower => RatioOf(Lower);

    /// <summary>The upper end of the ratio's interval.</summary>
    public double? RatioUpper => RatioOf(Upper);

    /// <summary>The weighted share of the rows used in which the slot has a gap.</summary>
    public double MissingRate { get; internal init; }

    /// <summary>The variance of the measurement error in the values fitted. Gaps do not add to it.</summary>
    public double NoiseVariance { get; internal init; }

    internal EivFamily Family { get; init; }

    private double? RatioOf(double? logarithm) =>
        Family != EivFamily.Linear && logarithm is double value ? Math.Exp(value) : null;
}
