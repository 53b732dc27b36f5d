namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>Sums each cluster's influence, and for some clusters their equations and their information.</summary>
/// <param name="Slots">The slots.</param>
/// <param name="Influence">The influence function.</param>
/// <param name="Clusters">The number of clusters.</param>
/// <param name="Chosen">Those clusters, rising.</param>
internal sealed record ClusterPass(int[] Slots, Influence Influence, int Clusters, int[] Chosen) : Pass(Slots)
{
    public override int Length => checked((Clusters * Influence.Count) + (Chosen.Length * (Size + 1) * Size));

    public MatrixView Totals(double[] sums) => new(sums, Clusters, Influence.Count);

    /// <summary>A chosen cluster's sum of κxx', and then a row with its sum of the corrected score.</summary>
    public MatrixView Own(double[] sums, int rank) =>
        new(sums, Size + 1, Size, Size, (Clusters * Influence.Count) + (rank * (Size + 1) * Size));

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var influence = new BlockInfluence(Influence, workers);
        return block =>
        {
            influence.Read(block);
            for (int r = 0; r < block.Rows; r++)
            {
                int cluster = block.Extras[r].Cluster;
                ShortVectors.AddMultiple(1, influence.Values.Row(r), Totals(sums).Row(cluster));
                if (Array.BinarySearch(Chosen, cluster) is >= 0 and int rank)
                {
                    Own(sums, rank).Top(Size).AddOuter(block.Cells.Row(r), influence.Information[r]);
                    ShortVectors.AddMultiple(1, influence.Terms.Row(r), Own(sums, rank).Row(Size));
                }
            }
        };
    }
}
