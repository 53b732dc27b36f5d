using System.Numerics.Tensors;
using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>The partitions as one set of rows: each look runs on all of them, and the answers are merged.</summary>
internal sealed class ClusterRows(Session session, PartColumns columns)
{
    private const string Mend = "Build the column alike in all partitions, and give a category its full list of levels.";

    private PartPrints[] _prints = [];

    /// <summary>Opens the partitions without reading them, so that a wrong name or column fails at once.</summary>
    public PartLayout Describe()
    {
        PartLayout[] layouts = session.Run(_ => new LayoutJob(columns));
        PartLayout.RequireAlike(layouts, NameOf, Mend);
        return layouts[0];
    }

    public PartSums Sum()
    {
        (PartSums Sums, PartPrints Prints)[] parts = session.Run(_ => new SumsJob(columns));
        _prints = Array.ConvertAll(parts, part => part.Prints);
        return PartSums.Merge(Array.ConvertAll(parts, part => part.Sums), NameOf, Mend);
    }

    public IPassRunner Passes(Scaling scaling) => new Runner(session, columns, _prints, scaling);

    private string NameOf(int partition) => $"partition '{SummaryText.Plain(session.Partitions[partition])}'";

    private sealed class Runner(Session session, PartColumns columns, PartPrints[] prints, Scaling scaling) : IPassRunner
    {
        public double[] Run(Pass pass) =>
            Add(session.Run(partition => new PassJob(columns, prints[partition], scaling, pass)));

        public double[] Run(Sweep sweep) =>
            Add(session.Run(partition => new SweepJob(columns, prints[partition], scaling, sweep)));

        /// <summary>In the partitions' order, so that neither timing nor a lost silo changes a bit.</summary>
        private static double[] Add(double[][] parts)
        {
            foreach (double[] part in parts.Skip(1))
            {
                TensorPrimitives.Add(parts[0], part, parts[0]);
            }

            return parts[0];
        }
    }
}
