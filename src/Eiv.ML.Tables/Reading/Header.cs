using Eiv.ML.Tables.Formats;

namespace Eiv.ML.Tables.Reading;

/// <summary>One of a file's first rows.</summary>
internal sealed record SampleRow(long Row, string[] Cells, bool StartsQuoted)
{
    public string this[int column] => column < Cells.Length ? Cells[column] : "";
}

/// <summary>Where a file's table starts, and how its rows are cut.</summary>
/// <param name="Separator">What stands between cells.</param>
/// <param name="Row">The header's row; 0 if the file has none.</param>
/// <param name="Names">One for each cell of the header. A column without a name has an empty one.</param>
/// <param name="UsualCount">How many cells most rows have, which trailing separators can make more than the header
/// has.</param>
/// <param name="RowsAbove">The rows above the header that are not empty.</param>
/// <param name="Body">The first rows below it that are not empty.</param>
internal sealed record Header(
    Separator Separator, long Row, string[] Names, int UsualCount, int RowsAbove, List<SampleRow> Body)
{
    private const int SampleRows = 200;
    private const int SampleCharacters = 1 << 20;

    /// <summary>
    /// Picks the separator and the row that show the most of the names that the user or the model asks for.
    /// </summary>
    public static Header Find(TextSource source, bool named, IEnumerable<string> expected)
    {
        var keys = expected.Select(Cells.Key).ToHashSet();
        var candidates = new List<Candidate>();
        var separators = Separator.All.Where(separator => !source.IsCopy || separator.Character == TextCopy.Separator);
        foreach (var separator in separators)
        {
            var (sample, error) = Sample(source, separator);
            var candidate = sample.Count == 0 ? new(null, 0, 0)
                : named ? Named(separator, sample, keys, comesFirst: source.Skip is not null)
                : Numbered(separator, sample);

            // Any text has spaces, so they must cut most rows alike.
            var regular = candidate is { Regularity: 1 } || (separator.Runs && candidate is { Regularity: > 0.5 });
            if (separator.Character != ' ' || (regular && candidate.Header!.Names.Length > 1))
            {
                candidates.Add(candidate with { Error = error });
            }
        }

        var best =
            candidates.MaxBy(candidate => (candidate.Matches, candidate.Header?.Names.Length > 1, candidate.Regularity))!;
        if (best.Matches == 0 && candidates.Find(candidate => candidate.Error is not null) is { Error: { } failure })
        {
            throw TableException.BadData($"{failure.Message} Lines above the table can be passed over with --skip.");
        }

        return best.Header ?? throw TableException.BadData(source.Skip > 0
            ? $"The file is empty after the {Wording.Count(source.Skip.Value, "line")} of --skip."
            : "The file is empty.");
    }

    // An error may only mean that the separator is wrong, so it counts when no separator works.
    private static (List<SampleRow> Rows, TableException? Error) Sample(TextSource source, Separator separator)
    {
        var rows = new List<SampleRow>();
        var (size, counted) = (0L, 0);
        using var reader = new RecordReader(source, separator);
        try
        {
            while (counted < SampleRows && (size < SampleCharacters || rows.Count < 6) && reader.Read())
            {
                if (reader.NextFilled(0) >= 0)
                {
                    var cells = reader.ToArray();
                    size += cells.Sum(cell => cell.Length + 1L);
                    counted += cells[0].StartsWith('#') ? 0 : 1;
                    rows.Add(new(reader.Row, cells, reader.IsQuoted(0)));
                }
            }
        }
        catch (TableException error)
        {
            return (rows, error);
        }

        return (rows, null);
    }

    private static Candidate Named(Separator separator, List<SampleRow> sample, HashSet<string> keys, bool comesFirst)
    {
        var (position, matches, _) = sample
            .Select((row, index) => (
                Index: index,
                Matches: row.Cells
                    .Where(name => name.Length < 1000)
                    .Select(Cells.Key)
                    .Where(keys.Contains).Distinct().Count(),
                Words: row.Cells.Count(cell => Cells.IsWord(cell))))
            .MaxBy(row => (row.Matches, comesFirst && row.Index == 0, !IsAside(sample, row.Index), row.Words));
        var names = sample[position].Cells.Select(Cells.Tidy).ToArray();
        var body = sample[(position + 1)..];
        var usual = body.Count == 0 ? names.Length : UsualWidth(body);
        if (usual == names.Length + 1 && StartWithRowNames(body, separator))
        {
            names = ["", .. names];
        }
        else if (usual == names.Length - 1 && names[0] == "#")
        {
            // NumPy's "# x y", cut at its spaces.
            names = names[1..];
        }

        return new(
            new(separator, sample[position].Row, names, usual, position, body), matches, Regularity(body, names.Length));
    }

    // A comment may name the columns too, in a sentence with more words than the header has.
    private static bool IsAside(List<SampleRow> sample, int index) =>
        sample[index].Cells.Length > sample[Math.Min(index + 5, sample.Count - 1)].Cells.Length
        && sample[index].Cells[0].StartsWith('#');

    /// <summary>
    /// Without a header the columns are V1, V2, …, and the best separator is the one that cuts out the most numbers.
    /// </summary>
    private static Candidate Numbered(Separator separator, List<SampleRow> sample)
    {
        var width = UsualWidth(sample);
        string[] names = [.. Enumerable.Range(1, width).Select(column => $"V{column}")];
        var numbers = sample.Average(row => row.Cells.Count(cell => !Cells.IsWord(cell)) / (double)row.Cells.Length);
        return new(new(separator, 0, names, width, 0, sample), (int)(100 * numbers), Regularity(sample, width));
    }

    private static int UsualWidth(List<SampleRow> rows) =>
        rows.GroupBy(row => row.Cells.Length)
            .MaxBy(alike => (alike.Count(row => !row[0].StartsWith('#')), alike.Count()))!.Key;

    private static double Regularity(List<SampleRow> body, int width) =>
        body.Count == 0 ? 0 : body.Average(row => row.Cells.Length == width ? 1.0 : 0);

    // R's write.table gives the row names no cell in the header. A decimal comma without quotes also makes
    // rows one cell longer, so the first cells must look the part.
    private static bool StartWithRowNames(List<SampleRow> body, Separator separator)
    {
        var counted = body.Index().All(entry => entry.Item[0] == $"{entry.Index + 1}");
        return body.Exists(row => row.Cells[^1].Length > 0)
            && body.DistinctBy(row => row[0]).Count() == body.Count
            && (body.TrueForAll(row => row.StartsQuoted) || (separator.Character != ',' && counted));
    }

    private sealed record Candidate(Header? Header, int Matches, double Regularity, TableException? Error = null);
}
