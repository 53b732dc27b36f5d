using System.Globalization;
using System.Text.RegularExpressions;
using Eiv.ML.Tool.Columns;
using Eiv.ML.Tool.Reading;

namespace Eiv.ML.Tool.Fitting;

/// <summary>The values of --noise-sd or --reliability.</summary>
internal sealed partial class NoiseArguments
{
    private readonly List<(string Name, double Value)> _named = [];
    private readonly double? _shared;

    private NoiseArguments(string option, string[] arguments, Func<double, bool> allowed, string need)
    {
        Option = option;
        double Number(string text, string argument) =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && allowed(value)
                ? value
                : throw ToolException.BadUsage(
                    $"{option} {Wording.Quote(argument)}: give VALUE or NAME=VALUE, where VALUE is {need}, "
                    + "written with a decimal point.");

        foreach (var argument in arguments)
        {
            // A value for all columns must stand alone, or read=0,9 would pass as read=0 and 9.
            if (Pairs().Match(argument) is { Success: true } pairs)
            {
                _named.AddRange(
                    pairs.Groups["name"].Captures.Zip(
                        pairs.Groups["value"].Captures, (name, value) => (name.Value, Number(value.Value, argument))));
            }
            else
            {
                var value = Number(argument, argument);
                _shared = _shared is null
                    ? value
                    : throw ToolException.BadUsage(
                        $"{option} has two values for all columns. Give one, and NAME=VALUE for the exceptions.");
            }
        }
    }

    public string Option { get; }

    public bool AreReliabilities => Option == "--reliability";

    public IEnumerable<string> Names => _named.Select(pair => pair.Name);

    public static NoiseArguments Deviations(string[] arguments) =>
        new("--noise-sd", arguments, value => value is >= 0 and <= 1e18, "from 0 to 1e18");

    public static NoiseArguments Reliabilities(string[] arguments) =>
        new("--reliability", arguments, value => value is > 0 and <= 1, "above 0 and at most 1");

    public Dictionary<int, double> ByColumn(TableFile file)
    {
        var values = new Dictionary<int, double>();
        foreach (var (name, value) in _named)
        {
            if (!values.TryAdd(ColumnNames.One(file, Option, name), value))
            {
                throw ToolException.BadUsage($"{Option} has two values for {Wording.Quote(name)}. Give one.");
            }
        }

        return values;
    }

    /// <summary>
    /// The value that each feature was given, by name or with all others; null for none. Categories are exact.
    /// </summary>
    public double?[] ByFeature(TableFile file, IReadOnlyList<BoundFeature> features)
    {
        var values = ByColumn(file);
        var numeric = features.Where(bound => bound.Feature.Categories is null).Select(bound => bound.Columns[0]).ToHashSet();
        if (values.Keys.Except(numeric).ToList() is [var stray, ..])
        {
            throw ToolException.BadUsage(
                $"{Option} names {Wording.Quote(file.Names[stray])}, which is not a numeric feature of this fit. "
                + "The label and categories take no noise.");
        }

        return [.. features.Select(bound => bound.Columns[0])
            .Select(column => values.TryGetValue(column, out var value) ? value : numeric.Contains(column) ? _shared : null)];
    }

    // A name may hold commas and equals signs: it ends at the first = that a number follows to the next comma.
    [GeneratedRegex(@"^(?:(?>(?<name>.+?)=(?<value>\s*[-+]?[\d.]+(?:[eE][-+]?\d+)?\s*)(?:,|$)))+$", RegexOptions.Singleline)]
    private static partial Regex Pairs();
}
