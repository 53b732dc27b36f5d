namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>Where a silo's partitions come from.</summary>
internal interface IPartitionSource
{
    /// <summary>The partitions that it offers to a client that knows no names.</summary>
    string[] Names();

    bool Holds(string name);

    /// <summary>Gives one client its own handle, without reading anything.</summary>
    IPartition Open(string name);
}

/// <summary>A partition, for as long as one client needs it. Disposing of it may interrupt a call.</summary>
/// <remarks>A request is the client's word to the source, which alone knows what it means.</remarks>
internal interface IPartition : IDisposable
{
    IDataView Rows(string? request);

    string Answer(string request);
}
