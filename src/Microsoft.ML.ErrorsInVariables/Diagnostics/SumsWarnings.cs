using Microsoft.ML.ErrorsInVariables.Fitting;

namespace Microsoft.ML.ErrorsInVariables.Diagnostics;

/// <summary>Says what a fit from sums did in place of the steps that need rows.</summary>
internal static class SumsWarnings
{
    public static IEnumerable<string?> Of(
        Sample sample, Estimate estimate, bool hasIntervals, GapWarnings gaps, SlotWords words)
    {
        const string Mend = "Fit the rows themselves, on one machine or on a cluster.";
        bool wantsLikelihood = sample.Rule == GapRule.PairCounts
            && estimate.Kind is EivFitKind.LeastSquares or EivFitKind.Averaged;
        if (wantsLikelihood && Array.FindAll(sample.ActiveSlots, sample.HasGaps) is [_, ..] gapped)
        {
            yield return $"Sums cannot give the likelihood of the gaps in {words.Of(gapped)}, so the fit uses pairwise "
                + $"moments. They can be far less precise, and need gaps that fall completely at random. {Mend}";
        }

        yield return gaps.OfPairwise("This fit's coefficients", Mend);
        if (hasIntervals)
        {
            yield return "Sums cannot give the sandwich, so the standard errors are model-based. They assume an even "
                + "scatter, and normal features where there is noise or a gap. If that is in doubt, fit the rows "
                + "themselves.";
        }
    }
}
