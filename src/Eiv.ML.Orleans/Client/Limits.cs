namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>How long the two ends of a fit wait for each other, and how much the client holds.</summary>
internal sealed record Limits
{
    /// <inheritdoc cref="EivCluster.Patience"/>
    public TimeSpan Patience { get; init; } = TimeSpan.FromMinutes(5);

    /// <summary>A silo that hears nothing from the client for this long stops its work, and releases its rows.</summary>
    public TimeSpan LongestSilence { get; init; } = TimeSpan.FromMinutes(2);

    /// <summary>Roughly the most bytes of answers that wait on the client for their turn to be merged.</summary>
    public long WaitingBytes { get; init; } = 64 << 20;
}
