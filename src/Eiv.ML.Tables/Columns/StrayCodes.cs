namespace Eiv.ML.Tables.Columns;

/// <summary>Warns of numbers that look like codes for gaps, and were not declared.</summary>
internal static class StrayCodes
{
    private const int MostWarnings = 5;

    public static void Warn(IReadOnlyList<NumberEncoder> columns, Notes notes)
    {
        var suspects = columns
            .SelectMany(column => column.Extremes.Codes(), (column, code) => (Column: column, Code: code))
            .Where(suspect => !suspect.Column.Gaps.Declares(suspect.Code.Value))
            .GroupBy(suspect => suspect.Code.Value)
            .OrderByDescending(code => code.Sum(suspect => suspect.Code.Count))
            .ToList();
        foreach (var code in suspects.Take(MostWarnings))
        {
            // A negative or huge code that stands out in one column is one in the others too. A 0 or a 9 need not be.
            var value = code.Key;
            var counts = code.ToDictionary(suspect => suspect.Column, suspect => suspect.Code.Count);
            foreach (var column in columns.Where(column => value is < -1 or > 100 && !column.Gaps.Declares(value)))
            {
                if (column.Extremes.CountAtEnd(value) is > 0 and var count)
                {
                    counts.TryAdd(column, count);
                }
            }

            var names = columns.Where(counts.ContainsKey).Select(column => column.Name).ToList();
            var ordinaryElsewhere = columns.Any(column =>
                !counts.ContainsKey(column) && value >= column.Extremes.Extent.Least
                    && value <= column.Extremes.Extent.Greatest);
            var argument = Wording.Typed(
                ordinaryElsewhere ? string.Join(',', names.Take(8).Select(name => $"{name}={value}")) : $"{value}");
            notes.Warn(
                $"{value} occurs {Wording.Count(counts.Values.Sum(), "time")} in {Wording.List(names)}, "
                + "far from the other values, and was read as a number. "
                + $"If it marks a gap, give --missing {argument}; if not, --not-missing {argument}.");
        }

        foreach (var code in suspects.Skip(MostWarnings))
        {
            notes.Warn("More values that may need --missing", $"{code.First().Column.Name}={code.Key}");
        }
    }
}
