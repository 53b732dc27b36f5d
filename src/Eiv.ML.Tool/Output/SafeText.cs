using System.Net;
using System.Text.RegularExpressions;

namespace Eiv.ML.Tool.Output;

/// <summary>Keeps text from a file from acting on a terminal or a page.</summary>
internal static partial class SafeText
{
    /// <summary>Spells out control characters, and the marks that reorder text.</summary>
    public static string Visible(string text) => Active().Replace(text, match => $"\\u{(int)match.Value[0]:X4}");

    public static string Html(string text) => WebUtility.HtmlEncode(Visible(text));

    [GeneratedRegex(@"[\p{Cc}\u2028-\u202E\u2066-\u2069\uFFFE\uFFFF]")]
    private static partial Regex Active();
}
