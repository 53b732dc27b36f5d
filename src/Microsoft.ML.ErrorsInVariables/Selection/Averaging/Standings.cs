namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Finds, from the rough fit, the slots that deserve better odds than one among thousands.</summary>
/// <remarks>
/// Calibration blurs correlated slots. With ordinary odds it would miss an effect that a noisy neighbour hides, and
/// would merge neighbouring effects into fewer and larger ones.
/// </remarks>
internal static class Standings
{
    private const double StandsOut = 0.9;
    private const int MostSlots = 64;

    /// <summary>The z-score of the correlation that makes two slots neighbours.</summary>
    private const double NeighbourScore = 3;

    /// <summary>An effect below this share of a neighbour's may be borrowed from it.</summary>
    private const double PeerRatio = 0.4;

    /// <summary>Above this correlation, one effect can lend enough to make a peer on each side, but no more.</summary>
    private const double TwinCorrelation = 0.5;
    private const int MostFalsePeers = 2;

    public static Dictionary<int, SlotStanding> Of(Posterior rough, Sample sample, Neighbours neighbours)
    {
        bool CanLend(int slot) => sample.Corrected.Noise[slot] > 0 || sample.HasGaps(slot);
        int[] lenders = [.. rough.Above(StandsOut).Where(CanLend).Take(MostSlots)];
        int[][] predictors = neighbours.Predictors(lenders);
        var standings = lenders.Union(predictors.SelectMany(slots => slots))
            .ToDictionary(slot => slot, _ => SlotStanding.Linked);

        SparseVector theta = rough.Mean;
        double Size(int slot) => Math.Abs(theta.At(slot)) * Math.Sqrt(Math.Max(0, sample.Corrected.Diagonal[slot]));
        MatrixView correlations = sample.Plain.Block(lenders, lenders);
        correlations.ScaleBothSides(Array.ConvertAll(lenders, slot => 1 / Math.Sqrt(sample.Plain.Diagonal[slot])));
        for (int a = 0; a < lenders.Length; a++)
        {
            int slot = lenders[a];
            bool IsNear(int b) => b != a && Math.Abs(correlations[a, b]) * Math.Sqrt(sample.Rows) > NeighbourScore;
            int[] near = [.. lenders.Where((_, b) => IsNear(b))];
            int peers = near.Count(other => Size(other) > PeerRatio * Size(slot));
            bool hasTwin = LargestCorrelation(sample, slot, predictors[a]) > TwinCorrelation;
            if (peers > (hasTwin ? MostFalsePeers : 0)
                && near.Intersect(predictors[a]).All(other => Size(slot) > PeerRatio * Size(other)))
            {
                standings[slot] = SlotStanding.Prominent;
            }
        }

        return standings;
    }

    private static double LargestCorrelation(Sample sample, int slot, int[] others)
    {
        double[] squares = sample.Plain.Diagonal;
        double Correlation(double product, int other) => Math.Abs(product) / Math.Sqrt(squares[slot] * squares[other]);
        return sample.Plain.Block([slot], others).Data.Zip(others, Correlation).DefaultIfEmpty(0).Max();
    }
}
