using System.Runtime.ExceptionServices;

namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>One fit's dealings with the cluster: a step at a time, on all partitions at once.</summary>
internal sealed class Session
{
    /// <summary>A grain that does not hear of the end stops by itself, so the fit need not wait long.</summary>
    private static readonly TimeSpan LongestClose = TimeSpan.FromSeconds(2);

    private readonly Lock _oneAtATime = new();
    private readonly PartitionLink[] _links;
    private readonly ProgressBoard _board;
    private readonly Workers _workers;
    private readonly CancellationToken _token;
    private int _step = -1;

    public Session(
        IGrainFactory grains,
        string[] partitions,
        TimeSpan patience,
        IProgress<EivClusterProgress>? progress,
        Workers workers,
        CancellationToken token)
    {
        (Partitions, _workers, _token) = (partitions, workers, token);
        _board = new(partitions.Length, progress);
        var roster = new Roster(grains, partitions);
        PartitionLink Link(string name, int index) => new(name, index, grains, roster, _board, patience, workers);
        _links = [.. partitions.Select(Link)];
    }

    public string[] Partitions { get; }

    /// <summary>Every partition's answer, in their order; or the first error.</summary>
    public TAnswer[] Run<TAnswer>(Func<int, Job<TAnswer>> jobOf)
    {
        lock (_oneAtATime)
        {
            _workers.ThrowIfCancelled();
            _board.Start(++_step);
            using var stop = CancellationTokenSource.CreateLinkedTokenSource(_token);
            ExceptionDispatchInfo? failure = null;
            TAnswer[] answers = Task.WhenAll(_links.Select(Ask)).GetAwaiter().GetResult();
            _token.ThrowIfCancellationRequested();
            failure?.Throw();
            return answers;

            async Task<TAnswer> Ask(PartitionLink link, int index)
            {
                try
                {
                    return Wire.Read<TAnswer>(await link.Run(_step, Wire.Write<Job>(jobOf(index)), stop.Token));
                }
                catch (Exception error)
                {
                    Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(error), null);
                    await stop.CancelAsync();
                    return default!;
                }
            }
        }
    }

    public Task Close() => Task.WhenAny(Task.WhenAll(_links.Select(link => link.Close())), Task.Delay(LongestClose));
}
