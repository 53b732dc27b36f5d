using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Fitting;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Deals rows into folds.</summary>
/// <remarks>
/// Rows are ranked by label and dealt in shuffled hands, so every fold spans the label's range, and neither the order
/// of the rows nor the features' units changes the deal.
/// </remarks>
internal sealed class Folds(Table? table, Scaling scaling, int count, int seed, long cacheBytes)
{
    /// <summary>Beyond this, ranking would take memory that grows with the rows, and the deal no longer matters.</summary>
    private const int MostRankedRows = 200_000;

    private const int LeastRows = 8;

    /// <summary>Why the rows cannot be split; null if they can.</summary>
    public Finding? Obstacle =>
        table is null ? new(Concern.NoRowsForFolds, [])
        : table.Statistics.Rows < Math.Max(count, LeastRows)
            ? new(Concern.TooFewRowsForFolds, [], Math.Max(count, LeastRows))
        : table.ShortfallForFolds(count) is > 0 and double bytes ? new(Concern.TooLittleMemoryForFolds, [], bytes)
        : null;

    public (Sample Training, Sample HeldOut)[] Split(Sample all) => Array.ConvertAll(
        table!.Split(all.Sums, scaling, count, all.Clusters is { } clusters ? Deal(clusters) : Deal()),
        part => (all.Part(part.Training, cacheBytes / count), all.Part(part.HeldOut, 0)));

    /// <summary>Whole clusters, in a random order.</summary>
    private Func<long, int> Deal(Clustering clusters)
    {
        if (clusters.Count < count)
        {
            throw new EivDataException(
                $"There are {clusters.Count} clusters for {count} folds, and a fold keeps its clusters whole. "
                + $"[FewerFolds|Lower NumberOfFolds].");
        }

        int[] foldOf = [.. Enumerable.Range(0, clusters.Count).Select(cluster => cluster % count)];
        new Random(seed).Shuffle(foldOf);
        List<int> ofRows = [];
        table!.Read((in row) => ofRows.Add(foldOf[row.Extras.Cluster]));
        return row => ofRows[(int)row];
    }

    private Func<long, int> Deal()
    {
        var random = new Random(seed);
        int[] order = table!.Statistics.Rows <= MostRankedRows ? Ranked() : [.. Enumerable.Range(0, MostRankedRows)];
        int[] hand = [.. Enumerable.Range(0, count)], foldOf = new int[order.Length];
        for (int rank = 0; rank < order.Length; rank++)
        {
            if (rank % count == 0)
            {
                random.Shuffle(hand);
            }

            foldOf[order[rank]] = hand[rank % count];
        }

        return row => foldOf[row % foldOf.Length];
    }

    private int[] Ranked()
    {
        List<double> labels = [];
        table!.Read((in row) => labels.Add(scaling.Label(row.Label)));

        // The longer tail comes last, so that a flipped label gives the same deal.
        double sign = labels.Sum(label => label * label * label) < 0 ? -1 : 1;
        double[] lengths = labels.Distinct().Count() == labels.Count ? new double[labels.Count] : Lengths(labels.Count);
        return [.. Enumerable.Range(0, labels.Count).OrderBy(i => sign * labels[i]).ThenBy(i => lengths[i])];
    }

    /// <summary>Each scaled row's squared length, less that of a row of zeros, to break ties by.</summary>
    private double[] Lengths(int rows)
    {
        var lengths = new double[rows];
        int index = 0;
        table!.Read((in row) =>
        {
            double sum = 0;
            for (int i = 0; i < row.Values.Length; i++)
            {
                int slot = row.SlotAt(i);
                double cell = Centred.Of(scaling.Feature(slot, row.Values[i])), zero = scaling.Feature(slot, 0);
                sum += (cell * cell) - (zero * zero);
            }

            lengths[index++] = sum;
        });
        return lengths;
    }
}
