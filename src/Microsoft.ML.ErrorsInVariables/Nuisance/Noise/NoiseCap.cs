using Microsoft.ML.ErrorsInVariables.Diagnostics;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Lowers noise that the data cannot hold, whose full correction would give wild coefficients.</summary>
internal static class NoiseCap
{
    /// <summary>The most of a direction's variance that lowered noise makes up, so that a slope at most doubles.</summary>
    private const double MostShare = 0.5;
    private const int MostRounds = 8;

    /// <param name="moments">The moments of the slots to check.</param>
    /// <param name="noise">The declared noise.</param>
    /// <param name="rows">The rows behind the moments.</param>
    /// <param name="hasIntercept">Whether the model has one.</param>
    /// <param name="needsSignal">
    /// Whether noise that leaves no signal is too much even where chance could explain it.
    /// </param>
    public static (NoiseModel Noise, Finding? Finding) Apply(
        JointMoments moments, NoiseModel noise, double rows, bool hasIntercept, bool needsSignal)
    {
        NoiseModel capped = noise;
        List<int> lowered = [];

        // Noise that was sized by the data fits them by its making.
        int noisy = noise.Ratios is null ? moments.Slots.Count(noise.IsNoisy) : 0;
        for (int round = 0; round < MostRounds && noisy > 0; round++)
        {
            NoiseLimit joint = NoiseLimit.Of(moments, capped, withLabel: true, hasIntercept);
            bool isExceeded = joint.IsExceeded(noisy, rows);
            if (!isExceeded && !needsSignal && lowered.Count == 0)
            {
                break;
            }

            NoiseLimit features = NoiseLimit.Of(moments, capped, withLabel: false, hasIntercept);
            bool isWild = features.Share >= 1
                || (features.Share > MostShare * 1.1 && features.Slots.Intersect(lowered).Any());
            if (!isExceeded && !isWild)
            {
                break;
            }

            var (slots, factor) = isWild ? (features.Slots, MostShare / features.Share) : (joint.Slots, 1 / joint.Share);
            capped = capped.Scaled(slots, factor);
            lowered.AddRange(slots.Except(lowered).ToArray());
        }

        double Kept(int slot) => capped.Variances[slot] / noise.Variances[slot];
        return lowered.Count == 0 ? (noise, null) : (capped, new(Concern.ExcessNoise, [.. lowered], lowered.Min(Kept)));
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
