using System.Text.RegularExpressions;

namespace Eiv.ML.Tables;

/// <summary>Pieces of messages that stay short however wide the file is.</summary>
internal static class Wording
{
    public const RegexOptions AnyCase = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant;

    /// <summary>A sentence names up to this many variables, and counts any more.</summary>
    public const int MostNamed = 6;

    private const int MostListed = 8;

    public static string Quote(string text) => $"'{Shorten(text, 60)}'";

    public static string Shorten(string text, int length) =>
        text.Length <= length ? text : text[..(char.IsLowSurrogate(text[length - 1]) ? length - 2 : length - 1)] + "…";

    public static string List(IEnumerable<string> names)
    {
        var all = names.ToList();
        var listed = string.Join(", ", all.Take(MostListed).Select(Quote));
        return all.Count > MostListed ? $"{listed} and {all.Count - MostListed:N0} more" : listed;
    }

    public static string Some(IReadOnlyList<string> names) =>
        names.Count <= MostNamed ? And(names) : $"{names.Count:N0} variables";

    public static string And(IEnumerable<string> items, string conjunction = "and") => items.ToArray() switch
    {
        [.. { Length: > 0 } others, var last] => $"{string.Join(", ", others)} {conjunction} {last}",
        var one => string.Concat(one),
    };

    /// <summary>An argument as it is typed in a shell.</summary>
    public static string Typed(string argument) =>
        argument.Length > 0 && argument.All(c => char.IsLetterOrDigit(c) || "-_=.,:/+%@".Contains(c))
            ? argument
            : $"'{argument.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    public static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";
}
