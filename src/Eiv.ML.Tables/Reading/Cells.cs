using System.Text;
using System.Text.RegularExpressions;

namespace Eiv.ML.Tables.Reading;

/// <summary>What the text of a cell means, when it is not a number.</summary>
internal static partial class Cells
{
    private static readonly Dictionary<string, bool> Gaps = new[]
    {
        "", "NA", "NaN", "-NaN", "N/A", "#N/A", "<NA>", "n.a.", "null", "#NULL!", "\\N", "?", ".", "..", "...", "…", ":",
    }.ToDictionary(word => word, _ => true, StringComparer.OrdinalIgnoreCase);

    /// <summary>Whether a cell is a gap without being declared one. Stata and SAS also write .a to .z, and ._</summary>
    public static bool IsGap(ReadOnlySpan<char> cell) =>
        (cell.IsEmpty || !char.IsAsciiDigit(cell[^1]))
        && (Gaps.TryGetValue(cell, out _) || cell is ['.', (>= 'a' and <= 'z') or (>= 'A' and <= 'Z') or '_']);

    public static bool IsWord(ReadOnlySpan<char> cell) => !IsGap(cell) && !NumberCell.IsNumber(cell);

    /// <summary>1 for TRUE or yes, 0 for FALSE or no, and otherwise null.</summary>
    public static int? Truth(ReadOnlySpan<char> cell) => True().IsMatch(cell) ? 1 : False().IsMatch(cell) ? 0 : null;

    public static ReadOnlySpan<char> Trim(ReadOnlySpan<char> cell)
    {
        while (!cell.IsEmpty && IsBlank(cell[0]))
        {
            cell = cell[1..];
        }

        while (!cell.IsEmpty && IsBlank(cell[^1]))
        {
            cell = cell[..^1];
        }

        return cell;
    }

    /// <summary>
    /// A name or a category as it is shown and stored: accents composed, and any run of white space one space.
    /// </summary>
    public static string Tidy(string text) => Spaces().Replace(text, " ").Trim().Normalize();

    /// <summary>A category's name. Programs that hold codes as floating point write 2 as 2.0.</summary>
    public static string Category(string text) => ZeroFraction().Replace(Tidy(text), "");

    /// <summary>
    /// What is left of a name when letter case, character width and the choice of space, dot or underscore do not
    /// count.
    /// </summary>
    public static string Key(string text)
    {
        var key = Tidy(Tidy(text).Normalize(NormalizationForm.FormKC).Replace('_', ' ').Replace('.', ' '))
            .ToUpperInvariant();

        // NumPy writes its header as a comment, which puts "# " before the first name.
        return key is ['#', ' ', .. var name] ? name : key.Length > 0 ? key : text;
    }

    // Beside white space: padding NULs, the DOS end-of-file mark, zero-width spaces and stray byte-order marks.
    private static bool IsBlank(char c) =>
        !char.IsBetween(c, '!', '~') && (char.IsWhiteSpace(c) || c is '\0' or '\u001A' or '\u200B' or '\uFEFF');

    // Excel translates TRUE and FALSE.
    [GeneratedRegex("^(true|t|yes|y|wahr|vrai|verdadero|verdadeiro|vero|waar|истина)$", Wording.AnyCase)]
    private static partial Regex True();

    [GeneratedRegex("^(false|f|no|n|falsch|faux|falso|onwaar|ложь)$", Wording.AnyCase)]
    private static partial Regex False();

    // Normalize throws on U+FFFE.
    [GeneratedRegex(@"[\s\uFFFE]+")]
    private static partial Regex Spaces();

    [GeneratedRegex(@"(?<=^-?[0-9]+)[.,]0$")]
    private static partial Regex ZeroFraction();
}
