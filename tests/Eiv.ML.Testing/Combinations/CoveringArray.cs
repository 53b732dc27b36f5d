namespace Eiv.ML.Testing.Combinations;

/// <summary>A covering array of strength 2, built greedily a row at a time and with no random choice.</summary>
internal static class CoveringArray
{
    /// <summary>Rows of one level for each factor, which hold every pair of levels but the forbidden ones.</summary>
    public static List<Enum[]> Pairwise(Enum[][] factors, (Enum First, Enum Second)[] forbidden)
    {
        bool IsAllowed(Enum first, Enum second) =>
            !forbidden.Contains((first, second)) && !forbidden.Contains((second, first));

        // The largest factors have the most pairs to cover, so they choose first.
        Enum[][] bySize = [.. factors.OrderByDescending(levels => levels.Length)];
        List<(Enum First, Enum Second)> uncovered =
        [
            .. from factor in bySize.Index()
               from later in bySize.Skip(factor.Index + 1)
               from first in factor.Item
               from second in later
               where IsAllowed(first, second)
               select (first, second),
        ];
        List<Enum[]> rows = [];
        while (uncovered.Count > 0)
        {
            List<Enum> row = [uncovered[0].First, uncovered[0].Second];
            foreach (Enum[] levels in bySize.Where(levels => !levels.Any(row.Contains)))
            {
                row.Add(Best(levels, row));
            }

            uncovered.RemoveAll(pair => row.Contains(pair.First) && row.Contains(pair.Second));
            rows.Add([.. factors.Select(levels => levels.Single(row.Contains))]);
        }

        return rows;

        // Ties go to the level that has met the row's others least, which spreads the triples too.
        Enum Best(Enum[] levels, List<Enum> row) => levels
            .Where(level => Fits(level, row) && CanFinish([.. row, level]))
            .OrderByDescending(level => row.Count(other => IsUncovered(level, other)))
            .ThenBy(level => rows.Where(earlier => earlier.Contains(level)).Sum(earlier => earlier.Count(row.Contains)))
            .First();

        bool Fits(Enum level, List<Enum> row) => row.TrueForAll(other => IsAllowed(level, other));

        bool CanFinish(List<Enum> row) => bySize.All(levels => levels.Any(row.Contains) || levels.Any(own => Fits(own, row)));

        bool IsUncovered(Enum first, Enum second) =>
            uncovered.Contains((first, second)) || uncovered.Contains((second, first));
    }
}
