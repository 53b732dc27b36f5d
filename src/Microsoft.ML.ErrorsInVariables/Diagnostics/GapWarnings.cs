using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Diagnostics;

/// <summary>Warns where the gaps fall in a way that the fit does not allow for.</summary>
internal sealed class GapWarnings(GapCause[] causes)
{
    /// <summary>For results that rest on pairwise moments. The concern says which results.</summary>
    public Finding? OfPairwise(Concern concern) => Of(concern, causes);

    /// <summary>For results that rest on the Gaussian likelihood.</summary>
    public Finding? OfLikelihood(Predicate<SlotShape> isOdd) =>
        Of(Concern.NonNormalGaps, Array.FindAll(causes, cause => isOdd(cause.Shape)));

    /// <summary>For counts that scatter more than their features and the noise explain.</summary>
    public Finding? OfOverdispersion() =>
        Of(Concern.OverdispersedGaps, Array.FindAll(causes, cause => cause.DependsOnLabel));

    private static Finding? Of(Concern concern, GapCause[] found) => found.Length == 0
        ? null
        : new(concern, [.. found.Select(cause => cause.Slot)])
        {
            Others = [.. found.SelectMany(cause => cause.Others).Distinct()],
            WithLabel = found.Any(cause => cause.DependsOnLabel),
        };
}
