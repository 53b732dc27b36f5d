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
    /// <param name="wantsAnswer">False leaves a finished answer with the grain, until the caller has room for it.</param>
    Task<Reply> Work(int step, Order? order, bool wantsAnswer);

    /// <summary>Tells that the client lives, while it has nothing to ask.</summary>
    Task KeepAlive();

    /// <summary>Stops any work, and lets go of the rows.</summary>
    Task Close();
}

/// <summary>Speaks for the silo that it is placed on.</summary>
internal interface ISiloGrain : IGrainWithGuidKey
{
    /// <inheritdoc cref="IPartitionSource.Names"/>
    Task<Listing> List();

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
/// <param name="Request">What the partition's source is told with it.</param>
/// <param name="Limit">The largest answer that can reach the client.</param>
/// <param name="LongestSilence">A client that makes no call for this long has died.</param>
[GenerateSerializer]
[Immutable]
internal sealed record Order(
    string Partition,
    SiloAddress Silo,
    int Neighbours,
    byte[] Job,
    string? Request,
    MessageLimit Limit,
    TimeSpan LongestSilence);

[GenerateSerializer]
[Immutable]
internal sealed record Reply(StepState State, long RowsRead = 0, byte[]? Answer = null, string? Error = null);

/// <param name="Silo">The silo that answered.</param>
/// <param name="Names">Its partitions.</param>
/// <param name="Error">Why it could not tell.</param>
[GenerateSerializer]
[Immutable]
internal sealed record Listing(SiloAddress Silo, string[] Names, string? Error);

/// <param name="Silo">The silo that answered.</param>
/// <param name="Held">For each partition, whether it can read it.</param>
/// <param name="Storage">Its <see cref="EivSiloOptions.SharedStorage"/>.</param>
/// <param name="Limit">The largest message that it takes or passes on.</param>
/// <param name="Error">Why it could not tell.</param>
[GenerateSerializer]
[Immutable]
internal sealed record Holdings(SiloAddress Silo, bool[] Held, string? Storage, MessageLimit Limit, string? Error);
