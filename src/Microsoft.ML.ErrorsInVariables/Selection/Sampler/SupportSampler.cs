using System.Numerics.Tensors;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Bayesian model averaging (Hoeting et al. 1999) over the supports, by two chains side by side.</summary>
/// <param name="slotCount">The number of slots that could have an effect, inside the pool or not.</param>
/// <param name="seed">The seed.</param>
/// <param name="workers">The threads.</param>
internal sealed class SupportSampler(int slotCount, int seed, Workers workers)
{
    private const int Chains = 2;

    private int _runs;

    public static ChainState[] StartAt(SparseVector theta) =>
        [.. Enumerable.Repeat(new ChainState(theta, EffectPrior.Start), Chains)];

    /// <param name="slots">The pool.</param>
    /// <param name="data">The regression on it.</param>
    /// <param name="units">Each slot's true standard deviation, with the sign of its correlation with the label.</param>
    /// <param name="priors">Each slot's prior.</param>
    /// <param name="starts">Where each chain begins.</param>
    /// <param name="isFinal">Whether to go on until the chains agree. If not, one batch is run.</param>
    public Posterior Run(
        int[] slots, Regression data, double[] units, SlotPrior[] priors, ChainState[] starts, bool isFinal)
    {
        // In these units neither a slot's scale nor its sign changes the course of a chain.
        Regression standard = data.Scaled(Array.ConvertAll(units, unit => 1 / unit));
        SlotPrior[] bounded = [.. priors.Zip(units, InUnit)];
        var graph = SlotGraph.Of(standard.Gram, priors, data.Rows, slotCount);
        Chain[] chains = Array.ConvertAll(starts, start => new Chain(
            standard,
            bounded,
            graph,
            slotCount - slots.Length,
            ([.. start.Theta.At(slots).Zip(units, (value, unit) => value * unit)], start.Prior),
            unchecked((seed * 7919) + _runs++)));

        Advance(chains, Tuning.Batch / 2);
        Array.ForEach(chains, chain => chain.Restart());
        Advance(chains, Tuning.Batch);
        double moves = Tuning.MostMoves * Math.Max(1, Tuning.FewRows / data.Rows);
        double most = Math.Clamp(moves / slots.Length, 6 * Tuning.Batch, 80 * Tuning.Batch);
        while (isFinal && chains[0].Tally.Sweeps < most && (chains[0].Tally.Sweeps < 4 * Tuning.Batch || !Agree(chains)))
        {
            Advance(chains, Math.Max(Tuning.Batch, chains[0].Tally.Sweeps / 4));
        }

        double Mean(Func<Tally, double> sum) =>
            chains.Sum(chain => sum(chain.Tally)) / chains.Sum(chain => chain.Tally.Sweeps);
        double[] Unscaled(double[] theta) => [.. theta.Zip(units, (value, unit) => value / unit)];
        return new(
            slots,
            Unscaled([.. slots.Select((_, j) => Mean(tally => tally.Theta[j]))]),
            [.. slots.Select((_, j) => Math.Min(1, Mean(tally => tally.Inclusion[j])))],
            Mean(tally => tally.Loss),
            Mean(tally => tally.LogOdds),
            Mean(tally => tally.MeanSquare),
            isFinal ? [.. chains.SelectMany(chain => chain.Tally.Draws).Select(Unscaled)] : [],
            [.. chains.Select(chain => new ChainState(SparseVector.From(slots, Unscaled(chain.Theta)), chain.Prior))])
        {
            Units = units,
            Supports = isFinal ? [.. chains.SelectMany(chain => chain.Tally.Supports)] : [],
        };
    }

    private static SlotPrior InUnit(SlotPrior prior, double unit) => unit > 0
        ? prior with { Lower = prior.Lower * unit, Upper = prior.Upper * unit }
        : prior with { Lower = prior.Upper * unit, Upper = prior.Lower * unit };

    private static bool Agree(Chain[] chains)
    {
        var (first, second) = (chains[0].Tally, chains[1].Tally);
        double apart = 0, variance = 0;
        double[] mean = Marginals.Plus(first.Theta, second.Theta, 1);
        for (int j = 0; j < mean.Length; j++)
        {
            apart += Math.Pow((first.Theta[j] - second.Theta[j]) / (2 * first.Sweeps), 2);
            mean[j] /= 2 * first.Sweeps;
        }

        foreach (double[] draw in first.Draws)
        {
            variance += Math.Pow(TensorPrimitives.Distance<double>(draw, mean), 2) / first.Draws.Count;
        }

        return apart < Tuning.Agreement * variance;
    }

    private void Advance(Chain[] chains, int sweeps) =>
        workers.For(chains.Length, 400.0 * sweeps * chains[0].Theta.Length, c =>
        {
            for (int sweep = 0; sweep < sweeps; sweep++)
            {
                workers.ThrowIfCancelled();
                chains[c].Sweep();
            }
        });
}
