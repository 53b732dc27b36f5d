using System.Text;

namespace Eiv.ML.Tool.Reading;

/// <summary>Where a file's table starts, and how its rows are cut.</summary>
/// <param name="Separator">What stands between cells.</param>
/// <param name="Row">The header's row.</param>
/// <param name="Names">One for each cell of the header. A column without a name has an empty one.</param>
/// <param name="UsualCount">How many cells most rows have, which trailing separators can make more than the header has.</param>
/// <param name="RowsAbove">The rows above the header that are not empty.</param>
internal sealed record Header(char Separator, long Row, string[] Names, int UsualCount, int RowsAbove)
{
    private const int SampleRows = 200;
    private const int SampleCharacters = 1 << 20;

    // On a tie the earlier wins: commas also occur inside numbers, and spaces inside anything.
    private static readonly OrderedDictionary<char, string> Separators = new()
    {
        ['\t'] = "tabs",
        [';'] = "semicolons",
        [','] = "commas",
        ['|'] = "bars",
        [' '] = "spaces",
    };

    public string SeparatorName => Separators[Separator];

    /// <summary>Picks the separator and the row that show the most of the names that the user or the model asks for.</summary>
    public static Header Find(Stream stream, Encoding encoding, IEnumerable<string> expected)
    {
        var keys = expected.Select(Cells.Key).ToHashSet();
        var candidates = new List<Candidate>();
        foreach (var separator in Separators.Keys)
        {
            var (sample, error) = Sample(stream, encoding, separator);
            var candidate = Judge(separator, sample, keys) with { Error = error };
            if (separator != ' ' || candidate is { Regularity: 1, Header.Names.Length: > 1 })
            {
                candidates.Add(candidate);
            }
        }

        var best = candidates.MaxBy(candidate => (candidate.Matches, candidate.Header?.Names.Length > 1, candidate.Regularity))!;
        var failure = best.Matches == 0 ? candidates.Select(candidate => candidate.Error).FirstOrDefault(error => error is not null) : null;
        return failure is null && best.Header is not null ? best.Header : throw failure ?? ToolException.BadData("The file is empty.");
    }

    // An error may only mean that the separator is wrong, so it counts when no separator works.
    private static (List<SampleRow> Rows, ToolException? Error) Sample(Stream stream, Encoding encoding, char separator)
    {
        var rows = new List<SampleRow>();
        using var reader = new RecordReader(stream, encoding, separator);
        try
        {
            for (var size = 0L; rows.Count < SampleRows && (size < SampleCharacters || rows.Count < 4) && reader.Read();)
            {
                if (reader.NextFilled(0) >= 0)
                {
                    var cells = Enumerable.Range(0, reader.Count).Select(index => reader[index].ToString()).ToArray();
                    size += cells.Sum(cell => cell.Length + 1L);
                    rows.Add(new(reader.Row, cells, reader.IsQuoted(0)));
                }
            }
        }
        catch (ToolException error)
        {
            return (rows, error);
        }

        return (rows, null);
    }

    private static Candidate Judge(char separator, List<SampleRow> sample, HashSet<string> keys)
    {
        if (sample.Count == 0)
        {
            return new(null, 0, 0);
        }

        var (position, matches, _) = sample
            .Select((row, index) => (
                Index: index,
                Matches: row.Cells.Where(name => name.Length < 1000).Select(Cells.Key).Where(keys.Contains).Distinct().Count(),
                Words: row.Cells.Count(cell => !Cells.IsGap(cell) && !NumberCell.IsNumber(cell))))
            .MaxBy(row => (row.Matches, row.Words));
        var names = sample[position].Cells.Select(Cells.Tidy).ToArray();
        var body = sample[(position + 1)..];
        var usual = body.Count == 0 ? names.Length : body.CountBy(row => row.Cells.Length).MaxBy(width => width.Value).Key;
        if (usual == names.Length + 1 && StartWithRowNames(body, separator))
        {
            names = ["", .. names];
        }

        var regularity = body.Count == 0 ? 0 : body.Average(row => row.Cells.Length == names.Length ? 1.0 : 0);
        return new(new(separator, sample[position].Row, names, usual, position), matches, regularity);
    }

    // R's write.table gives the row names no cell in the header. A decimal comma without quotes also makes
    // rows one cell longer, so the first cells must look the part.
    private static bool StartWithRowNames(List<SampleRow> body, char separator) =>
        body.Exists(row => row.Cells[^1].Length > 0)
        && body.DistinctBy(row => row.Cells[0]).Count() == body.Count
        && (body.TrueForAll(row => row.StartsQuoted) || (separator != ',' && body.Index().All(entry => entry.Item.Cells[0] == $"{entry.Index + 1}")));

    private sealed record SampleRow(long Row, string[] Cells, bool StartsQuoted);

    private sealed record Candidate(Header? Header, int Matches, double Regularity, ToolException? Error = null);
}
