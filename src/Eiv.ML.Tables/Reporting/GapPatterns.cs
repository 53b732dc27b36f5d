using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Reporting;

/// <summary>Which features have their gaps in the same rows.</summary>
internal static class GapPatterns
{
    // Memory must not grow with the rows. A common pattern shows long before this many others have.
    private const int MostCountedCharacters = 1 << 22;

    /// <summary>The sets of features that are missing together in the fitted rows, the commonest first.</summary>
    public static List<(string[] Features, long Rows)> Commonest(TrainingData data, int most)
    {
        var firstSlots = new int[data.Features.Count];
        for (var feature = 1; feature < firstSlots.Length; feature++)
        {
            firstSlots[feature] = firstSlots[feature - 1] + data.Features[feature - 1].SlotCount;
        }

        var counts = new Dictionary<string, long>();
        var pattern = new char[firstSlots.Length];
        var mostCounted = Math.Clamp(MostCountedCharacters / pattern.Length, most, 20_000);
        foreach (var (row, copies) in data.Means.FittedMeans())
        {
            for (var feature = 0; feature < pattern.Length; feature++)
            {
                pattern[feature] = float.IsNaN(row[firstSlots[feature]]) ? '?' : '.';
            }

            if (counts.TryGetValue(pattern, out var count) || counts.Count < mostCounted)
            {
                counts.Set(pattern, count + copies);
            }
        }

        string[] Missing(string key) =>
            [.. data.Features.Where((_, feature) => key[feature] == '?').Select(feature => feature.Name)];
        return [.. counts
            .OrderByDescending(entry => entry.Value)
            .Take(most)
            .Select(entry => (Missing(entry.Key), entry.Value))];
    }
}
