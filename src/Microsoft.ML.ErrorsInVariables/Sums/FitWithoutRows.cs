using Microsoft.ML.ErrorsInVariables.Calibration;
using Microsoft.ML.ErrorsInVariables.Estimation;
using Microsoft.ML.ErrorsInVariables.Inference;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>What a linear fit does in place of the steps that need rows, and what it says about that.</summary>
internal static class FitWithoutRows
{
    /// <summary>Up to this many slots, a user expects no selection, and must hear why there is one.</summary>
    private const int FewSlots = 30;

    // The range of further noise that is tried, as a share of a slot's variance.
    private const double FirstExtra = 0.05;
    private const double MostExtra = 100;

    /// <summary>Runs an estimator with these parts.</summary>
    public delegate Estimate Run(Sample sample, NoiseModel noise, bool? select);

    public static Estimate Fit(Sample sample, NoiseModel noise, bool? select, Run run, Workers workers)
    {
        try
        {
            return run(sample, noise, select);
        }
        catch (RowsNeededException)
        {
            // Only the estimator knows whether it will average over slots with gaps.
            Estimate estimate = Averaged(sample, noise, run, workers);
            return select is null && sample.ActiveSlots.Length <= FewSlots
                ? estimate.With(Obstacle(sample, noise, run))
                : estimate;
        }
    }

    public static IEnumerable<string?> Warnings(
        Sample sample, Estimate estimate, bool hasIntervals, GapWarnings gaps, SlotWords words)
    {
        const string Mend = "Fit the rows themselves, on one machine or on a cluster.";
        bool wantsLikelihood = sample.Rule == GapRule.PairCounts
            && estimate.Kind is EivFitKind.LeastSquares or EivFitKind.Averaged;
        if (wantsLikelihood && Array.FindAll(sample.ActiveSlots, sample.HasGaps) is [_, ..] gapped)
        {
            yield return $"Sums cannot give the likelihood of the gaps in {words.Of(gapped)}, so the fit uses pairwise moments. "
                + $"They can be far less precise, and need gaps that fall completely at random. {Mend}";
        }

        yield return gaps.OfPairwise("This fit's coefficients", Mend);
        if (hasIntervals)
        {
            yield return "Sums cannot give the sandwich, so the standard errors are model-based. They assume an even scatter, "
                + "and normal features where there is noise or a gap. If that is in doubt, fit the rows themselves.";
        }
    }

    /// <summary>The averaged fit, with the least further noise under which its moments are possible.</summary>
    private static Estimate Averaged(Sample sample, NoiseModel noise, Run run, Workers workers)
    {
        for (double extra = 0; extra < MostExtra; extra = Math.Max(FirstExtra, 2 * extra))
        {
            var restated = new GapsAsNoise(sample, noise, extra);
            Estimate estimate = run(restated.Sample, restated.Noise, select: true);
            if (restated.Supports(estimate, workers))
            {
                return restated.Restore(estimate);
            }
        }

        throw new FitRefusedException(new(Concern.InconsistentPairs, Array.FindAll(sample.ActiveSlots, sample.HasGaps)));
    }

    /// <summary>What stood in the way of the fit that selects nothing.</summary>
    private static Finding? Obstacle(Sample sample, NoiseModel noise, Run run)
    {
        try
        {
            return run(sample, noise, select: false).Findings.FirstOrDefault(
                finding => finding.Concern == Concern.WeakSignal);
        }
        catch (FitRefusedException refusal)
        {
            return refusal.Finding.Concern switch
            {
                Concern.TooFewRows => null,
                Concern.NoSignal => refusal.Finding with { Concern = Concern.WeakSignal },
                _ => refusal.Finding,
            };
        }
    }
}
