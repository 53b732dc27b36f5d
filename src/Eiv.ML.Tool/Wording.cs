namespace Eiv.ML.Tool;

/// <summary>Pieces of messages that stay short however wide the file is.</summary>
internal static class Wording
{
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

    public static string Count(long count, string noun) => $"{count:N0} {noun}{(count == 1 ? "" : "s")}";
}
