using MathNet.Numerics.Distributions;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>How many slots and links there are, and how many of them hold effects.</summary>
/// <param name="Slots">The slots that may or may not have an effect, inside the pool or not.</param>
/// <param name="Effects">Those that have one.</param>
/// <param name="Links">The links between slots.</param>
/// <param name="Empty">Those with no effect at either end.</param>
/// <param name="Agreeing">Those with an effect at each end, whose signs go as the slots' correlation does.</param>
internal readonly record struct SupportCounts(int Slots, int Effects, int Links, int Empty, int Agreeing);

/// <summary>
/// Whether each slot has a positive effect, a negative one or none, before the data: a Markov random field (Li and Zhang
/// 2010). Its links form a forest, so its normalising constant is 1, and the sampler can learn both of its parameters.
/// </summary>
/// <param name="Share">Each slot's chance of an effect.</param>
/// <param name="Coupling">The chance that a slot copies the state of a linked one, and does not draw its own.</param>
internal readonly record struct InclusionPrior(double Share, double Coupling)
{
    /// <summary>The logarithm of the odds of a slot without links.</summary>
    public double LogOdds => Math.Log(Share / (1 - Share));

    /// <summary>What a link to a slot without an effect adds to that.</summary>
    public double BesideNone => LogOfOther - LogOfEmpty;

    /// <summary>What a link to an effect adds to the odds of the sign that agrees with it.</summary>
    public double BesideAgreeing => LogOfAgreeing - LogOfOther;

    // A link multiplies a state's chance by that of its two ends together, over that of each alone.
    private double LogOfEmpty => Math.Log(1 - Coupling + (Coupling / (1 - Share)));

    private double LogOfAgreeing => Math.Log(1 - Coupling + (2 * Coupling / Share));

    private double LogOfOther => Math.Log(1 - Coupling);

    /// <summary>A Metropolis-Hastings step for the share, and a Gibbs step for the coupling.</summary>
    public InclusionPrior Next(SupportCounts counts, Random random)
    {
        // Where slots are coupled, effects that agree tell of the share as one.
        int merged = Coupling > 0 ? counts.Agreeing : 0;
        double others = Math.Max(1, Tuning.ShareWeight * counts.Slots / Tuning.ExpectedEffects);
        double with = Math.Max(Gamma.Sample(random, Tuning.ShareWeight + counts.Effects - merged, 1), 1e-9);
        double without = Math.Max(Gamma.Sample(random, others + counts.Slots - counts.Effects, 1), 1e-9);
        InclusionPrior proposed = this with { Share = with / (with + without) };
        double Weight(InclusionPrior prior) => prior.LogOfLinks(counts) + (merged * Math.Log(prior.Share));
        double share = Math.Log(random.NextDouble()) < Weight(proposed) - Weight(this) ? proposed.Share : Share;

        // The Gumbel-max trick draws from weights that are given by their logarithms.
        (double Coupling, double Key) best = (0, double.NegativeInfinity);
        foreach (var (coupling, chance) in Tuning.Couplings)
        {
            double key = new InclusionPrior(share, coupling).LogOfLinks(counts);
            key += Math.Log(chance / -Math.Log(random.NextDouble()));
            best = key > best.Key ? (coupling, key) : best;
        }

        return new(share, best.Coupling);
    }

    private double LogOfLinks(SupportCounts counts) =>
        (counts.Empty * LogOfEmpty)
        + (counts.Agreeing * LogOfAgreeing)
        + ((counts.Links - counts.Empty - counts.Agreeing) * LogOfOther);
}
