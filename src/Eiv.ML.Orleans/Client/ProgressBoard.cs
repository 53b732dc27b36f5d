namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>Gathers what the partitions report, and passes it on, one report at a time.</summary>
internal sealed class ProgressBoard(int partitions, IProgress<EivClusterProgress>? progress)
{
    private readonly Lock _gate = new();
    private readonly long[] _rows = new long[partitions];
    private int _pass;
    private int _done;
    private int _moves;
    private long _bytes;

    public void Start(int pass) => Change(() =>
    {
        (_pass, _done) = (pass, 0);
        Array.Clear(_rows);
    });

    public void Sent(int bytes) => Interlocked.Add(ref _bytes, bytes);

    public void Heard(int partition, Reply reply)
    {
        // A partition that waits for a thread has nothing new to tell.
        if (reply.Answer is not null || reply.RowsRead != _rows[partition])
        {
            Sent(reply.Answer?.Length ?? 0);
            Change(() => (_rows[partition], _done) = (reply.RowsRead, _done + (reply.Answer is null ? 0 : 1)));
        }
    }

    public void Moved(int partition) => Change(() => (_rows[partition], _moves) = (0, _moves + 1));

    private void Change(Action change)
    {
        lock (_gate)
        {
            change();

            // Step 0 only opens the partitions.
            if (_pass > 0)
            {
                progress?.Report(new()
                {
                    Pass = _pass,
                    PartitionCount = partitions,
                    PartitionsDone = _done,
                    RowsRead = _rows.Sum(),
                    PartitionsMoved = _moves,
                    BytesSent = Interlocked.Read(ref _bytes),
                });
            }
        }
    }
}
