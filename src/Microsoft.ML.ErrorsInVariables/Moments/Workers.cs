using System.Runtime.ExceptionServices;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>The threads and the stop signal of one fit.</summary>
/// <remarks>Work is always split by output, never along a sum, so the thread count cannot change a result.</remarks>
internal sealed class Workers(int threads, Action throwIfCancelled)
{
    /// <summary>Below this many multiply-adds, waking a thread costs more than it saves.</summary>
    private const double SmallestSharedJob = 1e6;

    public static Workers Serial { get; } = new(1, () => { });

    public void ThrowIfCancelled() => throwIfCancelled();

    /// <summary>The same stop signal, for work that is already inside a parallel loop.</summary>
    public Workers Alone() => new(1, throwIfCancelled);

    /// <summary>Runs independent parts of a job that costs about <paramref name="cost"/> multiply-adds in all.</summary>
    public void For(int parts, double cost, Action<int> body)
    {
        if (parts > 1 && IsShared(cost))
        {
            new Job(parts, body, throwIfCancelled).Start(Math.Min(threads, parts) - 1).Finish();
            return;
        }

        for (int part = 0; part < parts; part++)
        {
            throwIfCancelled();
            body(part);
        }
    }

    /// <summary>
    /// As <see cref="For"/>, beside the caller. What it returns takes the parts that are left, and waits.
    /// </summary>
    public Action Begin(int parts, double cost, Action<int> body) =>
        new Job(parts, body, throwIfCancelled).Start(IsShared(4 * cost) ? Math.Min(threads - 1, parts) : 0).Finish;

    private bool IsShared(double cost) => threads > 1 && cost >= SmallestSharedJob;

    /// <summary>
    /// Parts that the caller and some threads of the pool take in turn. The caller never waits for one to wake.
    /// </summary>
    private sealed class Job(int parts, Action<int> body, Action throwIfCancelled) : IThreadPoolWorkItem
    {
        private readonly TaskCompletionSource _done = new();
        private int _taken;
        private int _finished;
        private ExceptionDispatchInfo? _failure;

        public Job Start(int helpers)
        {
            for (int helper = 0; helper < helpers; helper++)
            {
                ThreadPool.UnsafeQueueUserWorkItem(this, preferLocal: false);
            }

            return this;
        }

        public void Execute()
        {
            for (int part; (part = Interlocked.Increment(ref _taken) - 1) < parts;)
            {
                try
                {
                    throwIfCancelled();
                    if (_failure is null)
                    {
                        body(part);
                    }
                }
                catch (Exception exception)
                {
                    // Callers should see the exception itself, as they would with one thread.
                    Interlocked.CompareExchange(ref _failure, ExceptionDispatchInfo.Capture(exception), null);
                }

                if (Interlocked.Increment(ref _finished) == parts)
                {
                    _done.SetResult();
                }
            }
        }

        public void Finish()
        {
            Execute();
            if (parts > 0)
            {
                _done.Task.Wait();
            }

            _failure?.Throw();
        }
    }
}
