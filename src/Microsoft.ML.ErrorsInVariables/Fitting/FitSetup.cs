using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>What a fit of any family starts from: the solver's units, the rows' moments, and what was asked.</summary>
internal sealed class FitSetup
{
    /// <summary>Room for cached columns of A. More would seldom be used, and double a wide fit's memory.</summary>
    private const long MostCacheBytes = 96 << 20;
    private const double UsualLevel = 0.95;

    private readonly SlotOptions _request;

    public FitSetup(TrainingInput input, EivTrainer.Options options, Workers workers)
    {
        (Input, Options, Workers) = (input, OptionChecks.For(input.Noise, options), workers);
        SlotStatistics statistics = input.Statistics;
        _request = new(Options, input.Finder);
        Categories = new(input.Categories, Options, _request.NamedAlone, statistics);
        Units = new(statistics, input.Map, Options.FitIntercept, Options.Standardize, Categories.Unfitted);
        Rows = input.Rows.Passes(Units.Scaling);
        Stated = NoiseModel.Of(input.Noise, statistics, Units.Scaling);
        Noise = Compensates ? Stated : NoiseModel.None(statistics.Width);
        CacheBytes = Math.Clamp(input.Rows.SpareBytes / 2, 0, MostCacheBytes);
        Sample = new(
            input.Rows.Sums(Units.Scaling),
            Compensates ? Options.GapRule : null,
            Noise.Variances,
            statistics.EffectiveRows,
            Options.FitIntercept,
            CacheBytes,
            Noise.Covariances(),
            input.Noise.References.Length)
        {
            Clusters = input.Clusters,
        };
    }

    public TrainingInput Input { get; }

    /// <summary>The options, as they apply to this kind of noise.</summary>
    public EivTrainer.Options Options { get; }

    public Workers Workers { get; }

    public CategoryCoding Categories { get; }

    /// <summary>The units of the sums, in which the label is standardised whatever the family.</summary>
    public Units Units { get; }

    public IPassRunner Rows { get; }

    /// <summary>The noise that was declared.</summary>
    public NoiseModel Stated { get; }

    /// <summary>The noise that the method takes out.</summary>
    public NoiseModel Noise { get; }

    public long CacheBytes { get; }

    public Sample Sample { get; }

    public bool Compensates => Options.Method is not (EivMethod.Mu or EivMethod.Dantzig);

    /// <summary>False where only the rows' sums are at hand.</summary>
    public bool HasRows => Rows is not SumsPasses;

    public Prior Prior(Units units) => _request.Prior(units, Categories);

    public JointMomentSource Source(bool usesUnlabelled) =>
        new(HasRows ? Sample : Sample.WithoutLikelihood(), Units.Means(Input.Statistics), Rows, usesUnlabelled, Workers);

    /// <summary>Whether a slot is in the model, if only as a category's base level.</summary>
    public bool IsModelled(int slot) => Units.IsActive(slot) || Categories.Unfitted.Contains(slot);

    /// <summary>Null if no intervals are wanted.</summary>
    /// <param name="estimate">The fit.</param>
    /// <param name="debiasing">Its family's way to estimates without bias.</param>
    /// <param name="chosen">The slots that get an interval after a selection, unless others are named.</param>
    public Intervals? FindIntervals(Estimate estimate, IDebiasing debiasing, int[] chosen)
    {
        bool isUnselected = estimate.Equations is not null;
        if ((Options.ConfidenceLevel ?? (isUnselected ? UsualLevel : null)) is not double level)
        {
            return null;
        }

        int[] named = _request.IntervalSlots;
        int[] wanted = named.Length > 0 ? named : isUnselected ? Sample.ActiveSlots : chosen;
        wanted = [.. wanted.Except(Categories.Unfitted)];
        Levels[] blocks = [.. Categories.Blocks.Select(block => block.Levels)];
        int[][] levels = Array.ConvertAll(blocks, block => block.Slots);
        Debiased[] groups = isUnselected
            ? debiasing.OfEquations(wanted, Units.Origin)
            : debiasing.OfSelection(wanted, levels, isWholeBlocks: named.Length == 0);
        JointTest?[] tests = Array.ConvertAll(blocks, block => block.Test(groups, Workers));
        foreach (Levels block in blocks)
        {
            groups = Array.ConvertAll(groups, block.Steady);
        }

        int[] without = [.. wanted.Except(groups.SelectMany(group => group.Slots))];
        Finding[] findings = without.Length > 0 ? [new(Concern.NoInterval, without)] : [];
        Intervals intervals = Intervals.Of(groups, level, Options.SimultaneousIntervals, Options.Seed, findings);
        return intervals with { Tests = tests };
    }

    /// <summary>The standard error of the intercept at the features' origin, and its degrees of freedom.</summary>
    /// <param name="estimate">The fit.</param>
    /// <param name="intervals">Its intervals.</param>
    public (double Error, double Freedom)? InterceptError(Estimate estimate, Intervals? intervals)
    {
        if (Sample.HasIntercept && Sample.Clusters is null && estimate.Pool is { } pool)
        {
            double freedom = Math.Max(1, Sample.Freedom - pool.Posterior.Effects);
            return (pool.InterceptError(Units.Origin, Sample.Rows), freedom);
        }

        return intervals?.Groups is [var group] && group.Covariance.RowCount > group.Slots.Length
            ? (Math.Sqrt(group.Covariance[group.Slots.Length, group.Slots.Length]), group.Freedom)
            : null;
    }
}
