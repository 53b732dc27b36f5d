using System.Runtime.ExceptionServices;

namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>One fit's dealings with the cluster: a step at a time, on all partitions at once.</summary>
internal sealed class Session : IAsyncDisposable
{
    /// <summary>So many in a row must be lost before a silo takes the client for dead.</summary>
    private const int HeartbeatsPerSilence = 4;

    /// <summary>A grain that does not hear of the end stops by itself, so the fit need not wait long.</summary>
    private static readonly TimeSpan LongestClose = TimeSpan.FromSeconds(2);

    private readonly Lock _oneAtATime = new();
    private readonly IGrainFactory _grains;
    private readonly Roster _roster;
    private readonly PartitionLink[] _links;
    private readonly ProgressBoard _board;
    private readonly Limits _limits;
    private readonly Workers _workers;
    private readonly Timer _heartbeat;
    private readonly CancellationToken _token;
    private int _step = -1;

    public Session(
        IGrainFactory grains,
        string[] partitions,
        Limits limits,
        IProgress<EivClusterProgress>? progress,
        Workers workers,
        CancellationToken token)
    {
        (_grains, Partitions, _limits, _workers, _token) = (grains, partitions, limits, workers, token);
        _board = new(partitions.Length, progress);
        _roster = new(grains, partitions);
        PartitionLink Link(string name, int index) => new(name, index, grains, _roster, _board, limits, workers);
        _links = [.. partitions.Select(Link)];

        // A partition that is done may wait long for the others, and must keep its rows for the next pass.
        TimeSpan period = limits.LongestSilence / HeartbeatsPerSilence;
        _heartbeat = new(_ => Array.ForEach(_links, link => link.KeepAlive()), null, period, period);
    }

    public string[] Partitions { get; }

    /// <summary>Sets what the partitions' source is told with every later step.</summary>
    public void Request(string request) => Array.ForEach(_links, link => link.Request = request);

    /// <summary>The silo that gave a partition's last answer.</summary>
    public SiloAddress ReaderOf(int partition) => _links[partition].Silo!;

    /// <summary>Runs a job on each partition, or throws the first error.</summary>
    /// <param name="jobOf">A partition's job.</param>
    /// <param name="merge">
    /// Takes each answer once all earlier partitions' are in, so that neither timing nor a lost silo changes a bit.
    /// </param>
    public void Run<TAnswer>(Func<int, Job<TAnswer>> jobOf, Action<int, TAnswer> merge)
    {
        lock (_oneAtATime)
        {
            _workers.ThrowIfCancelled();
            if (_roster.Limit.Objection("A partition's sums will take", jobOf(0).LeastAnswerBytes) is { } objection)
            {
                throw new EivDataException($"{objection}");
            }

            _board.Start(++_step);
            Ask(_links, jobOf, merge);
        }
    }

    /// <summary>Runs a job on the other silos that hold a partition of each name. It is no pass of the fit.</summary>
    public void RunOnCopies<TAnswer>(Job<TAnswer> job, Action<int, SiloAddress, TAnswer> check)
    {
        (int Partition, SiloAddress Silo)[] copies =
        [
            .. from partition in Enumerable.Range(0, Partitions.Length)
               from silo in _roster.OtherHolders(partition, ReaderOf(partition))
               select (partition, silo),
        ];
        var unseen = new ProgressBoard(Partitions.Length, null);
        PartitionLink[] links = Array.ConvertAll(copies, copy => new PartitionLink(
            Partitions[copy.Partition], copy.Partition, _grains, _roster, unseen, _limits, _workers)
        {
            CopyOn = copy.Silo,
            Request = _links[copy.Partition].Request,
        });
        try
        {
            Ask(links, _ => job, (index, answer) => check(copies[index].Partition, copies[index].Silo, answer));
        }
        finally
        {
            Close(links).GetAwaiter().GetResult();
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _heartbeat.DisposeAsync().ConfigureAwait(false);
        await Close(_links).ConfigureAwait(false);
    }

    private static Task<Task> Close(PartitionLink[] links) =>
        Task.WhenAny(Task.WhenAll(links.Select(link => link.Close())), Task.Delay(LongestClose));

    private void Ask<TAnswer>(PartitionLink[] links, Func<int, Job<TAnswer>> jobOf, Action<int, TAnswer> merge)
    {
        using var stop = CancellationTokenSource.CreateLinkedTokenSource(_token);
        ExceptionDispatchInfo? failure = null;

        // An answer that is further ahead than this stays on its silo, so one slow partition cannot fill the client.
        long mostAhead = Math.Max(1, _limits.WaitingBytes / Math.Max(1, jobOf(0).LeastAnswerBytes));
        var merged = new Task[links.Length];
        Task MergedUpTo(long index) => index < 0 ? Task.CompletedTask : merged[index];
        for (int index = 0; index < links.Length; index++)
        {
            merged[index] = Fetch(index, room: MergedUpTo(index - 1 - mostAhead), turn: MergedUpTo(index - 1));
        }

        Task.WhenAll(merged).GetAwaiter().GetResult();
        _token.ThrowIfCancellationRequested();
        failure?.Throw();

        async Task Fetch(int index, Task room, Task turn)
        {
            try
            {
                byte[]? answer = await links[index].Run(_step, Wire.Write<Job>(jobOf(index)), room, stop.Token);
                await turn;
                if (answer is not null && !stop.IsCancellationRequested)
                {
                    merge(index, Wire.Read<TAnswer>(answer));
                }
            }
            catch (Exception error)
            {
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(error), null);
                await stop.CancelAsync();
            }
        }
    }
}
