namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>What the rows say about a pool of slots, before the noise is allowed for.</summary>
/// <remarks>With an intercept the moments are about the means; without, about 0, and the means here are 0.</remarks>
/// <param name="Covariance">Σ, the second moments of the observed features.</param>
/// <param name="Means">Their means.</param>
/// <param name="Observed">The label's regression on them, with each row weighted by how much of it was seen.</param>
/// <param name="Centres">The features' means under those weights, and then the label's.</param>
/// <param name="Share">The mean of those weights.</param>
/// <param name="LabelVariance">The label's variance.</param>
internal sealed record PoolMoments(
    MatrixView Covariance, double[] Means, Regression Observed, double[] Centres, double Share, double LabelVariance)
{
    /// <summary>From the sums, with any gap filled by its slot's mean.</summary>
    public static PoolMoments Plain(Sample sample, int[] slots)
    {
        MatrixView gram = sample.Plain.Block(slots, slots);
        double[] cross = Array.ConvertAll(slots, slot => sample.Plain.B[slot]);
        var observed = new Regression(gram, cross, sample.Plain.LabelMoment, sample.Freedom, 1);
        return new(gram, new double[slots.Length], observed, new double[slots.Length + 1], 1, sample.Plain.LabelMoment);
    }
}
