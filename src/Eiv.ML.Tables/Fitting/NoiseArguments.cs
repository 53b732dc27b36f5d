namespace Eiv.ML.Tables.Fitting;

/// <summary>The options that state the noise in numbers.</summary>
internal sealed class NoiseArguments
{
    public NoiseArguments(string[] deviations, string[] reliabilities, string[] ratios, string[] correlations)
    {
        Sizes =
        [
            (NoiseKind.Deviation, new("--noise-sd", deviations, value => value is >= 0 and <= 1e18, "from 0 to 1e18")),
            (NoiseKind.Reliability,
                new("--reliability", reliabilities, value => value is > 0 and <= 1, "above 0 and at most 1")),
            (NoiseKind.Ratio, new("--noise-ratio", ratios, value => value is > 0 and <= 1e18, "above 0")),
        ];
        Correlations =
            new("--noise-correlation", correlations, value => value is >= -1 and <= 1, "from -1 to 1", "A,B=VALUE");
        if (Sizes.Where(size => size.Values.Shared is not null).ToList() is [var one, var other, ..])
        {
            throw TableException.BadUsage(
                $"Values for all columns in {one.Values.Option} and {other.Values.Option} cannot be combined. "
                + "Name the columns in one of them, as NAME=VALUE.");
        }
    }

    public IReadOnlyList<(NoiseKind Kind, NoiseValues Values)> Sizes { get; }

    public NoiseValues Correlations { get; }

    /// <summary>Whether all features' first readings were taken together, their second ones too, and so on.</summary>
    public bool ReplicatesTogether { get; init; }

    public bool IsGiven =>
        Sizes.Select(size => size.Values).Append(Correlations)
            .Any(values => values is { Named.Count: > 0 } or { Shared: not null });

    /// <summary>The names that are given a size.</summary>
    public IEnumerable<string> Names => Sizes.SelectMany(size => size.Values.Named).Select(pair => pair.Name);
}
