namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// Lines up noise levels that were given by position with slots whose number depends on the levels in the data.
/// </summary>
internal static class PositionalNoise
{
    /// <returns>One level for each slot; null if there is no one way to line them up.</returns>
    public static double[]? Align(double[] given, int width, SlotGroup[] groups)
    {
        if (given.Length == width)
        {
            return [.. given];
        }

        SlotGroup[] categories = [.. groups.Where(group => group.IsEncoded)];
        int[] numeric = [.. Enumerable.Range(0, width).Except(categories.SelectMany(category => category.Slots))];
        double[]? values = given.Length == numeric.Length ? given : WithoutLevels(given, width, categories);
        if (values is null)
        {
            return null;
        }

        var levels = new double[width];
        foreach (var (slot, value) in numeric.Zip(values))
        {
            levels[slot] = value;
        }

        return levels;
    }

    /// <summary>
    /// The values left once each category has taken its zeros, and one more for each level that the data lacks.
    /// </summary>
    private static double[]? WithoutLevels(double[] given, int width, SlotGroup[] categories)
    {
        // For each number of spare zeros taken so far, the values so far. Two readings are enough to show doubt.
        Dictionary<int, double[][]> readings = new() { [0] = [[]] };
        int spare = given.Length - width, done = 0;
        foreach (SlotGroup category in categories)
        {
            int from = done;
            bool AreZeros(int start, int end) => !given.AsSpan(start..end).ContainsAnyExcept(0);
            readings = readings
                .SelectMany(state => Enumerable.Range(state.Key, Math.Max(0, spare - state.Key + 1))
                    .Where(taken => AreZeros(category.Start + state.Key, category.End + taken))
                    .SelectMany(taken => state.Value.Select(values =>
                        (Taken: taken,
                            Values: (double[])[.. values, .. given[(from + state.Key)..(category.Start + state.Key)]]))))
                .GroupBy(next => next.Taken, next => next.Values)
                .ToDictionary(
                    next => next.Key, next => next.DistinctBy(values => string.Join(' ', values)).Take(2).ToArray());
            done = category.End;
        }

        return readings.GetValueOrDefault(spare) is [var only] ? [.. only, .. given[(done + spare)..]] : null;
    }
}
