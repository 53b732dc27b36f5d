namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Finds, from the rough fit, the slots that deserve better odds than one among thousands.</summary>
/// <remarks>
/// Calibration makes correlated slots more collinear. With ordinary odds it would miss an effect that a noisy
/// neighbour hides, and would merge neighbouring effects into fewer and larger ones.
/// </remarks>
internal static class PriorGroups
{
    private const double StandsOut = 0.9;
    private const int MostSlots = 64;

    /// <summary>The z-score of the correlation that makes two slots neighbours.</summary>
    private const double NeighbourZScore = 3;

    /// <summary>An effect below this share of a neighbour's may only be spillover from it.</summary>
    private const double PeerRatio = 0.4;

    /// <summary>Above this correlation, an effect can spill over into one peer on each side, but no more.</summary>
    private const double StrongCorrelation = 0.5;
    private const int MostFalsePeers = 2;

    public static Dictionary<int, PriorGroup> Of(Posterior rough, Sample sample, Neighbours neighbours)
    {
        bool IsAttenuated(int slot) => sample.Corrected.Noise[slot] > 0 || sample.HasGaps(slot);
        int[] attenuated = [.. rough.Above(StandsOut).Where(IsAttenuated).Take(MostSlots)];
        int[][] predictors = neighbours.Predictors(attenuated);
        var groups = attenuated.Union(predictors.SelectMany(slots => slots))
            .ToDictionary(slot => slot, _ => PriorGroup.Linked);

        SparseVector theta = rough.Mean;
        double Size(int slot) => Math.Abs(theta.At(slot)) * Math.Sqrt(Math.Max(0, sample.Corrected.Diagonal[slot]));
        MatrixView correlations = sample.Plain.Block(attenuated, attenuated);
        correlations.ScaleBothSides(Array.ConvertAll(attenuated, slot => 1 / Math.Sqrt(sample.Plain.Diagonal[slot])));
        for (int a = 0; a < attenuated.Length; a++)
        {
            int slot = attenuated[a];
            bool IsNear(int b) => b != a && Math.Abs(correlations[a, b]) * Math.Sqrt(sample.Rows) > NeighbourZScore;
            int[] near = [.. attenuated.Where((_, b) => IsNear(b))];
            int peers = near.Count(other => Size(other) > PeerRatio * Size(slot));
            bool hasCorrelate = LargestCorrelation(sample, slot, predictors[a]) > StrongCorrelation;
            if (peers > (hasCorrelate ? MostFalsePeers : 0)
                && near.Intersect(predictors[a]).All(other => Size(slot) > PeerRatio * Size(other)))
            {
                groups[slot] = PriorGroup.Prominent;
            }
        }

        return groups;
    }

    private static double LargestCorrelation(Sample sample, int slot, int[] others)
    {
        double[] squares = sample.Plain.Diagonal;
        double Correlation(double product, int other) => Math.Abs(product) / Math.Sqrt(squares[slot] * squares[other]);
        return sample.Plain.Block([slot], others).Data.Zip(others, Correlation).DefaultIfEmpty(0).Max();
    }
}
