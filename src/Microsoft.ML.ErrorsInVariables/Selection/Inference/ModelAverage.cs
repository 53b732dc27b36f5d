using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>The result of an averaged fit, and what can be asked of it.</summary>
internal sealed class ModelAverage
{
    /// <summary>Named slots are estimated this many at a time.</summary>
    private const int MostTogether = 400;

    private readonly AveragedFit _averaging;
    private readonly NoiseModel _noise;
    private readonly FitData _data;

    /// <summary>The likely effects, and the slots without which the corrected score would get them wrong.</summary>
    private readonly Lazy<int[]> _essential;

    /// <summary>Intervals rest on this wherever the rows allow it, even if it is too imprecise for the estimate.</summary>
    private readonly Lazy<ScoreExpansion?> _ofRoot;

    /// <summary>Runs the sampler again on the corrected score, where that does better and the rows allow it.</summary>
    /// <param name="averaging">What found the fit.</param>
    /// <param name="noise">The noise that it took out.</param>
    /// <param name="pool">The calibrated fit.</param>
    /// <param name="causes">What the likely effects' gaps depend on.</param>
    public ModelAverage(AveragedFit averaging, NoiseModel noise, PoolFit pool, GapCause[] causes)
    {
        (_averaging, _noise, _data, Pool) = (averaging, noise, averaging.Data, pool);
        bool hasClusters = _data.Sample.Clusters is not null;

        // Far from the root a normal approximation fails, and can make 0 look plausible (Hauck and Donner 1977).
        bool IsPrecise(Regression likelihood, int[] slots) => (hasClusters && _data.Family.IsLinear)
            || Tuning.WaldPerEffect * pool.Posterior.Effects
                <= likelihood.Scale(pool.Variance) * likelihood.Gram.QuadraticForm(pool.Posterior.Mean.At(slots));
        bool isWorthIt = _data.HasRows && (!_data.Family.IsLinear || causes.Length > 0 || hasClusters);
        _essential = new(() => [.. pool.Posterior.Above(0.5).Union(Helpers(pool.Posterior.Above(0.5), causes))]);
        _ofRoot = new(() => isWorthIt ? RootWith([]) : null);
        Expansion = IsPrecise(pool.Data, pool.Slots) && _ofRoot.Value is { } root && IsPrecise(root.Regression, root.Slots)
            && !pool.Posterior.Above(Tuning.Negligible).Except(root.Slots).Any()
            ? root
            : null;
        Posterior = Expansion is null
            ? pool.Posterior
            : averaging.Sample(Expansion.Slots, Expansion.Regression, pool.Posterior.Ends, isFinal: true);
    }

    public PoolFit Pool { get; }

    /// <summary>The likelihood of the final run, unless that was the calibrated one.</summary>
    public ScoreExpansion? Expansion { get; }

    public Posterior Posterior { get; }

    public SparseVector Theta =>
        SparseVector.From(Posterior.Slots, Array.ConvertAll(Posterior.Kept, value => value * _averaging.Unit));

    public CredibleSet[] Sets => field ??= new CredibleSets(Posterior, (Expansion?.Regression ?? Pool.Data).Gram).Find();

    /// <summary>The intercept that goes with some coefficients near the mean.</summary>
    public double Intercept(SparseVector theta) => Expansion?.Intercept(theta.At(Expansion.Slots)).Mean
        ?? ((_averaging.Unit * Pool.Level()) - ShortVectors.Dot(theta.At(Pool.Slots), Pool.Moments.Means));

    /// <summary>The standard error of the intercept at some origin of the slots.</summary>
    public double InterceptError(Func<int, double> origin)
    {
        if (Expansion?.Intercept(Theta.At(Expansion.Slots)) is not var (_, variance, slopes))
        {
            return Pool.InterceptError(origin, _data.Sample.Rows);
        }

        double[] levers = [.. Expansion.Slots.Select((slot, j) => slopes[j] + origin(slot))];
        return double.Hypot(Math.Sqrt(variance), _averaging.Unit * Posterior.Spread(levers));
    }

    /// <summary>Estimates without shrinkage for some slots, and for the joint effects of some sets.</summary>
    /// <param name="blocks">The slots. Those of one block, such as a category's levels, are fitted together.</param>
    /// <param name="sets">The sets.</param>
    public (Debiased[] OfSlots, Debiased? OfSets) Debias(int[][] blocks, CredibleSet[] sets)
    {
        List<Debiased> groups = [];
        Debiased? ofSets = null;
        foreach (int[][] chunk in blocks.Chunk(MostTogether).DefaultIfEmpty([]))
        {
            int[] slots = [.. chunk.SelectMany(block => block)];
            CredibleSet[] own = groups.Count == 0 ? sets : [];
            SparseVector[][] wanted =
            [
                .. chunk.Select(block => Array.ConvertAll(block, slot => new SparseVector([slot], [1]))),
                .. own.Select(set => new[] { SparseVector.From(set.Slots, set.Weights) }),
            ];
            if (wanted.Length > 0)
            {
                IPoolLikelihood likelihood = LikelihoodWith(slots, [.. own.SelectMany(set => set.Slots)]);
                var debiasing = new Debiasing(likelihood, SupportsUnder(likelihood), _averaging.Unit, _data.Workers);
                Debiased all = debiasing.Of(wanted, [.. slots, .. own.Select(set => set.Slots[0])]);
                groups.Add(all.Part(0, slots.Length));
                ofSets = own.Length > 0 ? all.Part(slots.Length, own.Length) : ofSets;
            }
        }

        return ([.. groups.Where(group => group.Slots.Length > 0)], ofSets);
    }

    /// <summary>
    /// An imprecise root errs mostly in its scale, so holding any slot at 0 would pull all others along. It keeps them all.
    /// </summary>
    private Posterior SupportsUnder(IPoolLikelihood likelihood) => likelihood is ScoreExpansion && Expansion is null
        ? Posterior.On(likelihood.Slots) with
        {
            Inclusion = Array.ConvertAll(likelihood.Slots, _ => 1.0),
            MeanSquare = Tuning.FlatVariance,
        }
        : Posterior;

    /// <summary>The slots that explain some slots' gaps, and those that predict the slots themselves.</summary>
    private IEnumerable<int> Helpers(int[] slots, GapCause[] causes) => causes.SelectMany(cause => cause.Others)
        .Union(_averaging.Neighbours.Predictors(slots).SelectMany(set => set));

    /// <summary>
    /// The corrected score on some slots, the essential ones, and as many of the plausible as the rows allow.
    /// </summary>
    private ScoreExpansion? RootWith(int[] wanted)
    {
        int[] needed = [.. _essential.Value.Union(wanted)];
        var plausible = Pool.Slots.Zip(Pool.Posterior.Inclusion)
            .Where(slot => slot.Second > Tuning.Negligible)
            .OrderByDescending(slot => slot.Second)
            .Select(slot => slot.First);
        int room = Math.Max(needed.Length, (int)(_data.EffectiveRows / Tuning.RowsPerExpanded));
        return ScoreExpansion.Of(_data, _noise, [.. needed.Union(plausible).Take(room)], _averaging.Unit);
    }

    private IPoolLikelihood LikelihoodWith(int[] slots, int[] grouped)
    {
        bool IsModelled(int slot) => Array.IndexOf(Pool.Slots, slot) is >= 0 and int position
            && (position < Pool.Gaps?.Core || !_data.Sample.HasGaps(slot) || Posterior.Above(0.5).Contains(slot));
        ScoreExpansion? root = _ofRoot.Value;
        int[] absent = Array.FindAll(slots, slot => !(root?.Slots.Contains(slot) ?? IsModelled(slot)));
        if (absent.Length == 0 && (root is null || !grouped.Except(root.Slots).Any()))
        {
            return root ?? (IPoolLikelihood)new CalibratedLikelihood(_data, _noise, Pool);
        }

        GapCause[] causes = GapCauses.Find(_data.Sample, _data.Rows, absent, Pool.Slots);
        int[] further = [.. absent.Union(causes.SelectMany(cause => cause.Others))];
        IPoolLikelihood? expansion = root is null ? null : RootWith([.. slots.Union(further).Union(grouped)]);
        int[] first = [.. Posterior.Above(Tuning.Likely).Union(further).Union(slots)];
        return expansion ?? CalibratedLikelihood.Widened(_averaging, _noise, Pool, first);
    }
}
