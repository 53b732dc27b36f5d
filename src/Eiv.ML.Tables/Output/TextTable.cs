using System.Text;
using Wcwidth;

namespace Eiv.ML.Tables.Output;

/// <summary>
/// Lays a table out in plain text. Columns that do not fit continue below, as in R, and no figure is cut.
/// </summary>
internal sealed class TextTable
{
    public const int MostColumns = 100;

    // A longer name goes on over further lines.
    private const int MostNameColumns = 40;
    private const int Gap = 2;

    private readonly ResultTable _table;
    private readonly string[][] _lines;
    private readonly int[] _widths;

    private TextTable(ResultTable table)
    {
        _table = table;
        _lines = [table.Headings, .. table.Rows.SelectMany(Lines)];
        _widths = [.. table.Headings.Select((_, column) => _lines.Max(line => Width(line[column])))];
    }

    /// <param name="tables">The tables.</param>
    /// <param name="newLine">What ends a line.</param>
    /// <param name="isBold">Whether to set the headings in bold, with a terminal's escape sequences.</param>
    public static string Join(IEnumerable<ResultTable> tables, string newLine, bool isBold = false) => string.Join(
        newLine, tables.Select(table => string.Concat(new TextTable(table).Draw(isBold).Select(line => line + newLine))));

    /// <summary>The columns that stand together beside the names, for a page that is no wider than a terminal.</summary>
    public static List<List<int>> PanelsOf(ResultTable table) => new TextTable(table).Panels();

    /// <summary>The columns of a terminal that some text takes.</summary>
    public static int Width(string text) => text.EnumerateRunes().Sum(Width);

    /// <summary>Breaks text at spaces, and inside a word only if that fills a line.</summary>
    public static IEnumerable<string> Wrap(string text, int columns)
    {
        while (Width(text) > columns)
        {
            var used = 0;
            var fitting = text.EnumerateRunes()
                .TakeWhile(rune => (used += Width(rune)) <= columns)
                .Sum(rune => rune.Utf16SequenceLength);
            var end = text.LastIndexOf(' ', fitting) is > 0 and var space ? space : fitting;
            yield return text[..end];
            text = text[end..].TrimStart(' ');
        }

        yield return text;
    }

    private static int Width(Rune rune) => Math.Max(0, UnicodeCalculator.GetWidth(rune.Value));

    /// <summary>A row's figures stand beside the end of its name.</summary>
    private static IEnumerable<string[]> Lines(string[] row)
    {
        string[] parts = [.. Wrap(SafeText.Visible(row[0]), MostNameColumns)];
        return parts.Select(
            (part, line) => (string[])[part, .. row[1..].Select(cell => line == parts.Length - 1 ? cell : "")]);
    }

    private IEnumerable<string> Draw(bool isBold)
    {
        IEnumerable<string> Prose(string text) => Wrap(SafeText.Visible(text), MostColumns);

        return
        [
            .. Prose(_table.Title),
            .. Panels().SelectMany(columns => Panel(columns, isBold)),
            .. _table.Remarks.Count == 0 ? [] : _table.Remarks.SelectMany(Prose).Prepend(""),
        ];
    }

    /// <summary>Of the ways to need the fewest panels, the one whose widest is narrowest.</summary>
    private List<List<int>> Panels()
    {
        var fewest = Panels(MostColumns).Count;
        return Enumerable.Range(1, MostColumns).Select(Panels).First(split => split.Count == fewest);
    }

    private List<List<int>> Panels(int most)
    {
        List<List<int>> panels = [[]];
        foreach (var column in Enumerable.Range(1, _widths.Length - 1))
        {
            if (panels[^1].Count > 0 && PanelWidth([.. panels[^1], column]) > most)
            {
                panels.Add([]);
            }

            panels[^1].Add(column);
        }

        return panels;
    }

    private int PanelWidth(List<int> columns) => 1 + _widths[0] + columns.Sum(column => Gap + _widths[column]) + 1;

    private IEnumerable<string> Panel(List<int> columns, bool isBold)
    {
        string Padding(string[] cells, int column) => new(' ', _widths[column] - Width(cells[column]));
        string Line(string[] cells) => string.Join(
            new string(' ', Gap),
            columns.Select(column => Padding(cells, column) + cells[column]).Prepend($" {cells[0]}{Padding(cells, 0)}"));

        return
        [
            "",
            isBold ? $"\e[1m{Line(_lines[0])}\e[0m" : Line(_lines[0]),
            new('─', PanelWidth(columns)),
            .. _lines[1..].Select(cells => Line(cells).TrimEnd()),
        ];
    }
}
