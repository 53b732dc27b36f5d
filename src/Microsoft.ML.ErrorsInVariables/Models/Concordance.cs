using System.Runtime.InteropServices;

namespace Microsoft.ML.ErrorsInVariables.Models;

internal readonly record struct ScoredSubject(double Score, double Weight, RiskSpan Span);

/// <summary>Harrell's C: of the pairs of a row with an event and one that outlasts it, the share that the scores order rightly.</summary>
internal static class Concordance
{
    public static double Of(List<ScoredSubject> subjects, TimeGrid grid)
    {
        Span<ScoredSubject> rows = CollectionsMarshal.AsSpan(subjects);
        var (ranks, count) = Ranks(rows);

        // Backward in time, the censored join before the events of their time count, and those join after.
        const int Leaves = 3, Censored = 2, Counts = 1, Joins = 0;
        List<long> steps = [];
        for (int i = 0; i < rows.Length; i++)
        {
            var (before, last, isEvent) = rows[i].Span;
            long Step(int time, int kind) => ((((long)time * 4) + kind) << 31) + i;
            steps.AddRange(last == before ? [] : isEvent ? [Step(last, Counts), Step(last, Joins)] : [Step(last, Censored)]);
            steps.AddRange(last == before || before < 0 ? [] : [Step(before, Leaves)]);
        }

        steps.Sort();
        var tree = new double[count + 1];
        List<int> present = [];
        double right = 0, all = 0;
        int stratum = grid.Starts.Length - 2;
        foreach (long step in Enumerable.Reverse(steps))
        {
            var (time, kind, i) = (step >> 33, (step >> 31) & 3, (int)(step & int.MaxValue));
            for (; time < grid.Starts[stratum]; stratum--)
            {
                present.ForEach(rank => Clear(tree, rank));
                present.Clear();
            }

            if (kind == Counts)
            {
                right += rows[i].Weight * (Below(tree, ranks[i]) + Below(tree, ranks[i] + 1)) / 2;
                all += rows[i].Weight * Below(tree, count);
                continue;
            }

            Add(tree, ranks[i], kind == Leaves ? -rows[i].Weight : rows[i].Weight);
            present.Add(ranks[i]);
        }

        return all > 0 ? right / all : 0.5;
    }

    /// <summary>Each score's place among the distinct ones, and their number.</summary>
    private static (int[] Ranks, int Count) Ranks(ReadOnlySpan<ScoredSubject> rows)
    {
        var (scores, order, ranks) = (new double[rows.Length], new int[rows.Length], new int[rows.Length]);
        for (int i = 0; i < rows.Length; i++)
        {
            (scores[i], order[i]) = (rows[i].Score, i);
        }

        Array.Sort(scores, order);
        int rank = 0;
        for (int i = 1; i < rows.Length; i++)
        {
            ranks[order[i]] = rank += scores[i] > scores[i - 1] ? 1 : 0;
        }

        return (ranks, rank + 1);
    }

    // Fenwick's tree of the weights at risk, by rank.
    private static void Add(double[] tree, int rank, double weight)
    {
        for (int node = rank + 1; node < tree.Length; node += node & -node)
        {
            tree[node] += weight;
        }
    }

    private static void Clear(double[] tree, int rank)
    {
        for (int node = rank + 1; node < tree.Length; node += node & -node)
        {
            tree[node] = 0;
        }
    }

    private static double Below(double[] tree, int rank)
    {
        double sum = 0;
        for (int node = rank; node > 0; node -= node & -node)
        {
            sum += tree[node];
        }

        return sum;
    }
}
