using Microsoft.ML.ErrorsInVariables.Diagnostics;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Lowers noise that the data cannot hold, whose full correction would give wild coefficients.</summary>
internal static class NoiseCap
{
    /// <summary>The most of a direction's variance that lowered noise makes up, so that a slope at most doubles.</summary>
    public const double MostShare = 0.5;
    private const int MostRounds = 8;

    /// <summary>How far beyond chance the noise is by the time that a gradual cap is whole.</summary>
    private const double FullExcess = 1.1;

    /// <param name="moments">The moments of the slots to check.</param>
    /// <param name="noise">The declared noise.</param>
    /// <param name="rows">The rows behind the moments.</param>
    /// <param name="hasIntercept">Whether the model has one.</param>
    /// <param name="isGradual">Whether the cap comes in with the excess, so that the estimate does not jump.</param>
    public static (NoiseModel Noise, Finding? Finding) Apply(
        JointMoments moments, NoiseModel noise, double rows, bool hasIntercept, bool isGradual)
    {
        // Noise that was sized by the data fits them by its making.
        int noisy = noise.Ratios is null ? moments.Slots.Count(noise.IsNoisy) : 0;
        double excess = noisy == 0 ? 0 : NoiseLimit.Of(moments, noise, withLabel: true, hasIntercept).Excess(noisy, rows);
        if (excess <= 1)
        {
            return (noise, null);
        }

        NoiseModel capped = noise;
        List<int> lowered = [];
        for (int round = 0; round < MostRounds; round++)
        {
            NoiseLimit joint = NoiseLimit.Of(moments, capped, withLabel: true, hasIntercept);
            NoiseLimit features = NoiseLimit.Of(moments, capped, withLabel: false, hasIntercept);
            bool isWild = features.Share >= 1
                || (features.Share > MostShare * 1.1 && features.Slots.Intersect(lowered).Any());
            if (!isWild && joint.Excess(noisy, rows) <= 1)
            {
                break;
            }

            var (slots, factor) = isWild ? (features.Slots, MostShare / features.Share) : (joint.Slots, 1 / joint.Share);
            capped = capped.Scaled(slots, factor);
            lowered.AddRange(slots.Except(lowered).ToArray());
        }

        double weight = isGradual ? Math.Min(1, (excess - 1) / (FullExcess - 1)) : 1;
        double Kept(int slot) => double.Lerp(1, capped.Variances[slot] / noise.Variances[slot], weight);
        NoiseModel result = lowered.Aggregate(noise, (model, slot) => model.Scaled([slot], Kept(slot)));
        return (result, new(Concern.ExcessNoise, [.. lowered], lowered.Min(Kept)));
    }

    /// <summary>The same for each slot on its own, however many there are.</summary>
    public static (NoiseModel Noise, Finding? Finding) BySlot(Sample sample, NoiseModel noise)
    {
        bool IsSwamped(int slot) => noise.IsNoisy(slot) && noise.Variances[slot] >= sample.MeanSquare(slot);
        int[] swamped = Array.FindAll(sample.ActiveSlots, IsSwamped);
        if (swamped.Length == 0)
        {
            return (noise, null);
        }

        double[] variances = [.. noise.Variances];
        Array.ForEach(swamped, slot => variances[slot] = MostShare * sample.MeanSquare(slot));
        double least = swamped.Min(slot => variances[slot] / noise.Variances[slot]);
        return (noise with { Variances = variances }, new(Concern.ExcessNoise, swamped, least));
    }
}
