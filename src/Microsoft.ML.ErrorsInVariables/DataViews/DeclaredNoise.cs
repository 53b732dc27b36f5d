using Microsoft.ML.ErrorsInVariables.Calibration;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>How a column's measurement noise was declared.</summary>
/// <param name="Source">The kind of declaration.</param>
/// <param name="Levels">Each slot's standard deviation or noise share, for those two kinds.</param>
/// <param name="Columns">The replicate or standard-error columns, for those two kinds.</param>
/// <param name="IsOneForAll">Whether one level was given for all slots, and so is not meant for categories.</param>
internal sealed record DeclaredNoise(NoiseSource Source, double[] Levels, string[] Columns, bool IsOneForAll = false)
{
    public static DeclaredNoise None { get; } = new(NoiseSource.None, [], []);

    /// <summary>The declaration once the rows have shown which slots are categories or flags.</summary>
    public DeclaredNoise Settle(Category[] categories, SlotStatistics statistics)
    {
        if (!IsOneForAll)
        {
            return this;
        }

        double[] levels = [.. Levels];
        Array.ForEach(categories, category => levels.AsSpan(category.Group.Start, category.Group.Count).Clear());

        // An error of known size cannot leave only 0 and 1. A share can: test items have a reliability.
        int[] varying =
            [.. Enumerable.Range(0, levels.Length).Where(slot => levels[slot] > 0 && statistics.Observed(slot).Variance > 0)];
        int[] flags = Source == NoiseSource.Deviations ? Array.FindAll(varying, slot => IsFlag(statistics.Observed(slot))) : [];

        // If there is nothing else, the level was meant for the flags.
        if (flags.Length < varying.Length)
        {
            Array.ForEach(flags, slot => levels[slot] = 0);
        }

        return this with { Levels = levels, IsOneForAll = false };
    }

    /// <summary>The noise that the settled levels amount to, in rows with these statistics.</summary>
    public SlotNoise OfLevels(SlotStatistics statistics)
    {
        SlotNoise noise = SlotNoise.None(statistics.Width);
        foreach (var (slot, level) in Levels.Index())
        {
            double variance = Source == NoiseSource.Shares ? level * statistics.Observed(slot).Variance : level * level;
            noise.Variances[slot] = noise.ScoringVariances[slot] = variance;
        }

        return noise with { IsShareOfVariance = Source == NoiseSource.Shares };
    }

    /// <summary>Whether a slot with these moments holds only 0 and 1.</summary>
    public static bool IsFlag((double Mean, double Variance) slot) =>
        Math.Abs((slot.Mean * (1 - slot.Mean)) - slot.Variance) <= 1e-10 * slot.Variance;
}
