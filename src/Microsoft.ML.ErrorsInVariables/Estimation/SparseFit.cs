namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>Screen, threshold, refit.</summary>
/// <param name="Screen">The program that proposed the slots.</param>
/// <param name="Theta">The refit; null if no θ on the selected slots lies in Θ.</param>
/// <param name="IsClearCut">Whether the selected slots stand well clear of the threshold, and the others show no signal.</param>
internal sealed record SparseFit(Solved Screen, SparseVector? Theta, bool IsClearCut)
{
    public static SparseFit Of(Sample sample)
    {
        Solved screen = Tuning.Screen(sample);
        Selection selection = Selection.ForLabel(sample, screen.Solution.Theta.Indices);
        bool isClearCut = selection.Margin > Knobs.Get("margin", 1) && selection.Overlap < 0.5 && selection.Leftover < (selection.Slots.Length == 0 ? 2 : Knobs.Get("left", 1.5));
        return new(screen, Constrained.Project(sample, Refit(sample, selection.Slots), screen.Solution.Theta.Indices), isClearCut);
    }

    /// <summary>
    /// Noise lends a true slot's effect to the slots that correlate with it, so some pass the uncorrected threshold
    /// on borrowed strength. The corrected equations show those up, and they are dropped.
    /// </summary>
    private static SparseVector Refit(Sample sample, int[] slots)
    {
        while (slots.Length > 0)
        {
            sample.Workers.ThrowIfCancelled();
            var observed = sample.ObservedMoments(slots);
            var b = sample.Corrected.B.At(slots);
            var equations = new ShrunkenEquations(
                sample.Corrected.Square(slots), observed, b, sample.Freedom,
                theta => Math.Max(Symmetric.Tiny, sample.Plain.LabelMoment - (2 * b.DotProduct(theta)) + theta.DotProduct(observed * theta)));
            int[] doubtful = [.. Enumerable.Range(0, slots.Length)
                .Where(j => equations.Evidence[j] < Knobs.Get("evidence", -1) && sample.Study.Prior.Penalties[slots[j]] > 0)
                .OrderBy(j => equations.Evidence[j])];
            if (doubtful.Length == 0 || slots.All(slot => sample.Corrected.Noise[slot] == 0 && sample.Presence(slot) == 1))
            {
                return SparseVector.From(slots, equations.Theta.ToArray());
            }

            // Dropping one changes the evidence for its neighbours, so only the weaker half go at a time.
            slots = [.. slots.Except(doubtful.Take((doubtful.Length + 1) / 2).Select(j => slots[j]))];
        }

        return SparseVector.Zero;
    }
}
