namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>Screen, threshold, refit.</summary>
/// <param name="Estimate">The refit; the screen itself if no θ on the selected slots lies in Θ.</param>
/// <param name="IsClearCut">Whether the kept slots stand well clear of the threshold, and the others neither rival them nor show signal.</param>
/// <param name="Unexplained">An upper estimate of the refit's error on clean features, which bounds what any other fit can gain.</param>
/// <param name="Advantage">About how much lower that error is, thanks to the likelihood, than the folds' pairwise refits would suggest.</param>
internal sealed record SparseFit(Estimate Estimate, bool IsClearCut, double Unexplained, double Advantage)
{
    /// <summary>A kept slot's z-score must lie this far above the threshold; otherwise more are likely just below it.</summary>
    private const double ClearMargin = 1;

    /// <summary>A rejected slot that the selected ones explain more of than this could stand in for one of them.</summary>
    private const double RivalOverlap = 0.5;

    // The z-score of leftover signal that asks for cross-validation. Pure noise should seldom get that far.
    private const double LeftoverBesideSome = 1.5;
    private const double LeftoverBesideNone = 2;

    /// <summary>A corrected score is noisier than the one that selected the slot, so it has to reach only this share of the threshold.</summary>
    private const double CorrectedThreshold = 0.8;

    public static SparseFit Of(Sample sample)
    {
        Solved screen = Tuning.Screen(sample);
        Selection selection = Selection.ForLabel(sample, screen.Solution.Theta.Indices);
        int[] slots = selection.Slots;
        bool isWhole = sample == sample.Study.All;
        if (isWhole)
        {
            Diagnostics.RequireRowsInCommon(sample.Study, slots);
        }

        var (kept, theta) = slots.Length == 0
            ? (null, SparseVector.Zero)
            : Refit(sample, (isWhole ? SelectedMoments.ByLikelihood(sample.Study, slots) : null) ?? SelectedMoments.Pairwise(sample, slots));
        if (Constrained.Project(sample, theta, screen.Solution.Theta.Indices) is not { } inside)
        {
            return new(Estimate.Of(EivFitKind.Screen, screen), false, sample.Plain.LabelMoment, 0);
        }

        Estimate estimate = kept?.Means is { } means
            ? new(EivFitKind.LikelihoodRefit, inside, screen) { Intercept = means[^1] - ShortVectors.Dot(inside.At(kept.Slots), means) }
            : new(EivFitKind.Refit, inside, screen);
        bool standClear = slots.Zip(selection.Margins).All(slot => slot.Second > ClearMargin || theta.At(slot.First) == 0);
        bool isClearCut = standClear && selection.Overlap <= RivalOverlap && selection.Leftover < (slots.Length == 0 ? LeftoverBesideNone : LeftoverBesideSome);

        // A loss has a standard error of about √(2/n) of the residual variance, and each coefficient adds 1/n of that variance to it.
        var (clean, observed) = kept?.Losses(inside) ?? (sample.Plain.LabelMoment, sample.Plain.LabelMoment);
        double advantage = kept?.Means is null ? 0 : inside.Count * Math.Max(0, sample.ResidualVariance(inside) - observed) / sample.Rows;
        return new(estimate, isClearCut, clean + (2 * observed * Math.Sqrt(2 / sample.Rows)), advantage);
    }

    /// <summary>
    /// Noise lends a true slot's effect to the slots that correlate with it, so some pass the uncorrected threshold
    /// on borrowed strength. The corrected equations show those up, and they are dropped.
    /// </summary>
    private static (SelectedMoments? Kept, SparseVector Theta) Refit(Sample sample, SelectedMoments moments)
    {
        bool isClean = moments.Slots.All(slot => sample.Corrected.Noise[slot] == 0 && sample.Presence(slot) == 1);
        while (true)
        {
            sample.Workers.ThrowIfCancelled();
            int[] slots = moments.Slots;
            var equations = new ShrunkenEquations(moments);

            // Under heavy noise even a real effect scores low, so a slot must also be, at three standard errors, smaller than the large ones.
            int[] doubtful = [.. Enumerable.Range(0, slots.Length)
                .Where(j => equations.Scores[j] < CorrectedThreshold * sample.Quantile * sample.Study.Prior.Penalties[slots[j]]
                    && equations.RelativeErrors[j] * (equations.Scores[j] + 3) < 0.85)
                .OrderBy(j => equations.Scores[j])];
            if (isClean || doubtful.Length == 0 || slots.Length == 1)
            {
                return (moments, SparseVector.From(slots, equations.Theta.ToArray()));
            }

            // Dropping one changes the scores of its neighbours, so only the weaker half go at a time.
            moments = moments.Keep([.. Enumerable.Range(0, slots.Length).Except(doubtful.Take((doubtful.Length + 1) / 2))]);
        }
    }
}
