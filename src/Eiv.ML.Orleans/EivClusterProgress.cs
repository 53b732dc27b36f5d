namespace Microsoft.ML.ErrorsInVariables;

/// <summary>How far a fit on a cluster has come. The number of passes is not known beforehand.</summary>
public sealed class EivClusterProgress
{
    internal EivClusterProgress()
    {
    }

    /// <summary>The pass over the rows that is running. The first, which takes the sums, is 1.</summary>
    public int Pass { get; internal init; }

    /// <summary>The number of partitions.</summary>
    public int PartitionCount { get; internal init; }

    /// <summary>Those that have finished this pass.</summary>
    public int PartitionsDone { get; internal init; }

    /// <summary>The rows with a label and a weight that this pass has read so far.</summary>
    public long RowsRead { get; internal init; }

    /// <summary>How often, in the whole fit, a partition lost its silo and went to another.</summary>
    public int PartitionsMoved { get; internal init; }

    /// <summary>
    /// The bytes of all passes and their sums so far, both ways, without Orleans' own headers and probes.
    /// </summary>
    public long BytesSent { get; internal init; }

    /// <summary>Describes the progress in one line.</summary>
    /// <returns>The line.</returns>
    public override string ToString() =>
        FormattableString.Invariant($"Pass {Pass}: {PartitionsDone} of {PartitionCount} partitions, {RowsRead:N0} rows");
}
