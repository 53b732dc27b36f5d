using System.Runtime.ExceptionServices;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>The threads and the stop signal of one fit.</summary>
/// <remarks>Work is always split by output, never along a sum, so the thread count cannot change a result.</remarks>
internal sealed class Workers(int threads, Action throwIfCancelled)
{
    /// <summary>Below this many multiply-adds, waking a thread costs more than it saves.</summary>
    private const double SmallestSharedJob = 2e6;

    public static Workers Serial { get; } = new(1, () => { });

    public void ThrowIfCancelled() => throwIfCancelled();

    /// <summary>The same stop signal, for work that is already inside a parallel loop.</summary>
    public Workers Alone() => new(1, throwIfCancelled);

    /// <summary>
    /// Starts a job beside the caller, who goes on reading. A job not much longer than the reading leaves the caller
    /// its core.
    /// </summary>
    public Task Start(double cost, Action<Workers> job)
    {
        if (threads > 1 && cost >= SmallestSharedJob / 4)
        {
            return Task.Run(() => job(cost < 10 * SmallestSharedJob ? new(threads - 1, throwIfCancelled) : this));
        }

        job(this);
        return Task.CompletedTask;
    }

    /// <summary>Runs independent parts of a job that costs about <paramref name="cost"/> multiply-adds in all.</summary>
    public void For(int parts, double cost, Action<int> body)
    {
        int count = Math.Min(threads, parts);
        if (count <= 1 || cost < SmallestSharedJob)
        {
            for (int part = 0; part < parts; part++)
            {
                throwIfCancelled();
                body(part);
            }

            return;
        }

        int next = -1;
        ExceptionDispatchInfo? failure = null;
        Parallel.For(0, count, _ =>
        {
            try
            {
                for (int part; failure is null && (part = Interlocked.Increment(ref next)) < parts;)
                {
                    throwIfCancelled();
                    body(part);
                }
            }
            catch (Exception exception)
            {
                // Callers should see the exception itself, as they would with one thread.
                Interlocked.CompareExchange(ref failure, ExceptionDispatchInfo.Capture(exception), null);
            }
        });
        failure?.Throw();
    }
}
