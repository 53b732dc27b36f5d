namespace Eiv.ML.Tables.Reading;

/// <summary>
/// One pass over the records below a header, which passes over those whose form shows that they are not data.
/// </summary>
internal sealed class DataRows(Header header, TableShape shape, RecordReader reader)
{
    private long _empty;
    private long _emptyInside;
    private long _comments;
    private long _repeats;
    private long _textInside;
    private long _textRows;
    private long? _footer;
    private bool _any;
    private bool _underHeader = true;
    private bool _hidesRows;

    private string[] Names => header.Names;

    /// <summary>
    /// Whether the reader's current record is data. One that should be, but does not fit the table, is refused.
    /// </summary>
    public bool Accept()
    {
        if (reader.Row <= header.Row)
        {
            return false;
        }

        // In a table of one column, "" is how a gap is told from an empty line.
        if (reader.NextFilled(0) < 0 && !(Names.Length == 1 && reader.Count == 1 && reader.IsQuoted(0)))
        {
            _empty++;
        }
        else if (shape.RepeatsHeader(reader))
        {
            // What stood before it ended one page or began the next.
            (_textInside, _textRows, _footer, _underHeader) = (_textInside + _textRows, 0, null, true);
            _repeats++;
        }
        else if (reader[0] is ['#'] or ['#', ' ' or '#', ..]
            && (!Fits() || !TableShape.HasNumber(reader) || header.Separator.Runs))
        {
            _comments++;
        }
        else if (_any && IsText())
        {
            _footer ??= reader.Row;
            _textRows++;
        }
        else if (!(_underHeader && shape.IsSubheader(reader)))
        {
            CheckShape();
            (_emptyInside, _empty, _any, _underHeader) = (_emptyInside + _empty, 0, true, false);
            return true;
        }

        return false;
    }

    public void Finish(Notes notes)
    {
        var subheaders = shape.Subheaders;
        var example = subheaders
            .SelectMany(row => shape.NumericColumns.Select(column => row[column]).Concat(row.Cells))
            .FirstOrDefault(cell => cell.Length > 0);
        (bool Happened, string Note)[] skipped =
        [
            (header.RowsAbove > 0,
                $"{Wording.Count(header.RowsAbove, "row")} of text above the header, which is row {header.Row}"),
            (example is not null,
                $"{Wording.Count(subheaders.Count, "row")} under the header, "
                + $"with text such as {Wording.Quote(example ?? "")} in place of data"),
            (_repeats > 0, $"{Wording.Count(_repeats, "repeat")} of the header"),
            (_textInside > 0, $"{Wording.Count(_textInside, "row")} of text before a repeat of the header"),
            (_emptyInside > 0, $"{Wording.Count(_emptyInside, "empty row")} inside the table"),
            (_comments > 0, $"{Wording.Count(_comments, "comment")} starting with #"),
            (_footer is not null, $"the text below the table, from row {_footer} on"),
        ];
        foreach (var (_, note) in skipped.Where(entry => entry.Happened))
        {
            notes.Add($"Skipped {note}.");
        }

        if (_hidesRows)
        {
            notes.Warn(
                "A quoted cell runs over several lines that look like rows. "
                + "If they are rows, remove the stray quotes (\").");
        }
    }

    private bool Fits() => reader.Count >= shape.NamedCount
        && (reader.Count <= Names.Length || (reader.Count == header.UsualCount && reader.NextFilled(shape.NamedCount) < 0));

    // The further a row is set apart from the table, the less it takes to make it text.
    private bool IsText()
    {
        var inFooter = _footer is not null;
        return (!Fits() && shape.IsLineOfText(reader))
            || ((inFooter || _empty > 0) && IsTextApart())
            || (inFooter && (!TableShape.HasNumber(reader) || shape.StartsWithCaption(reader)));
    }

    private bool IsTextApart() =>
        (shape.IsLoneText(reader) || shape.IsRemark(reader) || shape.IsDetail(reader)) && !shape.IsSubheader(reader);

    private void CheckShape()
    {
        if (_footer is not null)
        {
            throw TableException.BadData(
                $"Row {_footer} is a line of text, and more data follows in row {reader.Row}. Delete it, "
                + "or keep one table in a file.");
        }

        if (!Fits())
        {
            var others = header.Row > 0 ? $"the header (row {header.Row}) has" : "most rows have";
            var mend = reader.Count < Names.Length
                ? $"It ends before column {Wording.Quote(Names[reader.Count])}. Give every row all its cells, "
                    + "with NA for gaps."
                : $"Put quotes around any cell that holds {header.Separator.Name}, and give every column a name.";
            var above = _any ? "" : $" If the table starts lower down, give --skip {reader.Row}.";
            throw TableException.BadData(
                $"Row {reader.Row} has {Wording.Count(reader.Count, "cell")}, but {others} {Names.Length:N0}. "
                + $"{mend}{above}");
        }

        // Two ditto marks make valid CSV that hides the rows between them.
        for (var column = 0; column < reader.Count && Names.Length > 1 && (column > 0 || reader.SpansLines); column++)
        {
            var cell = reader[column];
            _hidesRows |= cell.ContainsAny('\r', '\n') && cell.Count(header.Separator.Character) >= Names.Length - 1;
        }
    }
}
