using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>Where the measurement variances come from.</summary>
internal enum NoiseSource
{
    None,
    Deviations,
    Shares,
    Replicates,
    StandardErrors,
    JointReplicates,
    Reference,
    Ratios,

    /// <summary>Anything more than one of the first four kinds.</summary>
    Mixed,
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

    /// <summary>
    /// Says that no noise was declared, so that the lack of a declaration is not taken for a dropped column.
    /// </summary>
    public string NoNoise => Features + ".NoNoise";

    /// <summary>What precedes the JSON of a declaration that the other columns cannot hold, in a column's name.</summary>
    public string DeclarationPrefix => Features + ".Noise:";

    /// <summary>Says that gaps are filled from the row's other slots.</summary>
    public string ConditionalFill => Features + ".ConditionalFill";

    /// <summary>The columns that every transform has.</summary>
    public string[] Required => [Observed, Filled, MissingRate];

    /// <summary>The transforms whose columns are among <paramref name="columns"/>.</summary>
    public static CompanionNames[] In(IReadOnlyCollection<string> columns) =>
    [
        .. columns.Where(name => name.EndsWith(ObservedSuffix, StringComparison.Ordinal))
            .Select(name => new CompanionNames(name[..^ObservedSuffix.Length]))
            .Where(names => names.Required.All(columns.Contains)),
    ];

    /// <summary>The transforms of which at least two columns are left.</summary>
    public static IEnumerable<CompanionNames> TracedIn(IReadOnlyCollection<string> columns) => columns
        .Select(name => new CompanionNames(name[..Math.Max(0, name.LastIndexOf('.'))]))
        .Distinct()
        .Where(names => columns.Count(names.Owns) >= 2);

    public bool Owns(string column) => Required.Contains(column) || column == NoiseVariance || IsOptional(column);

    /// <summary>Whether this is one of the columns that depend on how the transform was set up.</summary>
    public bool IsOptional(string column) =>
        column == Level(NoiseSource.Deviations) || column == Level(NoiseSource.Shares) || column == NoiseRemainder
        || column == NoNoise || column == ConditionalFill || column.StartsWith(DeclarationPrefix, StringComparison.Ordinal)
        || column.StartsWith(MarkerPrefix(NoiseSource.Replicates), StringComparison.Ordinal)
        || column.StartsWith(MarkerPrefix(NoiseSource.StandardErrors), StringComparison.Ordinal);

    /// <summary>
    /// The column of declared levels, for <see cref="NoiseSource.Deviations"/> and <see cref="NoiseSource.Shares"/>.
    /// </summary>
    public string Level(NoiseSource source) =>
        Features + (source == NoiseSource.Shares ? ".NoiseShare" : ".NoiseDeviation");

    /// <summary>
    /// What precedes a column's name in the marker that points to it. A marker does not read that column, so
    /// scoring works without it.
    /// </summary>
    public string MarkerPrefix(NoiseSource source) =>
        Features + (source == NoiseSource.Replicates ? ".Replicate:" : ".StandardError:");
}
