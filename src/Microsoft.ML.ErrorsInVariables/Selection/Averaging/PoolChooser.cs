namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Chooses the slots that the sampler sweeps. The others count as having no effect.</summary>
/// <remarks>A pool is ordered by the data alone, so that the order of the columns does not change the fit.</remarks>
internal sealed class PoolChooser(Sample sample, Func<int, SlotPrior> priorOf, Neighbours neighbours)
{
    // The first pool has all slots if they are few, which also finds effects that show only together.
    private const int FirstSize = 128;
    private const int FewSlots = 256;

    // Room for so many slots for each effect, and far more for each that is in doubt, whose rivals are many.
    // The usual limit gives way to very many effects.
    public const int SlotsPerEffect = 3;
    private const int SlotsPerDoubt = 150;
    private const int LeastRoom = 64;
    private const int UsualRoom = 640;
    private const int MostRoom = 4096;

    /// <summary>The logarithm of the odds below which a slot is not worth sweeping.</summary>
    private const double LeastLogOdds = -9;

    /// <summary>From this inclusion probability on, a slot brings the slots that correlate with it.</summary>
    public const double Likely = 0.3;
    private const int MostLikely = 64;
    private const int CorrelatesPerEffect = 12;

    private readonly HashSet<int> _swept = [];

    /// <summary>The screen's slots, and those with the largest corrected residuals, where a hidden effect shows.</summary>
    public int[] First(SparseVector screen, double[] residuals)
    {
        double Evidence(int slot) => residuals[slot] * residuals[slot] * sample.Presence(slot) / sample.MeanSquare(slot);
        int size = sample.ActiveSlots.Length <= FewSlots ? FewSlots : FirstSize;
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
    /// <returns>The pool, and the number of effects that are expected among its slots that were never swept.</returns>
    public (int[] Slots, double Newcomers) Next(Posterior posterior, double[] zScores, double information, int[] causes)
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
        double wanted = Math.Clamp(SlotsPerDoubt * doubt, LeastRoom, UsualRoom);
        int room = (int)Math.Min(MostRoom, Math.Max(wanted, SlotsPerEffect * posterior.Effects));
        int[] best = Best(slot => logOdds[slot], room, LeastLogOdds).Ranked();
        int[] likely = posterior.Above(Likely);
        int[] pool = [.. likely.Union(causes)
            .Union(Correlates(likely, Math.Max(room, CorrelatesPerEffect * likely.Length))).Union(best)
            .DefaultIfEmpty(posterior.Slots[0])];
        _swept.UnionWith(posterior.Slots);
        return (pool, pool.Where(slot => !_swept.Contains(slot)).Sum(slot => 1 / (1 + Math.Exp(-logOdds[slot]))));
    }

    /// <summary>Makes every slot count as a newcomer again.</summary>
    public void ForgetSweeps() => _swept.Clear();

    private bool IsKept(int slot) => priorOf(slot).Group == PriorGroup.Kept || !priorOf(slot).Allows(0);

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
