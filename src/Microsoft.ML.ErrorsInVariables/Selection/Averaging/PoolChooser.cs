namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Chooses the slots that the sampler sweeps. The others count as having no effect.</summary>
/// <remarks>A pool is ordered by the data alone, so that the order of the columns does not change the fit.</remarks>
internal sealed class PoolChooser(Sample sample, Func<int, SlotPrior> priorOf, Neighbours neighbours)
{
    /// <summary>The most slots whose correlates are looked up, which takes a pass over the columns for each.</summary>
    private const int MostLikely = 64;

    /// <summary>The screen's slots, and those with the largest corrected residuals, where a hidden effect shows.</summary>
    public int[] First(SparseVector screen, double[] residuals)
    {
        double Evidence(int slot) => residuals[slot] * residuals[slot] * sample.Presence(slot) / sample.MeanSquare(slot);
        int size = sample.ActiveSlots.Length <= Tuning.WholePool ? Tuning.WholePool : Tuning.FirstPool;
        int[] pool = [.. screen.Indices.Union(Best(Evidence, size, -1).Slots()).Union(sample.ActiveSlots.Where(IsKept))];
        return [.. pool.OrderByDescending(slot => Math.Abs(sample.Plain.B[slot]) / Math.Sqrt(sample.Plain.Diagonal[slot]))];
    }

    /// <summary>
    /// The likely effects, the slots that explain their gaps or correlate with them, and the best of the rest.
    /// </summary>
    /// <param name="posterior">The last run of the sampler.</param>
    /// <param name="zScores">Each slot's z-score beside that run's fit.</param>
    /// <param name="information">The information on an effect of a clean slot of variance 1.</param>
    /// <param name="causes">The slots that explain gaps.</param>
    public int[] Next(Posterior posterior, double[] zScores, double information, int[] causes)
    {
        var logOdds = new double[zScores.Length];
        foreach (int slot in sample.ActiveSlots)
        {
            double signal = sample.Presence(slot) * Math.Max(0, sample.Corrected.Diagonal[slot]) / sample.MeanSquare(slot);
            double ratio = posterior.MeanSquare * information * signal;
            double evidence = ((zScores[slot] * zScores[slot] * ratio / (1 + ratio)) - Math.Log(1 + ratio)) / 2;
            logOdds[slot] = posterior.LogOdds + priorOf(slot).Shift + evidence;
        }

        foreach (var (slot, inclusion) in posterior.Slots.Zip(posterior.Inclusion))
        {
            logOdds[slot] = Math.Log(inclusion / (1 - inclusion));
        }

        double doubt = posterior.Inclusion.Sum(chance => Math.Min(chance, 1 - chance));
        double wanted = Math.Clamp(Tuning.SlotsPerDoubt * doubt, Tuning.LeastPool, Tuning.UsualPool);
        int room = (int)Math.Min(Tuning.MostPool, Math.Max(wanted, Tuning.SlotsPerEffect * posterior.Effects));
        int[] best = Best(slot => logOdds[slot], room, double.MinValue).Ranked();
        int[] likely = posterior.Above(Tuning.Likely);
        IEnumerable<int> correlates = Correlates(likely, Math.Max(room, Tuning.CorrelatesPerEffect * likely.Length));
        return [.. likely.Union(causes).Union(correlates).Union(best).DefaultIfEmpty(posterior.Slots[0])];
    }

    private bool IsKept(int slot) => priorOf(slot).IsKept || !priorOf(slot).Allows(0);

    /// <summary>Each slot's nearest correlate, then each one's next, and so on.</summary>
    private IEnumerable<int> Correlates(int[] slots, int most) =>
        neighbours.Correlates([.. slots.Take(MostLikely)])
            .SelectMany(correlates => correlates.Index())
            .OrderBy(correlate => correlate.Index)
            .Select(correlate => correlate.Item)
            .Distinct()
            .Take(most);

    private TopSlots Best(Func<int, double> rank, int count, double floor)
    {
        var top = new TopSlots(count, floor);
        foreach (int slot in sample.ActiveSlots)
        {
            if (rank(slot) is var value && value > top.Least)
            {
                top.Add(slot, value);
            }
        }

        return top;
    }
}
