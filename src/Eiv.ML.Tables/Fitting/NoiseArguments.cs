namespace Eiv.ML.Tables.Fitting;

/// <summary>The options that state the noise in numbers.</summary>
internal sealed record NoiseArguments
{
    public NoiseArguments(
        string[] deviations, string[] reliabilities, string[] ratios, string[] correlations, string[] misclassified)
    {
        (NoiseKind Kind, NoiseValues Values)[] sizes =
        [
            (NoiseKind.Deviation, new("--noise-sd", deviations, value => value is >= 0 and <= 1e18, "from 0 to 1e18")),
            (NoiseKind.Reliability,
                new("--reliability", reliabilities, value => value is > 0 and <= 1, "above 0 and at most 1")),
            (NoiseKind.Ratio, new("--noise-ratio", ratios, value => value is > 0 and <= 1e18, "above 0")),
        ];
        Correlations =
            new("--noise-correlation", correlations, value => value is >= -1 and <= 1, "from -1 to 1", "A,B=VALUE");
        var forAll = Array.FindAll(sizes, size => size.Values.Shared is not null);
        if (forAll is [var one, var other, ..])
        {
            throw TableException.BadUsage(
                $"Values for all columns in {one.Values.Option} and {other.Values.Option} cannot be combined. "
                + "Name the columns in one of them, as NAME=VALUE.");
        }

        Stated =
        [
            .. sizes.SelectMany(
                size => size.Values.Named, (size, own) => (own.Name, NoiseSource.Stated(size.Kind, own.Value))),
            .. misclassified.Select(Misclassification.Parse),
        ];
        Shared = forAll is [var only] ? NoiseSource.Stated(only.Kind, only.Values.Shared!.Value) : null;
    }

    /// <summary>The sizes that are given by name.</summary>
    public IReadOnlyList<(string Name, NoiseSource Source)> Stated { get; init; }

    /// <summary>The size for every numeric feature that has no other.</summary>
    public NoiseSource? Shared { get; init; }

    public NoiseValues Correlations { get; }

    /// <summary>Whether all features' first readings were taken together, their second ones too, and so on.</summary>
    public bool ReplicatesTogether { get; init; }

    public bool IsGiven =>
        Stated.Count > 0 || Shared is not null || Correlations is { Named.Count: > 0 } or { Shared: not null };

    /// <summary>The names that are given a size.</summary>
    public IEnumerable<string> Names => Stated.Select(own => own.Name);
}
