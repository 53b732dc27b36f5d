using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Diagnostics;

/// <summary>Warns where the gaps fall in a way that the fit does not allow for.</summary>
internal sealed class GapWarnings(GapCause[] causes, SlotWords words)
{
    /// <summary>For results that rest on pairwise moments.</summary>
    /// <param name="what">The results, as the subject of a sentence.</param>
    /// <param name="mend">What the user can do.</param>
    public string? OfPairwise(string what, string mend) => causes.Length == 0
        ? null
        : $"{Describe(causes)}. {what} need gaps that fall completely at random, so they may be biased. {mend}";

    /// <summary>For results that rest on the Gaussian likelihood.</summary>
    public string? OfLikelihood(Predicate<SlotShape> isOdd) =>
        Array.FindAll(causes, cause => isOdd(cause.Shape)) is [_, ..] odd
            ? $"{Describe(odd)}, and the values there are far from normal. "
                + "The fit allows for such gaps through a normal model, so its coefficients and intervals may be off. "
                + "Transform a skewed slot, by its logarithm for one, or compare with a fit without it."
            : null;

    /// <summary>For counts that scatter more than their features and the noise explain.</summary>
    public string? OfOverdispersion() => Array.FindAll(causes, cause => cause.DependsOnLabel) is [_, ..] following
        ? $"{Describe(following)}, and the counts are overdispersed. "
            + "Where few rows with such counts are complete, the fit leans on the shape that it assumes for that "
            + "scatter, so its coefficients may be off. Compare with a fit without those slots."
        : null;

    private string Describe(GapCause[] found)
    {
        int[] others = [.. found.SelectMany(cause => cause.Others).Distinct()];
        string?[] reasons =
            [found.Any(cause => cause.DependsOnLabel) ? "the label" : null, others.Length > 0 ? words.Of(others) : null];
        return $"The gaps in {words.Of([.. found.Select(cause => cause.Slot)])} depend on "
            + $"{string.Join(" and on ", reasons.OfType<string>())}";
    }
}
