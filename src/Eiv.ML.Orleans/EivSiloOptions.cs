namespace Microsoft.ML.ErrorsInVariables;

/// <summary>How one silo takes part in fits. None of these has to be set.</summary>
public sealed class EivSiloOptions
{
    /// <summary>
    /// Tells, quickly, whether this silo can read a partition. Null means that it can read all, as from shared storage.
    /// A partition outlives the death of its silo only if another silo holds it too.
    /// </summary>
    public Func<string, bool>? Holds { get; init; }

    /// <summary>
    /// A name for the storage that this silo shares with others, such as a bucket's. Silos that give the same name are
    /// trusted to read the same rows. Otherwise each silo that holds a partition reads it once, to prove that it is a copy.
    /// </summary>
    public string? SharedStorage { get; init; }

    /// <summary>The threads that this silo's partitions share. Null means one for each processor.</summary>
    public int? NumberOfThreads { get; init; }

    /// <summary>The most memory for one partition's sums, in bytes. Null means half of what the process may use.</summary>
    public long? MemoryBudgetBytes { get; init; }
}
