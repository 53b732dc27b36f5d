using Eiv.ML.Tables.Fitting;
using MathNet.Numerics.Distributions;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Output;

/// <summary>One row of the results, in the file's own units.</summary>
internal sealed record Term(
    string Name, double Estimate, double? StandardError, double? Lower, double? Upper, double? PValue)
{
    public const string InterceptName = "(intercept)";

    /// <summary>The interval's centre, where that is not the estimate.</summary>
    public double? Debiased { get; init; }

    public double? Inclusion { get; init; }

    public double MissingRate { get; init; }

    public Term? Uncorrected { get; init; }

    /// <summary>The odds or rate ratio, and its interval.</summary>
    public (double? Value, double? Lower, double? Upper) Ratio { get; init; }

    /// <summary>The step in the feature for which a table shows the ratio.</summary>
    public double RatioUnits { get; init; } = 1;

    public static Term Of(EivCoefficient slot) =>
        new(slot.Name, slot.Estimate, slot.StandardError, slot.Lower, slot.Upper, slot.PValue)
        {
            Debiased = IsCentred(slot) ? null : slot.DebiasedEstimate,
            Inclusion = slot.InclusionProbability,
            MissingRate = slot.MissingRate,
            Ratio = (slot.Ratio, slot.RatioLower, slot.RatioUpper),
        };

    /// <summary>The prediction where each feature is at its origin: for most files, the intercept.</summary>
    public static Term AtOrigins(EivSummary summary, Origins origins)
    {
        var shift = origins.Label ?? 0;
        var estimate = summary.Intercept + shift;
        var error = summary.ConfidenceLevel is null ? null : summary.InterceptStandardError;
        var p = shift == 0 || error is null
            ? summary.InterceptPValue
            : 2 * Normal.CDF(0, 1, -Math.Abs(estimate / error.Value));
        return new(InterceptName, estimate, error, summary.InterceptLower + shift, summary.InterceptUpper + shift, p);
    }

    /// <summary>The prediction where each feature is 0. Moved there from other origins, its error is not known.</summary>
    public static Term Intercept(EivSummary summary, Origins origins)
    {
        var near = AtOrigins(summary, origins);
        var move = summary.Coefficients.Zip(origins.Slots, (slot, origin) => slot.Estimate * origin).Sum();
        return move == 0 ? near : new(InterceptName, near.Estimate - move, null, null, null, null);
    }

    private static bool IsCentred(EivCoefficient slot) =>
        slot.DebiasedEstimate is not { } centre || Math.Abs(centre - slot.Estimate) <= 1e-3 * slot.StandardError;
}
