namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>How the rows fall into clusters, whose members are not independent. Clusters are numbered from 0.</summary>
/// <param name="Count">The number of clusters.</param>
/// <param name="Effective">The number of equally large clusters that would be as informative.</param>
internal sealed record Clustering(int Count, double Effective)
{
    /// <summary>The degrees of freedom of a variance that is estimated from the clusters' totals.</summary>
    public double Freedom => Math.Max(1, Effective - 1);
}
