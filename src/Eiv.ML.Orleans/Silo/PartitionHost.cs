namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>A silo's way to its partitions, and the threads that they share.</summary>
internal sealed class PartitionHost(IPartitionSource source, EivSiloOptions options) : IDisposable
{
    private readonly SemaphoreSlim _turns = new(options.NumberOfThreads ?? Environment.ProcessorCount);

    public IPartitionSource Source => source;

    public string? Storage => options.SharedStorage;

    public long Budget => Table.Budget(options.MemoryBudgetBytes);

    /// <summary>The messages of an error and of its causes. ML.NET often puts the telling one inside.</summary>
    public static string Describe(Exception error) =>
        error.InnerException is { } cause && !error.Message.Contains(cause.Message, StringComparison.Ordinal)
            ? $"{error.Message} {Describe(cause)}"
            : error.Message;

    /// <summary>
    /// Waits for a turn, and works on a thread of its own, so that the silo goes on answering Orleans' probes.
    /// </summary>
    /// <remarks>A read that hangs never sees the token. Its thread is then left behind, and its turn given up.</remarks>
    public async Task<byte[]> Run(Func<Workers, byte[]> work, int neighbours, CancellationToken token)
    {
        int threads = Math.Max(1, (options.NumberOfThreads ?? Environment.ProcessorCount) / neighbours);
        var workers = new Workers(threads, token.ThrowIfCancellationRequested);
        await _turns.WaitAsync(token).ConfigureAwait(false);
        try
        {
            return await Task.Factory
                .StartNew(() => work(workers), token, TaskCreationOptions.LongRunning, TaskScheduler.Default)
                .WaitAsync(token)
                .ConfigureAwait(false);
        }
        finally
        {
            _turns.Release();
        }
    }

    public void Dispose() => _turns.Dispose();
}
