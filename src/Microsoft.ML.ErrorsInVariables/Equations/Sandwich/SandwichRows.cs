namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>The rows over which a sandwich sums.</summary>
/// <param name="Rows">The rows.</param>
/// <param name="Slots">The slots to read.</param>
/// <param name="Sample">Their number, and their clusters.</param>
/// <param name="Workers">The threads.</param>
internal sealed record SandwichRows(IPassRunner Rows, int[] Slots, Sample Sample, Workers Workers)
{
    public bool ReadsUnlabelled { get; init; }

    public Spread Spread(Influence influence, Leverage leverage) => Sample.Clusters is { } clusters
        ? new ClusterJackknife(this, influence, leverage).Run(clusters)
        : RowSandwichPass.Run(this, influence, leverage);
}
