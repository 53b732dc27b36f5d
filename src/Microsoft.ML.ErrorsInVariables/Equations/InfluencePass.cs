using System.Numerics.Tensors;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>
/// The sandwich: the covariance of some estimates, as the sum of the products of each row's influence on them.
/// </summary>
/// <remarks>With clusters, each cluster's total influence takes the place of a row's.</remarks>
/// <param name="Slots">The slots that the influence is computed from.</param>
/// <param name="Count">The number of estimates.</param>
/// <param name="Weight">The total weight of the rows.</param>
internal abstract record InfluencePass(int[] Slots, int Count, double Weight) : Pass(Slots)
{
    /// <summary>The number of clusters; 0 if the rows are independent.</summary>
    public int Clusters { get; init; }

    /// <summary>Whether the influence already allows for each cluster's leverage.</summary>
    public virtual bool UndoesClusters => false;

    /// <summary>Whether the variances are enough, so that the covariances may be left at 0.</summary>
    public bool OnlyVariances { get; init; }

    /// <summary>
    /// The upper triangle of the covariance matrix and then the sums of fourth powers, or each cluster's totals.
    /// </summary>
    public override int Length => checked((Clusters > 0 ? Clusters : Count + 1) * Count);

    /// <summary>Runs the pass. The result has the clusters' small-sample factor, but none for the fitted slots.</summary>
    public MatrixView Covariance(IPassRunner rows, Clustering? clusters, Workers workers) =>
        Measure(rows, clusters, workers).Covariance;

    /// <summary>The covariance, and for each estimate Σψ⁴/(Σψ²)²: how much of its variance comes from a few rows.</summary>
    public (MatrixView Covariance, double[] Concentrations) Measure(IPassRunner rows, Clustering? clusters, Workers workers)
    {
        double[] sums = rows.Run(this with { Clusters = clusters?.Count ?? 0 });
        if (clusters is not null)
        {
            return OfClusters(new(sums, clusters.Count, Count), clusters, workers);
        }

        var covariance = new MatrixView(sums, Count, Count);
        covariance.Mirror();
        double[] fourths = sums[(Count * Count)..];
        return (covariance, [.. fourths.Zip(covariance.Diagonal(), Concentration)]);
    }

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var terms = new MatrixView(RowBlock.MostRows, Count);
        Action<RowBlock, MatrixView> addInfluence = StartInfluence(workers);
        return block =>
        {
            MatrixView rows = terms.Top(block.Rows);
            Array.Clear(terms.Data);
            addInfluence(block, rows);
            for (int r = 0; r < block.Rows; r++)
            {
                TensorPrimitives.Multiply(rows.Row(r), block.Weights[r] / Weight, rows.Row(r));
                if (Clusters > 0)
                {
                    ShortVectors.AddMultiple(1, rows.Row(r), sums.AsSpan(block.Extras[r].Cluster * Count));
                    continue;
                }

                for (int c = 0; c < Count; c++)
                {
                    double square = rows[r, c] * rows[r, c];
                    sums[(Count * Count) + c] += square * square;
                    sums[c * (Count + 1)] += OnlyVariances ? square : 0;
                }
            }

            if (Clusters == 0 && !OnlyVariances)
            {
                CrossProduct.AddUpper(rows, rows, new(sums, Count, Count), workers);
            }
        };
    }

    /// <summary>Makes a function that adds each row's influence on each estimate to a matrix.</summary>
    public abstract Action<RowBlock, MatrixView> StartInfluence(Workers workers);

    private static double Concentration(double fourths, double squares) => squares > 0 ? fourths / squares / squares : 0;

    /// <remarks>
    /// A fit leans toward a cluster by its leverage h, which hides a share Σh² of the variance. If a cluster's total is
    /// a normal shock times √h, that share is a third of the concentration.
    /// </remarks>
    private (MatrixView, double[]) OfClusters(MatrixView totals, Clustering clusters, Workers workers)
    {
        double[] squares = new double[Count], fourths = new double[Count];
        foreach (var (i, total) in totals.Data.Index())
        {
            squares[i % Count] += total * total;
            fourths[i % Count] += Math.Pow(total, 4);
        }

        double[] concentrations = [.. fourths.Zip(squares, Concentration)];
        double small = (clusters.Freedom + 1) / clusters.Freedom;
        double[] widenings =
            Array.ConvertAll(concentrations, share => UndoesClusters ? 1 : Math.Sqrt(small / (1 - (share / 3))));
        for (int g = 0; g < totals.Rows; g++)
        {
            TensorPrimitives.Multiply(totals.Row(g), widenings, totals.Row(g));
        }

        var covariance = new MatrixView(Count, Count);
        CrossProduct.AddUpper(totals, totals, covariance, workers);
        covariance.Mirror();
        return (covariance, concentrations);
    }
}
