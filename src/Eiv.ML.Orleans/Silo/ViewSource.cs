namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>The partitions of <c>AddEivPartitions</c>, which a program's own function prepares.</summary>
internal sealed class ViewSource(Func<string, IDataView> open, Func<string, bool>? holds) : IPartitionSource
{
    public string[] Names() => [];

    public bool Holds(string name) => holds?.Invoke(name) ?? true;

    public IPartition Open(string name) => new Partition(new(() => Holds(name) && open(name) is { } rows
        ? rows
        : throw new InvalidOperationException("The silo has no rows by that name.")));

    private sealed class Partition(Lazy<IDataView> rows) : IPartition
    {
        public IDataView Rows(string? request) => rows.Value;

        public string Answer(string request) => throw new NotSupportedException("The silo was not started by 'eiv silo'.");

        // The view belongs to the function that gave it.
        public void Dispose()
        {
        }
    }
}
