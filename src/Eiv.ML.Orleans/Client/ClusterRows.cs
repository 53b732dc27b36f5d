using System.Numerics.Tensors;
using Microsoft.ML.ErrorsInVariables.Summaries;
using Microsoft.ML.ErrorsInVariables.Sums;

namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>The partitions as one set of rows: each look runs on all of them, and the answers are merged.</summary>
internal sealed class ClusterRows(Session session, PartColumns columns)
{
    private const string Mend = "Build the column alike in all partitions, and give a category its full list of levels.";

    private readonly PartLayout[] _layouts = new PartLayout[session.Partitions.Length];
    private readonly PartPrints[] _prints = new PartPrints[session.Partitions.Length];

    /// <summary>Opens the partitions without reading them, so that a wrong name or column fails at once.</summary>
    public PartLayout Describe()
    {
        session.Run(_ => new LayoutJob(columns), (partition, layout) => _layouts[partition] = layout);
        PartLayout.RequireAlike(_layouts, NameOf, Mend);
        return _layouts[0];
    }

    /// <summary>The first pass.</summary>
    public (PartSums Sums, PartTotals Totals) Sum()
    {
        var first = Sum(columns);
        session.RunOnCopies(new PrintsJob(columns), RequireCopy);
        return first;
    }

    /// <summary>Reads the rows for a fit, and again if the replicates of all partitions show that they should be.</summary>
    public (PartSums Sums, RemoteRows Rows) Read()
    {
        var (sums, totals) = Sum();
        (int, Recheck)[] rechecked = [.. totals.Noise?.FindRechecks().Select(slot => (slot.Key, slot.Value)) ?? []];
        int[] repeated = totals.Noise?.FindRepeated() ?? [];
        if (rechecked.Length + repeated.Length > 0)
        {
            (sums, totals) = Sum(columns with { Rechecked = rechecked, Repeated = repeated });
        }

        return (sums, new(totals, scaling => new Runner(session, totals, _prints, scaling)));
    }

    private (PartSums Sums, PartTotals Totals) Sum(PartColumns read)
    {
        PartSums? total = null;
        var totals = new PartTotals(_layouts[0] with { Columns = read });
        Dictionary<ulong, int> owners = [];
        session.Run(_ => new SumsJob(read, _layouts[0].Names.Length), (partition, answer) =>
        {
            // An error calls the total by the partition in it that this one repeats, or else by the first.
            ulong hash = answer.Sums.Hashes.FirstOrDefault();
            int earlier = owners.TryAdd(hash, partition) ? 0 : owners[hash];
            PartSums[] parts = total is null ? [answer.Sums] : [total, answer.Sums];
            total = PartSums.Merge(parts, index => NameOf(index == 0 ? earlier : partition), Mend);
            _prints[partition] = answer.Prints;
            totals.Add(answer.Totals);
        });
        return (total!, totals);
    }

    private string NameOf(int partition) => $"partition '{SummaryText.Plain(session.Partitions[partition])}'";

    /// <summary>Only one silo's rows are fitted under each name, so any others would be lost in silence.</summary>
    private void RequireCopy(int partition, SiloAddress silo, (PartLayout Layout, PartPrints Prints) other)
    {
        if (other.Prints != _prints[partition] || !other.Layout.Names.SequenceEqual(_layouts[partition].Names))
        {
            throw new EivDataException(
                $"Silos {session.ReaderOf(partition).Endpoint} and {silo.Endpoint} have different rows as "
                + $"{NameOf(partition)}: {_prints[partition].Labelled.Rows} and {other.Prints.Labelled.Rows} with a label. "
                + $"To fit both, give them different names. If they should be copies, make them equal.");
        }
    }

    private sealed class Runner(Session session, PartTotals totals, PartPrints[] prints, Scaling scaling) : IPassRunner
    {
        public double[] Run(Pass pass) => Add(part => new PassJob(totals.ColumnsOf(part), prints[part], scaling, pass));

        public double[] Run(Sweep sweep) => Add(part => new SweepJob(totals.ColumnsOf(part), prints[part], scaling, sweep));

        private double[] Add(Func<int, Job<double[]>> jobOf)
        {
            double[]? total = null;
            session.Run(jobOf, (_, part) =>
            {
                total ??= new double[part.Length];
                TensorPrimitives.Add(total, part, total);
            });
            return total!;
        }
    }
}
