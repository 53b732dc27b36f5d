namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Finds the slots that tell about a slot's true value, and remembers them.</summary>
internal sealed class Neighbours(Sample sample)
{
    private const int MostCorrelates = 32;

    /// <summary>Up to this many slots all are candidates, which also finds those that matter only beside others.</summary>
    private const int FewSlots = 128;

    /// <summary>Whole columns of products are computed this many at a time, which bounds the memory in flight.</summary>
    private const int Batch = 16;

    private readonly Dictionary<int, int[]> _correlates = [];

    /// <summary>For each slot, those whose correlation with it stands out from chance, strongest first.</summary>
    public int[][] Correlates(int[] slots)
    {
        double chance = 1 - Math.Exp(-sample.Quantile * sample.Quantile / sample.Freedom);
        foreach (int[] batch in slots.Where(slot => !_correlates.ContainsKey(slot)).ToArray().Chunk(Batch))
        {
            MatrixView products = sample.Plain.Block(batch, null);
            for (int i = 0; i < batch.Length; i++)
            {
                _correlates[batch[i]] = TopSlots.Correlated(
                    batch[i], sample.ActiveSlots, products.Row(i), sample.Plain.Diagonal, MostCorrelates, chance).Ranked();
            }
        }

        return Array.ConvertAll(slots, slot => _correlates[slot]);
    }

    /// <summary>For each slot, the few that predict it, each judged beside the others.</summary>
    public int[][] Predictors(int[] slots)
    {
        bool isNarrow = sample.ActiveSlots.Length <= FewSlots;
        int[][] candidates = isNarrow
            ? Array.ConvertAll(slots, slot => Array.FindAll(sample.ActiveSlots, other => other != slot))
            : Correlates(slots);
        return [.. slots.Zip(candidates, (slot, others) =>
        {
            int[] columns = [.. others, slot];
            MatrixView moments = sample.Plain.Block(columns, columns);
            var regression =
                ForwardRegression.Of(moments, moments.Diagonal(), others.Length, sample.Freedom, sample.Quantile);
            return Array.ConvertAll(regression.Members, member => others[member]);
        })];
    }
}
