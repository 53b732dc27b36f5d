using Eiv.ML.Tables.Output;

namespace Eiv.ML.Tables.Reporting;

/// <summary>Pieces of a page. Each takes plain text, and escapes it.</summary>
internal static class Html
{
    public static string Element(string tag, string text) => $"<{tag}>{SafeText.Html(text)}</{tag}>";

    public static string Heading(string text) => Element("h2", text) + "\n";

    public static string Paragraph(string text) => Element("p", text) + "\n";

    public static string List(IEnumerable<string> items) =>
        $"<ul>{string.Concat(items.Select(item => Element("li", item)))}</ul>\n";

    public static string Table(string[] headings, IEnumerable<string[]> rows, string style = "figures")
    {
        static string Row(string tag, string[] cells) =>
            $"<tr>{string.Concat(cells.Select(cell => Element(tag, cell)))}</tr>\n";

        var body = string.Concat(rows.Select(row => Row("td", row)));
        return "<div class=\"scroll\"><table "
            + $"class=\"{style}\"><thead>{Row("th", headings)}</thead><tbody>{body}</tbody></table></div>\n";
    }
}
