using System.Text.RegularExpressions;

namespace Eiv.ML.Tables.Reading;

/// <summary>What a table's first rows say about how its data looks, and so about the rows that are not data.</summary>
internal sealed partial class TableShape
{
    private const int MostHeaderRows = 6;
    private const int FewestToCompare = 10;

    private readonly Header _header;
    private readonly Func<int, ColumnGaps> _gaps;
    private readonly int _firstNamed;
    private readonly int _mostWords;

    public TableShape(Header header, Func<int, ColumnGaps> gaps)
    {
        (_header, _gaps) = (header, gaps);
        _firstNamed = Math.Max(0, Array.FindIndex(header.Names, name => name.Length > 0));
        NamedCount = Array.FindLastIndex(header.Names, name => name.Length > 0) + 1;

        var data = header.Body.FindAll(row => row.Cells.Any(cell => NumberCell.IsNumber(cell)));
        NumericColumns = [.. Enumerable.Range(0, NamedCount).Where(column => IsNumeric(data, column))];
        _mostWords = data.Select(row => WordCount(row[_firstNamed])).DefaultIfEmpty(int.MaxValue).Max();

        var below = header.Body.SkipWhile(row => row.Cells.Length < NamedCount && row[0].StartsWith('#'));
        var subheaders = below.TakeWhile(IsSubheader).ToList();
        Subheaders = subheaders.Count < MostHeaderRows ? subheaders : [];
    }

    /// <summary>The columns up to the last that has a name.</summary>
    public int NamedCount { get; }

    public int[] NumericColumns { get; }

    /// <summary>The rows of units, questions or formats between the header and the data.</summary>
    public IReadOnlyList<SampleRow> Subheaders { get; }

    /// <summary>Whether a row is the header again, as where files were joined or pages printed.</summary>
    public bool RepeatsHeader(RecordReader row)
    {
        var names = _header.Names;
        var last = NamedCount - 1;

        // R's header is one cell short.
        var shift = names[0].Length == 0 && row.Count == names.Length - 1 ? 1 : 0;
        if (_header.Row == 0 || last < 0 || !row[last - shift].Equals(names[last], StringComparison.OrdinalIgnoreCase))
        {
            return false;
        }

        // In a table whose names are numbers, data may equal them.
        return names.Any(name => Cells.IsWord(name))
            && Enumerable.Range(_firstNamed, NamedCount - _firstNamed)
                .All(column => Cells.Key(row[column - shift].ToString()) == Cells.Key(names[column]));
    }

    public bool IsSubheader(RecordReader row) => Subheaders.Count > 0 && row.ToArray() is var cells
        && Subheaders.Any(subheader => subheader.Cells.SequenceEqual(cells));

    /// <summary>Whether a row has text in its first cell, and nothing else.</summary>
    public bool IsLoneText(RecordReader row) =>
        NamedCount - _firstNamed > 1 && Lead(row) is >= 0 and var lead && row.NextFilled(lead + 1) < 0;

    /// <summary>Whether a row has no number, and starts with text that is unlike the data in its column.</summary>
    public bool IsRemark(RecordReader row)
    {
        if (NamedCount - _firstNamed < 2 || Lead(row) is not (>= 0 and var lead) || HasNumber(row))
        {
            return false;
        }

        var text = row[lead].ToString();
        var amongNumbers = lead < _firstNamed || NumericColumns.Contains(lead);

        // Where spaces separate cells, a sentence is cut into its words.
        var isOneText = IsLoneText(row) || _header.Separator.Runs;
        return text.EndsWith(':') || WordCount(text) > _mostWords
            || (amongNumbers && isOneText && !BadValue().IsMatch(text));
    }

    /// <summary>Whether a row of the wrong width is a line of text, and not data that lost or gained a cell.</summary>
    public bool IsLineOfText(RecordReader row) =>
        Lead(row) is >= 0 and var lead
        && (IsLoneText(row) || IsRemark(row) || Heading().IsMatch(row[lead]) || StartsWithCaption(row));

    /// <summary>Whether a row is a word and its value, such as "Rows, 60", where the data has numbers throughout.</summary>
    public bool IsDetail(RecordReader row) =>
        Lead(row) is >= 0 and var lead && NumericColumns.Contains(lead) && NamedCount - lead > 2
            && row.NextFilled(lead + 2) < 0;

    public bool StartsWithCaption(RecordReader row) => Lead(row) is >= 0 and var lead
        && (Captions.IsCaption(row[lead])
            || (_header.Separator.Runs && Captions.IsCaption(string.Join(' ', row.ToArray().Take(2)))));

    public static bool HasNumber(RecordReader row) =>
        Enumerable.Range(0, row.Count).Any(column => NumberCell.IsNumber(row[column]));

    private static int WordCount(string text) => text.Count(' ') + 1;

    /// <summary>The row's first filled cell, if it is a word in or before the first named column; otherwise -1.</summary>
    private int Lead(RecordReader row) =>
        row.NextFilled(0) is >= 0 and var first && first <= _firstNamed && Kind(row[first], first) == CellKind.Word
            ? first
            : -1;

    private CellKind Kind(ReadOnlySpan<char> cell, int column) => _gaps(column).Read(cell, null, out _);

    private bool IsNumeric(List<SampleRow> data, int column) =>
        data.Sum(row => Kind(row[column], column) switch { CellKind.Number => 1, CellKind.Word => -2, _ => 0 }) > 0;

    private bool IsSubheader(SampleRow row) => HasWordsForNumbers(row) || HasStrangeAnswers(row);

    // A survey's answers are words too. There it has no number, and in each column of answers a word that no row repeats.
    private bool HasStrangeAnswers(SampleRow row)
    {
        if (row.Cells.Any(cell => NumberCell.IsNumber(cell)) || _header.Body.Count < FewestToCompare)
        {
            return false;
        }

        var uses = Enumerable.Range(0, NamedCount)
            .Where(column => Kind(row[column], column) == CellKind.Word)
            .Select(
                column => (Own: Cells.Key(row[column]), All: _header.Body.ConvertAll(other => Cells.Key(other[column]))))
            .Where(column => 2 * column.All.Distinct().Count() <= column.All.Count)
            .Select(column => column.All.Count(cell => cell == column.Own));
        return uses.ToList() is [1, 1, .. var more] && more.TrueForAll(count => count == 1);
    }

    // Where the data has numbers, it has mostly words, and no number but the unit 1.
    private bool HasWordsForNumbers(SampleRow row)
    {
        var valueLike = NumericColumns.Count(column => row[column] == "1" || BadValue().IsMatch(row[column]));
        var words =
            NumericColumns.Count(column => Kind(row[column], column) == CellKind.Word && !BadValue().IsMatch(row[column]));
        return words > valueLike && !NumericColumns.Any(column => row[column] != "1" && NumberCell.IsNumber(row[column]));
    }

    // What stands in for a number, and so marks a row as data: <0.5, #DIV/0!, inf, 12 kg, TRUE.
    [GeneratedRegex(
        @"^([<>≤≥~]=?\s*[-+]?[\d.,]+|#[A-Z/0]+[!?]|[-+]?inf(inity)?|[-+]?[\d.,]+ \D+|true|false)$", Wording.AnyCase)]
    private static partial Regex BadValue();

    [GeneratedRegex(@"^\p{L}[\p{L} ]*:( |$)")]
    private static partial Regex Heading();
}
