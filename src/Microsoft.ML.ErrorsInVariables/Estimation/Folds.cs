namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>Deals rows into folds.</summary>
/// <remarks>
/// Rows are ranked by label and dealt in shuffled hands, so every fold spans the label's range, and neither the order
/// of the rows nor the features' units changes the deal.
/// </remarks>
internal static class Folds
{
    /// <summary>Beyond this, ranking would take memory that grows with the rows, and the deal no longer matters.</summary>
    private const int MostRankedRows = 200_000;

    public static Func<long, int> Deal(Study study)
    {
        int folds = study.Settings.Folds;
        var random = new Random(study.Settings.Seed);
        int[] order = study.Table.Statistics.Rows <= MostRankedRows ? Ranked(study) : [.. Enumerable.Range(0, MostRankedRows)];
        int[] hand = [.. Enumerable.Range(0, folds)], foldOf = new int[order.Length];
        for (int rank = 0; rank < order.Length; rank++)
        {
            if (rank % folds == 0)
            {
                random.Shuffle(hand);
            }

            foldOf[order[rank]] = hand[rank % folds];
        }

        return row => foldOf[row % foldOf.Length];
    }

    private static int[] Ranked(Study study)
    {
        Scaling scaling = study.Units.Scaling;
        List<double> labels = [];
        study.Table.Read((in row) => labels.Add(scaling.Label(row.Label)));

        // The longer tail comes last, so that a flipped label gives the same deal.
        double sign = labels.Sum(label => label * label * label) < 0 ? -1 : 1;
        double[] lengths = labels.Distinct().Count() == labels.Count ? new double[labels.Count] : Lengths(study, labels.Count);
        return [.. Enumerable.Range(0, labels.Count).OrderBy(i => sign * labels[i]).ThenBy(i => lengths[i])];
    }

    /// <summary>Each scaled row's squared length, less that of a row of zeros, to break ties by.</summary>
    private static double[] Lengths(Study study, int rows)
    {
        Scaling scaling = study.Units.Scaling;
        var lengths = new double[rows];
        int index = 0;
        study.Table.Read((in row) =>
        {
            double sum = 0;
            for (int i = 0; i < row.Values.Length; i++)
            {
                sum += Squared.Of(scaling.Feature(row.SlotAt(i), row.Values[i])) - Squared.Of(scaling.Feature(row.SlotAt(i), 0));
            }

            lengths[index++] = sum;
        });
        return lengths;
    }
}
