using System.Net;
using System.Text.RegularExpressions;
using CsvHelper;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Output;

/// <summary>Keeps text from a file from acting on a terminal, a page, a document or a spreadsheet.</summary>
internal static partial class SafeText
{
    /// <summary>Spells out control characters, and the marks that reorder text.</summary>
    public static string Visible(string text) => Active().Replace(text, match => $"\\u{(int)match.Value[0]:X4}");

    public static string Html(string text) => WebUtility.HtmlEncode(Visible(text));

    /// <summary>Keeps out markup, HTML, links and the bar that would end a cell.</summary>
    public static string Markdown(string text) => MarkdownActive().Replace(Visible(text), match => match.Value switch
    {
        "<" => "&lt;",
        ">" => "&gt;",
        "&" => "&amp;",
        "|" => "&#124;",
        var other => $"\\{other}",
    });

    /// <summary>Writes a CSV cell that no spreadsheet will run.</summary>
    public static void WriteCell(CsvWriter csv, string text)
    {
        // Line breaks and tabs are safe inside a cell; the output may be a terminal, where other controls are not.
        var lines = text.ReplaceLineEndings("\n").Split('\n');
        var visible = string.Join('\n', lines.Select(line => string.Join('\t', line.Split('\t').Select(Visible))));

        // A spreadsheet runs these as formulas. The writer's own guard would also turn -5 into text.
        var formula = visible is ['=' or '+' or '-' or '@', ..] && !NumberCell.IsNumber(visible);

        // Where semicolons separate cells, one inside the text could start a formula too.
        var quoted = formula || visible.AsSpan().ContainsAny(';', '\t');
        csv.WriteField(formula ? $"'{visible}" : visible, quoted ? CsvQuoting.Always : CsvQuoting.WhenNeeded);
    }

    [GeneratedRegex(@"[\p{Cc}\u2028-\u202E\u2066-\u2069\uFFFE\uFFFF]")]
    private static partial Regex Active();

    [GeneratedRegex(@"[\\`*_{}\[\]<>&|~^$#!@]|:(?! )|(?<=www)\.|(?<=^\d*)[-+.](?= )", RegexOptions.IgnoreCase)]
    private static partial Regex MarkdownActive();
}
