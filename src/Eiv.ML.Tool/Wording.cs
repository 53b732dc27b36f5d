using System.Text.RegularExpressions;

namespace Eiv.ML.Tool;

/// <summary>Pieces of messages that stay short however wide the file is.</summary>
internal static class Wording
{
    public const RegexOptions AnyCase = RegexOptions.IgnoreCase | RegexOptions.CultureInvariant;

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

    /// <summary>An argument as it is typed in a shell.</summary>
    public static string Typed(string argument) =>
        argument.Length > 0 && argument.All(c => char.IsLetterOrDigit(c) || "-_=.,:/+%@".Contains(c))
            ? argument
            : $"'{argument.Replace("'", @"'\''", StringComparison.Ordinal)}'";

    public static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";
}
