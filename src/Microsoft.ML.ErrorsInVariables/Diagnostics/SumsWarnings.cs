using Microsoft.ML.ErrorsInVariables.Fitting;

namespace Microsoft.ML.ErrorsInVariables.Diagnostics;

/// <summary>Says what a fit from sums did in place of the steps that need rows.</summary>
internal static class SumsWarnings
{
    public static IEnumerable<Finding?> Of(Sample sample, Estimate estimate, bool hasIntervals, GapWarnings gaps)
    {
        bool wantsLikelihood = sample.Rule == GapRule.PairCounts
            && estimate.Kind is EivFitKind.LeastSquares or EivFitKind.Averaged;
        if (wantsLikelihood && Array.FindAll(sample.ActiveSlots, sample.HasGaps) is [_, ..] gapped)
        {
            yield return new(Concern.PairwiseSums, gapped);
        }

        yield return gaps.OfPairwise(Concern.DependentGapsInSums);
        yield return hasIntervals ? new(Concern.ModelBasedErrors, []) : null;
    }
}
