using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>How a column's measurement noise was declared.</summary>
/// <param name="Source">The kind of declaration.</param>
/// <param name="Levels">Each slot's standard deviation, noise share or variance ratio, for those kinds.</param>
/// <param name="Columns">The replicate or standard-error columns, for those two kinds.</param>
/// <param name="IsOneForAll">Whether one level was given for all slots, and so is not meant for categories.</param>
internal sealed record DeclaredNoise(NoiseSource Source, double[] Levels, string[] Columns, bool IsOneForAll = false)
{
    public static DeclaredNoise None { get; } = new(NoiseSource.None, [], []);

    /// <summary>The slots that were named one by one, even as exact.</summary>
    public int[] Named { get; init; } = [];

    /// <summary>The declaration, by the transform's own slots, if the source is <see cref="NoiseSource.Mixed"/>.</summary>
    public MixedNoise? Mixed { get; init; }

    /// <summary>Whether the noise needs more of a row than its features.</summary>
    public bool ReadsRows => Columns.Length > 0 || Mixed is { Errors.Terms: [_, ..] } or { Errors.HasWrongCells: true } or { Declaration.ScalarColumns: [_, ..] };

    /// <summary>The noise that the levels stand for.</summary>
    /// <param name="width">The number of slots.</param>
    /// <param name="variance">Each slot's observed variance.</param>
    public SlotNoise Noise(int width, Func<int, double> variance)
    {
        SlotNoise noise = SlotNoise.None(width);
        for (int slot = 0; slot < Levels.Length && Source != NoiseSource.Ratios; slot++)
        {
            noise.IsShare[slot] = Source == NoiseSource.Shares;
            noise.Variances[slot] = Levels[slot] * (noise.IsShare[slot] ? variance(slot) : Levels[slot]);
            noise.ScoringVariances[slot] = noise.Variances[slot];
        }

        return Source == NoiseSource.Ratios ? noise with { Ratios = Levels } : noise;
    }

    /// <summary>The declaration once the rows have shown which slots are categories or flags.</summary>
    /// <param name="categories">The categories among all slots.</param>
    /// <param name="statistics">The statistics of all slots.</param>
    /// <param name="offset">Where the slots of these levels start among them.</param>
    public DeclaredNoise Settle(Category[] categories, SlotStatistics statistics, int offset = 0)
    {
        if (!IsOneForAll)
        {
            return this;
        }

        double[] levels = [.. Levels];
        var ofCategories = categories.SelectMany(category => category.Group.Slots);
        foreach (int slot in ofCategories.Where(slot => (uint)(slot - offset) < levels.Length))
        {
            levels[slot - offset] = 0;
        }

        // An error of known size cannot leave only 0 and 1. A share can: test items have a reliability.
        (double Mean, double Variance) Observed(int slot) => statistics.Observed(offset + slot);
        int[] varying = [.. Enumerable.Range(0, levels.Length)
            .Where(slot => levels[slot] > 0 && Observed(slot).Variance > 0)];
        int[] flags = Source == NoiseSource.Deviations ? Array.FindAll(varying, slot => IsFlag(Observed(slot))) : [];

        // If there is nothing else, the level was meant for the flags.
        if (flags.Length < varying.Length)
        {
            Array.ForEach(flags, slot => levels[slot] = 0);
        }

        return this with { Levels = levels, IsOneForAll = false };
    }

    /// <summary>Whether a slot with these moments holds only 0 and 1.</summary>
    public static bool IsFlag((double Mean, double Variance) slot) =>
        Math.Abs((slot.Mean * (1 - slot.Mean)) - slot.Variance) <= 1e-10 * slot.Variance;
}
