namespace Eiv.ML.Tables;

/// <summary>Guesses what a mistyped name was meant to be.</summary>
internal static class Spelling
{
    private const int Longest = 200;

    /// <returns>A question that starts with a space; empty if no name is near.</returns>
    public static string Suggest(string typed, IEnumerable<string> names)
    {
        var own = typed.ToUpperInvariant();
        var allowed = Math.Max(1, own.TrimStart('-').Length / 3);
        var near = names
            .Where(name => name.Length is > 0 and < Longest && own.Length is > 1 and < Longest)
            .Select(name => (Name: name, Edits: Edits(own, name.ToUpperInvariant())))
            .Where(name => name.Edits <= allowed
                || (own.Length > 3 && name.Name.StartsWith(own, StringComparison.OrdinalIgnoreCase)))
            .OrderBy(name => name.Edits);
        return near.Select(name => $" Did you mean {Wording.Quote(name.Name)}?").FirstOrDefault("");
    }

    /// <summary>Levenshtein's distance, with a swap of neighbours as one edit.</summary>
    private static int Edits(string one, string other)
    {
        var edits = new int[one.Length + 1, other.Length + 1];
        for (var i = 0; i <= one.Length; i++)
        {
            for (var j = 0; j <= other.Length; j++)
            {
                var least = i == 0 || j == 0 ? i + j : Math.Min(
                    edits[i - 1, j - 1] + (one[i - 1] == other[j - 1] ? 0 : 1),
                    1 + Math.Min(edits[i - 1, j], edits[i, j - 1]));
                var isSwap = i > 1 && j > 1 && one[i - 1] == other[j - 2] && one[i - 2] == other[j - 1];
                edits[i, j] = isSwap ? Math.Min(least, edits[i - 2, j - 2] + 1) : least;
            }
        }

        return edits[one.Length, other.Length];
    }
}
