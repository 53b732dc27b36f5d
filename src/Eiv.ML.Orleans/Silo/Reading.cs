namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>What one job may use of its partition and its silo.</summary>
internal sealed class Reading(IPartition partition, string? request, Workers workers, long budget)
{
    private volatile PartRows? _rows;

    /// <summary>The most memory for the sums.</summary>
    public long Budget => budget;

    /// <summary>The rows so far. Another thread may ask.</summary>
    public long RowsRead => _rows?.RowsRead ?? 0;

    public PartRows Rows(PartColumns columns) => _rows = new(partition.Rows(request), columns, workers);

    public string Answer() => partition.Answer(request!);
}
