using System.Globalization;
using System.Text.RegularExpressions;

namespace Eiv.ML.Tables.Fitting;

/// <summary>The values of one option that takes VALUE or NAME=VALUE.</summary>
internal sealed partial class NoiseValues
{
    private readonly List<(string Name, double Value)> _named = [];

    /// <param name="option">The option.</param>
    /// <param name="arguments">What it was given.</param>
    /// <param name="allowed">Which values it takes.</param>
    /// <param name="need">The same in words.</param>
    /// <param name="form">How a value is given by name.</param>
    public NoiseValues(
        string option, string[] arguments, Func<double, bool> allowed, string need, string form = "NAME=VALUE")
    {
        Option = option;
        double Number(string text, string argument) =>
            double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value) && allowed(value)
                ? value
                : throw TableException.BadUsage(
                    $"{option} {Wording.Quote(argument)}: give VALUE or {form}, where VALUE is {need}, "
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
                Shared = Shared is null
                    ? value
                    : throw TableException.BadUsage(
                        $"{option} has two values for all columns. Give one, and {form} for the exceptions.");
            }
        }
    }

    public string Option { get; }

    public IReadOnlyList<(string Name, double Value)> Named => _named;

    /// <summary>The value that was given without a name.</summary>
    public double? Shared { get; }

    // A name may hold commas and equals signs: it ends at the first = that a number follows to the next comma.
    [GeneratedRegex(
        @"^(?:(?>(?<name>.+?)=(?<value>\s*[-+]?[\d.]+(?:[eE][-+]?\d+)?\s*)(?:,|$)))+$", RegexOptions.Singleline)]
    private static partial Regex Pairs();
}
