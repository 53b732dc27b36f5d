using Eiv.ML.Tables.Output;

namespace Eiv.ML.Tables.Reporting;

/// <summary>Pieces of a page. Each takes plain text, and escapes it.</summary>
internal static class Html
{
    // In widths of a digit. The style sheet pads a cell by less, which leaves room for bold letters.
    private const int NameWidth = 14, CellPadding = 2;

    public static string Element(string tag, string text) => $"<{tag}>{SafeText.Html(text)}</{tag}>";

    public static string Heading(string text) => Element("h2", text) + "\n";

    public static string Paragraph(string text) => Element("p", text) + "\n";

    public static string List(IEnumerable<string> items) =>
        $"<ul>{string.Concat(items.Select(item => Element("li", item)))}</ul>\n";

    /// <summary>A table without the page's style, for a notebook.</summary>
    public static string Fragment(ResultTable table) =>
        Paragraph(table.Title)
        + $"<table>{Cells(table.Headings, table.Rows, isLabelled: false)}</table>\n"
        + Paragraph(string.Join(' ', table.Remarks));

    /// <summary>A table of sentences, which wrap to any width.</summary>
    public static string Words(string[] headings, IEnumerable<string[]> rows, string style = "words") =>
        $"<table class=\"{style}\">{Cells(headings, rows, isLabelled: false)}</table>\n";

    /// <summary>A table of figures. Where its columns do not fit the page, each row becomes a list of its cells.</summary>
    public static string Table(string[] headings, IReadOnlyList<string[]> rows)
    {
        // A figure never breaks, a heading or an interval breaks at its spaces, and a name anywhere.
        int Longest(int column) =>
            rows.Prepend(headings).SelectMany(row => row[column].Split(' ')).Max(word => word.Length);
        var needed = NameWidth + Enumerable.Range(1, headings.Length - 1).Sum(column => Longest(column) + CellPadding);
        return $$"""
            <div class="fitted"><style>@container (width < {{needed}}ch) {
            .w{{needed}} thead, .w{{needed}} td:empty { display: none; }
            .w{{needed}} tr { display: block; padding: .4em 0; border-bottom: 1px solid #c5cbd3; }
            .w{{needed}} td { display: flex; justify-content: space-between; gap: 1em; padding: 0; border: 0; }
            .w{{needed}} td:first-child { font-weight: 600; }
            .w{{needed}} td::before { content: attr(data-heading); color: #56606e; }
            .w{{needed}} td:first-child::before { content: none; }
            }</style>
            <table class="figures w{{needed}}">{{Cells(headings, rows, isLabelled: true)}}</table></div>

            """;
    }

    // A browser would break 7e-6 after its hyphen.
    private static string Unbroken(string text) => text.Contains('-', StringComparison.Ordinal)
        ? $"<div>{string.Join(' ', text.Split(' ').Select(word => Element("span", word)))}</div>"
        : SafeText.Html(text);

    private static string Cells(string[] headings, IEnumerable<string[]> rows, bool isLabelled)
    {
        string Cell(string text, int column) => isLabelled && column > 0
            ? $"<td data-heading=\"{SafeText.Html(headings[column])}\">{Unbroken(text)}</td>"
            : Element("td", text);

        var head = string.Concat(headings.Select(heading => $"<th>{Unbroken(heading)}</th>"));
        var body = string.Concat(rows.Select(row => $"<tr>{string.Concat(row.Select(Cell))}</tr>\n"));
        return $"<thead><tr>{head}</tr></thead>\n<tbody>{body}</tbody>";
    }
}
