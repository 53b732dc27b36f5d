using System.Globalization;
using System.Text.RegularExpressions;
using CsvHelper;
using Eiv.ML.Tables.Reading;
using ExcelDataReader;
using ExcelDataReader.Exceptions;

namespace Eiv.ML.Tables.Formats;

/// <summary>Copies one sheet of an Excel workbook (.xlsx or .xls) out as text.</summary>
internal sealed partial class Workbook(IExcelDataReader reader, FileFormat format, CancellationToken cancellation)
{
    private const int SearchedRows = 200;

    public static TextSource Copy(
        Stream stream, FileFormat format, IReadOnlyList<string> names, Notes notes, CancellationToken cancellation)
    {
        try
        {
            var settings = new ExcelReaderConfiguration { LeaveOpen = true };
            settings.FallbackEncoding = format.Encoding ?? settings.FallbackEncoding;

            // An .xls file is no zip.
            using var parts = stream.ReadByte() == 'P' ? new WorkbookParts(stream) : null;
            using var rearranged = parts is { AreInPlace: false } ? parts.Rearranged(cancellation) : null;
            var book = rearranged ?? stream;
            book.Position = 0;
            using var reader = ExcelReaderFactory.CreateReader(book, settings);
            var workbook = new Workbook(reader, format, cancellation);
            var sheet = workbook.Choose(names, notes);
            reader.Reset();
            for (var passed = 0; passed < sheet.Number - 1; passed++)
            {
                reader.NextResult();
            }

            using var xml = parts?.OpenSheet(sheet.Name);
            var facts = xml is null ? null : SheetFacts.Scan(xml, cancellation);
            var origin = $"sheet {Wording.Quote(sheet.Name)} of a workbook";
            return TextCopy.Make(origin, format.Skip, csv => workbook.Write(csv, facts, notes)) with
            {
                Hidden = facts?.HiddenColumns
                    ?? [.. Enumerable.Range(0, reader.FieldCount).Where(column => reader.GetColumnWidth(column) == 0)],
            };
        }
        catch (InvalidPasswordException)
        {
            throw TableException.BadData("The workbook has a password. Save a copy without one.");
        }
        catch (Exception error) when (TextCopy.MeansDamage(error))
        {
            throw TableException.BadData(
                "The file is a damaged workbook, or an archive or document of another kind. Save it as .xlsx or CSV, "
                + "or unpack it.");
        }
    }

    /// <summary>The sheet asked for, or else the first that shows the most of the names.</summary>
    private Sheet Choose(IReadOnlyList<string> names, Notes notes)
    {
        var keys = names.Select(Cells.Key).ToHashSet();
        var sheets = new List<Sheet>();
        do
        {
            var visible = reader.VisibleState is null or "visible";
            sheets.Add(new(sheets.Count + 1, reader.Name, visible, format.Sheet is null ? Matches(keys) : default));
        }
        while (reader.NextResult());

        if (format.Sheet is { } wanted)
        {
            return sheets.Find(sheet => sheet.Name == wanted)
                ?? sheets.Find(sheet => Cells.Key(sheet.Name) == Cells.Key(wanted))
                ?? sheets.Find(sheet => $"{sheet.Number}" == wanted)
                ?? throw TableException.BadUsage(
                    $"--sheet: there is no sheet {Wording.Quote(wanted)}. "
                    + $"The workbook has {Wording.List(sheets.Select(sheet => sheet.Name))}.");
        }

        var best = sheets.MaxBy(sheet => (sheet.Fit, sheet.IsVisible))!;
        foreach (var other in sheets.Where(sheet => sheet != best && sheet.IsVisible))
        {
            if (other.Fit == best.Fit)
            {
                notes.Warn(
                    $"Only sheet {Wording.Quote(best.Name)} was read, and others fit as well; choose with --sheet",
                    other.Name);
            }
            else
            {
                notes.Add("Sheets not read (--sheet chooses one)", other.Name);
            }
        }

        return best;
    }

    // A sheet that describes the columns has their names too, but no numbers under them.
    private (int Names, bool HasNumbers) Matches(HashSet<string> keys)
    {
        var (named, hasNumbers) = (new List<int>(), false);
        for (var row = 0; row < SearchedRows + (format.Skip ?? 0) && reader.Read(); row++)
        {
            var cells = Enumerable.Range(0, reader.FieldCount).Select(Text).ToArray();
            var here = Enumerable.Range(0, cells.Length)
                .Where(column => cells[column].Length > 0 && keys.Contains(Cells.Key(cells[column]))).ToList();
            if (here.Count > named.Count)
            {
                (named, hasNumbers) = (here, false);
            }
            else
            {
                hasNumbers |= named.Count == 0
                    ? cells.Any(cell => NumberCell.IsNumber(cell))
                    : named.Exists(column => NumberCell.IsNumber(cells[column]));
            }
        }

        return (named.Count, hasNumbers);
    }

    private void Write(CsvWriter csv, SheetFacts? facts, Notes notes)
    {
        // A cell merged down a column, such as a group's name, holds for each of its rows.
        var merges = (reader.MergeCells ?? [])
            .Where(range => range.FromColumn == range.ToColumn)
            .ToLookup(range => range.FromRow);
        var cells = new string[facts is null ? reader.FieldCount : facts.Widths.DefaultIfEmpty().Max()];
        var heldUntil = new int[cells.Length];
        var hidden = 0;
        for (var row = 0; cells.Length > 0 && row != facts?.Widths.Count && reader.Read(); row++)
        {
            cancellation.ThrowIfCancellationRequested();

            // One stray cell can make a sheet wide and long, so an empty row costs one line. It keeps the rows' numbers.
            if (facts?.Widths[row] == 0 && cells.Length > 1)
            {
                TextCopy.WriteRow(csv, ["", ""]);
                continue;
            }

            for (var column = 0; column < cells.Length; column++)
            {
                cells[column] = row < heldUntil[column]
                    ? cells[column]
                    : facts?.Errors.GetValueOrDefault((row, column)) ?? Text(column);
            }

            foreach (var range in merges[row].Where(range => range.FromColumn < cells.Length))
            {
                heldUntil[range.FromColumn] = range.ToRow + 1;
            }

            var isSkipped = row < format.Skip;
            var isHidden = facts?.HiddenRows.Contains(row) ?? reader.RowHeight == 0;
            hidden += isHidden && !isSkipped && cells.Any(cell => cell.Length > 0) ? 1 : 0;
            TextCopy.WriteRow(csv, cells.Select(cell => isSkipped ? "" : cell));
        }

        if (hidden > 0)
        {
            notes.Warn(
                $"The sheet has {Wording.Count(hidden, "hidden row")}, as a filter leaves them, and all rows were read. "
                + "To leave them out, copy the visible rows to a sheet of their own.");
        }
    }

    private string Text(int column) => reader.GetValue(column) switch
    {
        null => "",
        bool truth => truth ? "TRUE" : "FALSE",
        DateTime date => TextCopy.Date(date),
        TimeSpan time => TextCopy.Time(time),

        // As the sheet shows it, and as Excel would save it in CSV.
        double share when Percent().IsMatch(reader.GetNumberFormatString(column) ?? "") =>
            (100 * share).ToString("G15", TextCopy.Numbers(format)) + "%",
        double number => number.ToString(TextCopy.Numbers(format)),
        var other => Convert.ToString(other, CultureInfo.InvariantCulture) ?? "",
    };

    // A percent sign is only a caption in quotes, in brackets or after a backslash, and only padding after _ or *.
    [GeneratedRegex("""^(?>[^"\\_*\[%]|"[^"]*"|\[[^\]]*\]|[\\_*].)*%""")]
    private static partial Regex Percent();

    private sealed record Sheet(int Number, string Name, bool IsVisible, (int Names, bool HasNumbers) Fit);
}
