namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>One partition on one silo, for one fit.</summary>
/// <remarks>
/// A pass may take hours, and a call must not. So the caller asks again and again, each call waits a moment for the
/// answer, and any call can be repeated without harm.
/// </remarks>
internal interface IPartitionGrain : IGrainWithGuidKey
{
    /// <summary>Starts a step unless it has been started, and tells how it stands.</summary>
    /// <param name="step">Its number, which rises through the fit.</param>
    /// <param name="order">What to do. Null once the grain is known to have it.</param>
    Task<Reply> Work(int step, Order? order);

    /// <summary>Stops any work, and lets go of the rows.</summary>
    Task Close();
}

/// <summary>Speaks for the silo that it is placed on.</summary>
internal interface ISiloGrain : IGrainWithGuidKey
{
    /// <summary>Which of these partitions the silo can read.</summary>
    Task<Holdings> Holds(string[] partitions);
}

internal enum StepState
{
    /// <summary>The grain has no such order: it never got it, has been started afresh, or is on another silo.</summary>
    Unknown,
    Running,
    Done,
    Failed,
}

/// <param name="Partition">The partition's name.</param>
/// <param name="Silo">The silo that was chosen for it. If that has gone, Orleans places the grain on any other.</param>
/// <param name="Neighbours">The number of the fit's partitions on that silo, among which its threads are shared.</param>
/// <param name="Job">A <see cref="Cluster.Job"/>.</param>
[GenerateSerializer]
[Immutable]
internal sealed record Order(string Partition, SiloAddress Silo, int Neighbours, byte[] Job);

[GenerateSerializer]
[Immutable]
internal sealed record Reply(StepState State, long RowsRead = 0, byte[]? Answer = null, string? Error = null);

/// <param name="Silo">The silo that answered.</param>
/// <param name="Held">For each partition, whether it can read it.</param>
/// <param name="Error">Why it could not tell.</param>
[GenerateSerializer]
[Immutable]
internal sealed record Holdings(SiloAddress Silo, bool[] Held, string? Error);
