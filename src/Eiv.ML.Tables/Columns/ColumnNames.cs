using System.IO.Enumeration;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Columns;

/// <summary>Turns the names on the command line into columns.</summary>
internal static class ColumnNames
{
    /// <summary>Every name that the arguments could mean, before the header is known.</summary>
    public static IEnumerable<string> Candidates(IEnumerable<string> arguments) =>
        arguments.SelectMany(argument => argument.Split(',', '=').Append(argument)).Where(name => name.Trim().Length > 0);

    public static int One(TableFile file, string option, string name) =>
        file.Find(name) ?? throw TableException.BadUsage($"{option}: {file.Lacks(name)}");

    /// <summary>Resolves comma-separated names and * patterns, in the order given.</summary>
    /// <returns>Each column once, and whether it was named outright rather than by a pattern.</returns>
    public static OrderedDictionary<int, bool> Many(TableFile file, string option, IEnumerable<string> arguments)
    {
        var columns = new OrderedDictionary<int, bool>();
        foreach (var name in arguments.SelectMany(
            argument => file.Has(argument) ? [argument] : argument.Split(',', StringSplitOptions.TrimEntries)))
        {
            var matches = file.Has(name) ? file.FindAll(name) : Matching(file, name);

            // Ignoring a name that two columns share is the way out of that fault.
            foreach (var column in matches.Length > 0 && (option == "--ignore" || !file.Has(name)) ? matches : [One(
                file, option, name)])
            {
                columns[column] = file.Has(name) || columns.GetValueOrDefault(column);
            }
        }

        return columns;
    }

    /// <summary>
    /// Cuts "a=1,2,b=3" into (a, "1,2") and (b, "3"). What comes before the first name has a null one.
    /// Names and values may hold commas and equals signs, so the file's own names decide where they can.
    /// </summary>
    public static IEnumerable<(string? Name, string Value)> Pairs(Func<string, bool> isName, string argument)
    {
        (string? Name, int Start) open = (null, 0);
        for (var start = 0; start >= 0; start = argument.IndexOf(',', start) is >= 0 and var comma ? comma + 1 : -1)
        {
            if (NameEnd(isName, argument, start) is { } end)
            {
                if (start > 0)
                {
                    yield return (open.Name, argument[open.Start..(start - 1)]);
                }

                open = (argument[start..end], end + 1);
                start = end;
            }
        }

        yield return (open.Name, argument[open.Start..]);
    }

    /// <summary>The level that --base gives each column, which <paramref name="find"/> resolves.</summary>
    public static Dictionary<T, string> Bases<T>(string[] arguments, Func<string, bool> isName, Func<string, T> find)
        where T : notnull
    {
        var bases = new Dictionary<T, string>();
        foreach (var (name, level) in arguments.SelectMany(argument => Pairs(isName, argument)))
        {
            var column = name is null
                ? throw TableException.BadUsage(
                    $"--base {Wording.Quote(level)}: give NAME=LEVEL, as in --base region=north.")
                : find(name);
            if (!bases.TryAdd(column, level))
            {
                throw TableException.BadUsage($"--base has two levels for {Wording.Quote(name)}. Give one.");
            }
        }

        return bases;
    }

    /// <summary>
    /// The equals sign after the longest column name that starts here; failing that, the first before a comma.
    /// </summary>
    private static int? NameEnd(Func<string, bool> isName, string argument, int start)
    {
        var signs = Enumerable.Range(start, argument.Length - start).Where(index => argument[index] == '=').ToList();
        var end = signs.FindLast(sign => isName(argument[start..sign]));
        end = end > 0 ? end : signs.Find(sign => !argument[start..sign].Contains(',', StringComparison.Ordinal));
        return end > start ? end : null;
    }

    private static int[] Matching(TableFile file, string pattern) => pattern.Contains('*', StringComparison.Ordinal)
        ? [.. Enumerable.Range(0, file.OwnCount).Where(
            column => FileSystemName.MatchesSimpleExpression(pattern, file.Names[column]))]
        : [];
}
