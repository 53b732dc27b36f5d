using System.IO.Enumeration;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Columns;

/// <summary>Turns the names on the command line into a fit's features, or its label.</summary>
internal sealed class FeatureNames(IReadOnlyList<Feature> features, string label)
{
    // A name is looked for across this many commas.
    private const int MostCommas = 4;

    private readonly NameIndex _index = new([.. features.Select(feature => feature.Name), label]);

    /// <summary>What stands for the label among the features' positions.</summary>
    public int Label => features.Count;

    public string this[int position] => position == Label ? label : features[position].Name;

    /// <summary>Cuts a list at the commas that are not part of a name.</summary>
    public static IEnumerable<string> Split(string list, Func<string, bool> isName)
    {
        for (var parts = new ArraySegment<string>(list.Split(',')); parts.Count > 0;)
        {
            var count = Math.Min(parts.Count, MostCommas + 1);
            while (count > 1 && !isName(string.Join<string>(',', parts[..count])))
            {
                count--;
            }

            yield return string.Join<string>(',', parts[..count]).Trim();
            parts = parts[count..];
        }
    }

    public int? Find(string name) => _index.Find(name) is [var position] ? position : null;

    public int One(string option, string name) => Find(name) ?? throw TableException.BadUsage(
        $"{option} names {Wording.Quote(name)}, which is not a feature of this fit."
        + $"{Spelling.Suggest(name, features.Select(feature => feature.Name))} "
        + $"The features are {Wording.List(features.Select(feature => feature.Name))}.");

    /// <summary>Resolves comma-separated names, and * patterns over the features that <paramref name="fits"/>.</summary>
    public int[] Many(string option, string list, Func<int, bool> fits) =>
    [
        .. Split(list, name => Find(name) is not null)
            .SelectMany(name => Find(name) is null && Matching(name, fits) is [_, ..] found ? found : [One(option, name)])
            .Distinct(),
    ];

    private int[] Matching(string pattern, Func<int, bool> fits) => pattern.Contains('*', StringComparison.Ordinal)
        ? [.. Enumerable.Range(0, features.Count)
            .Where(position => fits(position) && FileSystemName.MatchesSimpleExpression(pattern, this[position]))]
        : [];
}
