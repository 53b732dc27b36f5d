using System.Text.RegularExpressions;
using Eiv.ML.Tool.Reading;

namespace Eiv.ML.Tool.Columns;

/// <summary>The first pass over a file: a profile of every column.</summary>
internal sealed partial class FileProfile
{
    /// <param name="file">The file.</param>
    /// <param name="text">The columns whose numbers are categories.</param>
    /// <param name="label">The label, if the file is to be fitted.</param>
    public FileProfile(TableFile file, IReadOnlySet<int> text, int? label)
    {
        File = file;
        Columns = [.. Enumerable.Range(0, file.Names.Count).Select(column => new ColumnProfile(text.Contains(column)))];
        var (lastRow, totalsWordInData) = (0L, false);
        Example? totals = null;
        foreach (var row in file.Rows())
        {
            var fitted = label is { } labelColumn && !Cells.IsGap(row[labelColumn]);
            for (var column = 0; column < Columns.Count; column++)
            {
                Columns[column].Add(TableFile.Cell(row, column), row.Row, fitted);
            }

            // "Average" can be a category. It marks a summary when it occurs in the closing rows alone.
            var first = row[Math.Max(row.NextFilled(0), 0)];
            if (TotalsWord().IsMatch(first))
            {
                totals ??= new(row.Row, first.ToString());
            }
            else
            {
                totalsWordInData |= totals is not null;
            }

            (lastRow, Rows) = (row.Row, Rows + 1);
        }

        if (totals is not null && !totalsWordInData && Rows > 3)
        {
            throw ToolException.BadData($"Row {totals.Row} starts with {totals.Quoted}, so it looks like a summary of the rows above. Delete it; if it is data, move it up.");
        }

        if (LastRowSumsTheRest())
        {
            throw ToolException.BadData($"Row {lastRow} holds the totals of the rows above. Delete it; if it is data, move it up.");
        }
    }

    public TableFile File { get; }

    public IReadOnlyList<ColumnProfile> Columns { get; }

    public long Rows { get; }

    private bool LastRowSumsTheRest()
    {
        var filled = Columns.Where(column => !double.IsNaN(column.Last)).ToList();
        var sums = filled.Count(column => column.Numbers > 5 && Math.Abs(column.Last) > 1 && Math.Abs((column.Sum / column.Last) - 2) < 1e-5);
        return sums >= 2 && 2 * sums > filled.Count;
    }

    [GeneratedRegex(@"^((grand )?totals?|sum|mean|average|median|summe|gesamt|somme|totale|totaal|suma|итого|合计|合計|합계):?$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex TotalsWord();
}
