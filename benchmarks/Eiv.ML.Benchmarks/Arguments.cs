using System.Globalization;

namespace Eiv.ML.Benchmarks;

/// <summary>A command's arguments: <c>--name number</c> pairs, and the names of the parts to run.</summary>
internal sealed class Arguments(string[] args)
{
    public int Number(string name, int otherwise) =>
        Array.IndexOf(args, "--" + name) is >= 0 and int at
            ? int.Parse(args[at + 1], CultureInfo.InvariantCulture)
            : otherwise;

    /// <summary>Whether one of the names was asked for, or no part was named at all.</summary>
    public bool Wants(params string[] names)
    {
        string[] parts = [.. args.Where((word, i) => !IsFlag(word) && (i == 0 || !IsFlag(args[i - 1])))];
        return parts.Length == 0 || parts.Intersect(names).Any();
    }

    private static bool IsFlag(string word) => word.StartsWith("--", StringComparison.Ordinal);
}
