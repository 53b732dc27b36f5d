using System.IO.Compression;
using System.Xml;
using System.Xml.Linq;

namespace Eiv.ML.Tables.Formats;

/// <summary>The parts of an .xlsx file. They may lie anywhere in its zip, and links between them say where.</summary>
internal sealed class WorkbookParts : IDisposable
{
    /// <summary>Excel's largest sheet of numbers stays far below this.</summary>
    public const long MostBytes = 4L << 30;

    private const string UsualBook = "xl/workbook.xml";
    private const string UsualLinks = "xl/_rels/workbook.xml.rels";

    private readonly ZipArchive _zip;
    private readonly string _book;
    private readonly XDocument _links;

    public WorkbookParts(Stream stream)
    {
        _zip = new(stream, ZipArchiveMode.Read, leaveOpen: true);
        if (_zip.Entries.Sum(entry => (double)entry.Length) > MostBytes)
        {
            throw TableException.BadData(
                $"The workbook unpacks to more than the limit of {MostBytes >> 30} GiB. Save the sheet as CSV.");
        }

        var start = Find("_rels/.rels") is null ? [] : Elements(Load("_rels/.rels"), "Relationship");
        _book = start.Find(link => Kind(link) == "officeDocument") is { } main ? Target(main, "") : UsualBook;
        _links = Load(_book.Insert(_book.LastIndexOf('/') + 1, "_rels/") + ".rels");
    }

    /// <summary>Whether the parts lie where Excel puts them, which is the only place that ExcelDataReader looks.</summary>
    public bool AreInPlace => _book == UsualBook && Needed.TrueForAll(link => Target(link, _book) is var path
        && (Kind(link) == "worksheet" ? path.StartsWith("xl/", StringComparison.Ordinal) : path == $"xl/{Kind(link)}.xml"));

    private List<XElement> Needed =>
        Elements(_links, "Relationship").FindAll(link => Kind(link) is "worksheet" or "sharedStrings" or "styles");

    /// <returns>Null if there is no such sheet of cells.</returns>
    public XmlReader? OpenSheet(string name)
    {
        var sheet = Elements(Load(_book), "sheet").Find(sheet => Attribute(sheet, "name") == name);
        var link = Needed.Find(link => sheet is not null && Attribute(link, "Id") == Attribute(sheet, "id"));
        return link is null ? null : Open(Target(link, _book));
    }

    /// <summary>A temporary copy of the workbook with its parts in place.</summary>
    public FileStream Rearranged(CancellationToken cancellation) => ScratchFile.Filled(file =>
    {
        using var copy = new ZipArchive(file, ZipArchiveMode.Create, leaveOpen: true);
        void Move(string from, string to)
        {
            using var source = (Find(from) ?? throw new InvalidDataException()).Open();
            using var target = copy.CreateEntry(to, CompressionLevel.Fastest).Open();
            ScratchFile.Pour(source, target, cancellation);
        }

        Move(_book, UsualBook);
        var links = new XElement(_links.Root!.Name);
        foreach (var (index, link) in Needed.Index())
        {
            var moved = new XElement(link);
            moved.SetAttributeValue("Target", Kind(link) == "worksheet" ? $"worksheets/{index}.xml" : $"{Kind(link)}.xml");
            Move(Target(link, _book), Target(moved, UsualBook));
            links.Add(moved);
        }

        using var list = copy.CreateEntry(UsualLinks).Open();
        links.Save(list);
    });

    public void Dispose() => _zip.Dispose();

    private static string Kind(XElement link) => Attribute(link, "Type").Split('/')[^1];

    private static string Target(XElement link, string from) => Uri.UnescapeDataString(
        new Uri(new Uri($"zip://parts/{from}"), Attribute(link, "Target").Replace('\\', '/')).AbsolutePath[1..]);

    private static List<XElement> Elements(XDocument document, string name) =>
        [.. document.Descendants().Where(element => element.Name.LocalName == name)];

    private static string Attribute(XElement element, string name) =>
        element.Attributes().FirstOrDefault(attribute => attribute.Name.LocalName == name)?.Value ?? "";

    private ZipArchiveEntry? Find(string path) => _zip.Entries.FirstOrDefault(
        entry => entry.FullName.Replace('\\', '/').Equals(path, StringComparison.OrdinalIgnoreCase));

    private XmlReader Open(string path) =>
        XmlReader.Create((Find(path) ?? throw new InvalidDataException()).Open(), new() { CloseInput = true });

    private XDocument Load(string path)
    {
        using var xml = Open(path);
        return XDocument.Load(xml);
    }
}
