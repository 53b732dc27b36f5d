using System.Collections;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Correlated slots that very likely hold an effect, though none is sure to.</summary>
/// <param name="Slots">The slots, the most likely first.</param>
/// <param name="Weights">How far each moves when the first moves by 1 and all move alike.</param>
/// <param name="Probability">The chance that at least one has an effect.</param>
internal sealed record CredibleSet(int[] Slots, double[] Weights, double Probability);

/// <summary>Credible sets as in SuSiE (Wang, Sarkar, Carbonetto and Stephens 2020), from the sampler's supports.</summary>
internal sealed class CredibleSets(Posterior posterior, MatrixView gram)
{
    /// <summary>The sets, which share no slot.</summary>
    public CredibleSet[] Find()
    {
        double[] inclusion = posterior.Inclusion;
        var sweeps = Array.ConvertAll(inclusion, _ => new BitArray(posterior.Supports.Length));
        foreach (var (sweep, support) in posterior.Supports.Index())
        {
            Array.ForEach(support, j => sweeps[j][sweep] = true);
        }

        List<int> free = [.. Enumerable.Range(0, inclusion.Length)
            .Where(j => inclusion[j] is >= Tuning.Negligible and < Tuning.GroupChance)
            .OrderByDescending(j => inclusion[j])];
        List<CredibleSet> sets = [];
        foreach (int first in free.Where(j => inclusion[j] >= 1 - Tuning.GroupChance).ToArray())
        {
            if (free.Contains(first) && Grow(first, free, sweeps) is var (members, chance))
            {
                free.RemoveAll(members.Contains);
                members = [.. members.OrderByDescending(j => inclusion[j])];
                double Weight(int j) =>
                    Math.CopySign(posterior.Units[j] / posterior.Units[members[0]], gram[members[0], j]);
                sets.Add(new([.. members.Select(j => posterior.Slots[j])], [.. members.Select(Weight)], chance));
            }
        }

        return [.. sets];
    }

    private static int Count(BitArray bits)
    {
        var words = new int[(bits.Length + 31) / 32];
        bits.CopyTo(words, 0);
        return words.Sum(int.PopCount);
    }

    /// <summary>Adds the slot that most often has an effect when no member has, until the set is likely enough.</summary>
    private (List<int> Members, double Chance)? Grow(int first, List<int> free, BitArray[] sweeps)
    {
        List<int> members = [first], candidates = free.FindAll(j => j != first && AreClose(first, j));
        BitArray empty = new BitArray(sweeps[first]).Not();
        double Chance() => 1 - ((double)Count(empty) / empty.Length);
        while (members.Count == 1 || Chance() < Tuning.GroupChance)
        {
            var (best, gain) = candidates.Select(j => (Slot: j, Gain: Count(new BitArray(sweeps[j]).And(empty))))
                .DefaultIfEmpty()
                .MaxBy(candidate => candidate.Gain);
            if (gain == 0)
            {
                return null;
            }

            members.Add(best);
            empty.And(new BitArray(sweeps[best]).Not());
            candidates.RemoveAll(j => j == best || !AreClose(best, j));
        }

        return members.Sum(j => posterior.Inclusion[j]) <= Tuning.GroupEffects ? (members, Chance()) : null;
    }

    private bool AreClose(int j, int k) =>
        Math.Abs(gram[j, k]) >= Tuning.GroupCorrelation * Math.Sqrt(gram[j, j] * gram[k, k]);
}
