namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>Where the measurement variances come from.</summary>
internal enum NoiseSource
{
    None,
    Deviations,
    Shares,
    Replicates,
    StandardErrors,
}

/// <summary>
/// The columns through which the transform speaks to the trainer. Saved models hold these names, so they cannot change.
/// </summary>
internal sealed record CompanionNames(string Features)
{
    private const string ObservedSuffix = ".Observed";

    /// <summary>The input, gaps and all.</summary>
    public string Observed => Features + ObservedSuffix;

    /// <summary>The output as the transform left it, which shows what later steps did to it.</summary>
    public string Filled => Features + ".Filled";

    public string MissingRate => Features + ".MissingRate";

    public string NoiseVariance => Features + ".NoiseVariance";

    /// <summary>What single precision leaves over of each declared noise level.</summary>
    public string NoiseRemainder => Features + ".NoiseRemainder";

    /// <summary>The transforms whose columns are among <paramref name="columns"/>.</summary>
    public static CompanionNames[] In(IReadOnlyCollection<string> columns) =>
    [
        .. columns.Where(name => name.EndsWith(ObservedSuffix, StringComparison.Ordinal))
            .Select(name => new CompanionNames(name[..^ObservedSuffix.Length]))
            .Where(names => columns.Contains(names.Filled) && columns.Contains(names.MissingRate))
            .Distinct(),
    ];

    /// <summary>The column of declared levels, for <see cref="NoiseSource.Deviations"/> and <see cref="NoiseSource.Shares"/>.</summary>
    public string Level(NoiseSource source) => Features + (source == NoiseSource.Shares ? ".NoiseShare" : ".NoiseDeviation");

    /// <summary>
    /// What precedes a column's name in the marker that points to it. A marker does not read that column, so
    /// scoring works without it.
    /// </summary>
    public string MarkerPrefix(NoiseSource source) => Features + (source == NoiseSource.Replicates ? ".Replicate:" : ".StandardError:");
}
