using System.Text;

namespace Eiv.ML.Tool.Reading;

/// <summary>What the user said about a file's format.</summary>
internal sealed record FileFormat(string Path, Encoding? Encoding = null, DecimalMark? Mark = null);

/// <summary>A delimited text file as a table: named columns, and data rows that can be streamed any number of times.</summary>
internal sealed class TableFile : IDisposable
{
    private readonly Stream _stream;
    private readonly NameIndex _index;
    private readonly Notes _notes;
    private readonly CancellationToken _cancellation;
    private readonly int _namedCount;

    /// <param name="options">The file.</param>
    /// <param name="names">Column names that it should have. They find the header.</param>
    /// <param name="values">Other text that it may hold.</param>
    /// <param name="notes">Told of what is guessed or skipped.</param>
    /// <param name="cancellation">Stops any pass.</param>
    public TableFile(FileFormat options, IReadOnlyList<string> names, IEnumerable<string> values, Notes notes, CancellationToken cancellation)
    {
        (Options, _notes, _cancellation) = (options, notes, cancellation);
        _stream = InputFile.Open(options.Path, cancellation);
        try
        {
            Encoding = EncodingDetector.Detect(_stream, options.Encoding, names.Concat(values), notes, cancellation);
            Header = Header.Find(_stream, Encoding, names);
        }
        catch
        {
            _stream.Dispose();
            throw;
        }

        _index = new(Names);
        _namedCount = Array.FindLastIndex(Header.Names, name => name.Length > 0) + 1;
        if (Header.RowsAbove > 0)
        {
            notes.Add($"Skipped {Wording.Count(Header.RowsAbove, "row")} of text above the header, which is row {Header.Row}.");
        }
    }

    public FileFormat Options { get; }

    public Encoding Encoding { get; }

    public Header Header { get; }

    public IReadOnlyList<string> Names => Header.Names;

    /// <summary>What to add to a message about a column that was not found.</summary>
    public string Inventory =>
        $"The header (row {Header.Row}) has {Wording.List(Names.Where(name => name.Length > 0))}." + EncodingHint;

    public string EncodingHint => Encoding.WebName.StartsWith("utf", StringComparison.Ordinal)
        ? ""
        : $" The file was read as {Encoding.WebName}; if that is wrong, give --encoding.";

    public bool Has(string name) => FindAll(name).Length > 0;

    public int[] FindAll(string name) => _index.Find(name);

    public int? Find(string name) => FindAll(name) switch
    {
        [] => null,
        [var column] => column,
        var columns => throw ToolException.BadData(
            $"Columns {columns[0] + 1} and {columns[1] + 1} of the header (row {Header.Row}) are both named {Wording.Quote(name)}. Rename one."),
    };

    public ToolException Fault(long row, int column, string problem) =>
        ToolException.BadData($"Row {row}, column {Wording.Quote(Names[column])}: {problem}");

    /// <summary>A cell of the current row. Unnamed columns at the end may be left off.</summary>
    public static ReadOnlySpan<char> Cell(RecordReader row, int column) => column < row.Count ? row[column] : [];

    /// <summary>Streams the data rows. The one reader is moved from row to row.</summary>
    public IEnumerable<RecordReader> Rows()
    {
        using var reader = new RecordReader(_stream, Encoding, Header.Separator);
        long? footer = null;
        var (empty, emptyInside, comments, any) = (0L, 0L, 0L, false);
        while (reader.Read())
        {
            _cancellation.ThrowIfCancellationRequested();
            if (reader.Row <= Header.Row)
            {
                continue;
            }

            // In a table of one column, "" is how a gap is told from an empty line.
            if (reader.NextFilled(0) < 0 && !(Names.Count == 1 && reader.Count == 1 && reader.IsQuoted(0)))
            {
                empty++;
            }
            else if (reader.Count < _namedCount && reader[0] is ['#', ' ', ..])
            {
                comments++;
            }
            else if (any && IsLoneText(reader) && (reader.Count == 1 || empty > 0 || footer is not null))
            {
                footer ??= reader.Row;
            }
            else
            {
                CheckShape(reader, footer);
                (emptyInside, empty, any) = (emptyInside + empty, 0, true);
                yield return reader;
            }
        }

        NoteIf(emptyInside > 0, $"Skipped {Wording.Count(emptyInside, "empty row")} inside the table.");
        NoteIf(comments > 0, $"Skipped {Wording.Count(comments, "comment")} starting with #.");
        NoteIf(footer is not null, $"Skipped the text below the table, from row {footer} on.");
    }

    public void Dispose() => _stream.Dispose();

    private bool IsLoneText(RecordReader row) =>
        _namedCount > 1 && row.NextFilled(1) < 0 && !Cells.IsGap(row[0]) && !NumberCell.IsNumber(row[0]);

    private void CheckShape(RecordReader row, long? footer)
    {
        if (footer is not null)
        {
            throw ToolException.BadData($"Row {footer} has text in its first cell alone, and more data follows in row {row.Row}. Delete it, or keep one table in a file.");
        }

        var fits = row.Count >= _namedCount && row.Count <= Names.Count;
        if (!fits && !(row.Count > Names.Count && row.Count == Header.UsualCount && row.NextFilled(_namedCount) < 0))
        {
            throw ToolException.BadData($"Row {row.Row} has {Wording.Count(row.Count, "cell")}, but the header (row {Header.Row}) has {Names.Count:N0}. " + (row.Count < Names.Count
                ? $"It ends before column {Wording.Quote(Names[row.Count])}. Give every row all its cells, with empty ones for gaps."
                : $"Put quotes around any cell that holds {Header.SeparatorName}, and give every column a name."));
        }

        // Two ditto marks make valid CSV that hides the rows between them.
        for (var column = 0; column < row.Count && (column > 0 || row.SpansLines); column++)
        {
            if (Names.Count > 1 && row[column].ContainsAny('\r', '\n') && row[column].Count(Header.Separator) >= Names.Count - 1)
            {
                _notes.Add("A quoted cell runs over several lines that look like rows. If they are rows, remove the stray quotes (\").");
            }
        }
    }

    private void NoteIf(bool condition, string note)
    {
        if (condition)
        {
            _notes.Add(note);
        }
    }
}
