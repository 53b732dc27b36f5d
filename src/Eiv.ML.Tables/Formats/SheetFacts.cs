using System.Xml;

namespace Eiv.ML.Tables.Formats;

/// <summary>What ExcelDataReader does not tell of a sheet in an .xlsx file. Rows and columns count from 0.</summary>
internal sealed class SheetFacts
{
    private const int MostRows = 1 << 24;
    private const int MostColumns = 1 << 14;

    /// <summary>
    /// The cells that hold an error such as #DIV/0!, or a formula that was never worked out. The reader gives both as
    /// empty, and they would pass for gaps.
    /// </summary>
    public Dictionary<(int Row, int Column), string> Errors { get; } = [];

    /// <summary>
    /// For each row up to the last with a value, its cells up to the last with one. A format is no value.
    /// </summary>
    public List<int> Widths { get; } = [];

    public HashSet<int> HiddenRows { get; } = [];

    public HashSet<int> HiddenColumns { get; } = [];

    public static SheetFacts Scan(XmlReader xml, CancellationToken cancellation)
    {
        var facts = new SheetFacts();
        var (row, column, type, element) = (-1, -1, "", "");
        while (xml.Read())
        {
            element = xml.NodeType == XmlNodeType.Element ? xml.LocalName : element;
            switch (xml.NodeType, element)
            {
                case (XmlNodeType.Element, "col") when IsHidden(xml, "width"):
                    var (first, last) = (XmlConvert.ToInt32(xml["min"]!), XmlConvert.ToInt32(xml["max"]!));
                    facts.HiddenColumns.UnionWith(Enumerable.Range(first - 1, Math.Min(last - first + 1, MostColumns)));
                    break;
                case (XmlNodeType.Element, "row"):
                    cancellation.ThrowIfCancellationRequested();
                    (row, column) = (int.TryParse(xml["r"], out var number) ? number - 1 : row + 1, -1);
                    facts.HiddenRows.UnionWith(IsHidden(xml, "ht") ? [row] : []);
                    break;
                case (XmlNodeType.Element, "c"):
                    (column, type) = (xml["r"] is { } address ? ColumnOf(address) : column + 1, xml["t"] ?? "n");
                    break;
                case (XmlNodeType.Element, "f") when type == "n" && xml.Depth == 4:
                    facts.Fill(row, column, "#UNCALCULATED!");
                    break;
                case (XmlNodeType.Text or XmlNodeType.CDATA, "v" or "t"):
                    facts.Fill(row, column, type == "e" ? xml.Value : null);
                    break;
            }
        }

        return facts;
    }

    private static bool IsHidden(XmlReader xml, string size) => xml["hidden"] is "1" or "true" || xml[size] is "0";

    private static int ColumnOf(string address) =>
        address.TakeWhile(char.IsAsciiLetterUpper).Aggregate(0, (column, letter) => (26 * column) + letter - 'A' + 1) - 1;

    private void Fill(int row, int column, string? error)
    {
        while (Widths.Count <= (row < MostRows ? row : throw new InvalidDataException()))
        {
            Widths.Add(0);
        }

        Widths[row] = Math.Max(Widths[row], column + 1);
        if (error is null)
        {
            Errors.Remove((row, column));
        }
        else
        {
            Errors[(row, column)] = error;
        }
    }
}
