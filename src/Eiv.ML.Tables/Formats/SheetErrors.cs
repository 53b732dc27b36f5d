using System.IO.Compression;
using System.Xml;
using System.Xml.Linq;

namespace Eiv.ML.Tables.Formats;

/// <summary>
/// The cells of an .xlsx file that hold an error such as #DIV/0!, or a formula that was never worked out.
/// ExcelDataReader gives both as empty, and they would pass for gaps.
/// </summary>
internal static class SheetErrors
{
    /// <summary>Excel's largest sheet of numbers stays far below this.</summary>
    public const long MostBytes = 4L << 30;

    /// <returns>By sheet name, the text of each such cell. Rows and columns count from 0.</returns>
    public static Dictionary<string, Dictionary<(int Row, int Column), string>> Read(
        Stream stream, CancellationToken cancellation)
    {
        // An .xls file is no zip.
        if (stream.ReadByte() != 'P')
        {
            return [];
        }

        using var zip = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
        if (zip.Entries.Sum(entry => entry.Length) > MostBytes)
        {
            throw TableException.BadData(
                $"The workbook unpacks to more than the limit of {MostBytes >> 30} GiB. Save the sheet as CSV.");
        }

        var parts = Elements(zip, "xl/_rels/workbook.xml.rels", "Relationship").ToDictionary(
            link => Attribute(link, "Id"),
            link => Attribute(link, "Target") is ['/', .. var path] ? path : $"xl/{Attribute(link, "Target")}");
        return Elements(zip, "xl/workbook.xml", "sheet").ToDictionary(
            sheet => Attribute(sheet, "name"),
            sheet =>
                Part(zip, parts.GetValueOrDefault(Attribute(sheet, "id"))) is { } part ? Scan(part, cancellation) : []);
    }

    private static ZipArchiveEntry? Part(ZipArchive zip, string? path) =>
        zip.Entries.FirstOrDefault(
            entry => entry.FullName.Replace('\\', '/').Equals(path, StringComparison.OrdinalIgnoreCase));

    private static XmlReader Open(ZipArchiveEntry part) => XmlReader.Create(part.Open(), new() { CloseInput = true });

    private static List<XElement> Elements(ZipArchive zip, string path, string name)
    {
        using var xml = Open(Part(zip, path) ?? throw new InvalidDataException());
        return [.. XDocument.Load(xml).Descendants().Where(element => element.Name.LocalName == name)];
    }

    private static string Attribute(XElement element, string name) =>
        element.Attributes().FirstOrDefault(attribute => attribute.Name.LocalName == name)?.Value ?? "";

    private static Dictionary<(int Row, int Column), string> Scan(ZipArchiveEntry part, CancellationToken cancellation)
    {
        var errors = new Dictionary<(int Row, int Column), string>();
        var (row, column, type, element) = (-1, -1, "", "");
        using var xml = Open(part);
        while (xml.Read())
        {
            element = xml.NodeType == XmlNodeType.Element ? xml.LocalName : element;
            switch (xml.NodeType, element)
            {
                case (XmlNodeType.Element, "row"):
                    cancellation.ThrowIfCancellationRequested();
                    (row, column) = (int.TryParse(xml["r"], out var number) ? number - 1 : row + 1, -1);
                    break;
                case (XmlNodeType.Element, "c"):
                    (column, type) = (xml["r"] is { } address ? ColumnOf(address) : column + 1, xml["t"] ?? "n");
                    break;
                case (XmlNodeType.Element, "f") when type == "n" && xml.Depth == 4:
                    errors[(row, column)] = "#UNCALCULATED!";
                    break;
                case (XmlNodeType.Text, "v") when type == "e":
                    errors[(row, column)] = xml.Value;
                    break;
                case (XmlNodeType.Text, "v"):
                    errors.Remove((row, column));
                    break;
            }
        }

        return errors;
    }

    private static int ColumnOf(string address) =>
        address.TakeWhile(char.IsAsciiLetterUpper).Aggregate(0, (column, letter) => (26 * column) + letter - 'A' + 1) - 1;
}
