using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Where a chain is.</summary>
internal sealed record ChainState(SparseVector Theta, EffectPrior Prior);

/// <summary>What the sampler found on a pool of slots, in the solver's units.</summary>
/// <param name="Slots">The pool.</param>
/// <param name="Theta">Each coefficient's mean.</param>
/// <param name="Inclusion">Its chance of not being 0.</param>
/// <param name="Variance">The mean residual variance.</param>
/// <param name="LogOdds">The logarithm of an ordinary slot's prior odds.</param>
/// <param name="MeanSquare">The mean square of an effect, on a slot of variance 1.</param>
/// <param name="Draws">Some draws of θ.</param>
/// <param name="Ends">Where each chain stopped, for the next run to go on from.</param>
internal sealed record Posterior(
    int[] Slots,
    double[] Theta,
    double[] Inclusion,
    double Variance,
    double LogOdds,
    double MeanSquare,
    double[][] Draws,
    ChainState[] Ends)
{
    /// <summary>Each slot's true standard deviation, up to its sign.</summary>
    public required double[] Units { get; init; }

    /// <summary>For each sweep, the positions that had an effect.</summary>
    public required int[][] Supports { get; init; }

    /// <summary>The mean θ, with 0 for each slot that is most unlikely to have an effect.</summary>
    public double[] Kept => [.. Theta.Zip(Inclusion, (value, chance) => chance < Tuning.Negligible ? 0 : value)];

    /// <summary>The expected number of effects.</summary>
    public double Effects => Inclusion.Sum();

    public SparseVector Mean => SparseVector.From(Slots, Theta);

    /// <summary>The slots whose inclusion probability is above a level, the largest effect first.</summary>
    public int[] Above(double level) =>
    [
        .. Enumerable.Range(0, Slots.Length)
            .Where(j => Inclusion[j] > level)
            .OrderByDescending(j => Math.Abs(Theta[j]))
            .Select(j => Slots[j]),
    ];

    /// <summary>The means and probabilities on another pool, without the draws.</summary>
    public Posterior On(int[] slots) => this with
    {
        Slots = slots,
        Theta = Mean.At(slots),
        Inclusion = SparseVector.From(Slots, Inclusion).At(slots),
        Units = Array.ConvertAll(SparseVector.From(Slots, Units).At(slots), unit => unit == 0 ? 1 : unit),
        Draws = [],
        Supports = [],
    };

    /// <summary>The standard deviation of a linear combination of the coefficients.</summary>
    public double Spread(double[] multipliers)
    {
        double[] values = Array.ConvertAll(Draws, draw => ShortVectors.Dot(draw, multipliers));
        double mean = values.Average();
        return Math.Sqrt(values.Average(value => (value - mean) * (value - mean)));
    }
}
