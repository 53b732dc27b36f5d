using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>Sums each cluster's curvature, which tells how much of its own score it has fitted away.</summary>
internal sealed record ClusterLeverage(int[] Slots, ScorePoint Point, int Clusters) : Pass(Slots)
{
    /// <summary>Clusters so many that their matrices would pass this size are small, and have little leverage.</summary>
    private const int MostSums = 300_000;

    /// <summary>Keeps the inverse finite where one cluster settles a coefficient, and so has no score to undo.</summary>
    private const double Ridge = 0.01;

    public override int Length => Clusters * Size * Size;

    /// <summary>
    /// For each cluster g, the matrix C(C − Cg)⁻¹. It gives the score that the cluster would have at the fit of all the
    /// others, as in a jackknife (Mancl and DeRouen). Null if the clusters are too many.
    /// </summary>
    public double[]? Undoings(IPassRunner rows, int[] free)
    {
        if ((long)Clusters * Size * Size > MostSums)
        {
            return null;
        }

        double[] sums = rows.Run(this), undoings = new double[Length];
        Matrix<double>[] parts = [.. Enumerable.Range(0, Clusters).Select(g => Of(sums, g).ToMatrix().At(free))];
        Matrix<double> whole = (1 + Ridge) * parts.Aggregate((sum, part) => sum + part);
        foreach (var (g, part) in parts.Index())
        {
            MatrixView target = Of(undoings, g);
            foreach (var (j, k, value) in (whole * (whole - part).Inverse()).EnumerateIndexed())
            {
                target[free[j], free[k]] = value;
            }
        }

        return undoings;
    }

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var row = new ScoreRow(Point);
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                row.Read(block.Cells.Row(r), block.Extras[r].Offset);
                Of(sums, block.Extras[r].Cluster).AddOuter(row.Shifted, block.Weights[r] * row.Information);
            }
        };
    }

    private MatrixView Of(double[] sums, int cluster) => new(sums, Size, Size, Size, cluster * Size * Size);
}
