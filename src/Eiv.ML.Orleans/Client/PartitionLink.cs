using System.Diagnostics;
using System.Net.Sockets;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>Gets one answer a step from one partition, whatever happens to calls and silos on the way.</summary>
/// <remarks>
/// A failed call proves nothing: the work may well go on. So it is repeated, and the partition moves only once Orleans
/// no longer counts its silo as live.
/// </remarks>
internal sealed class PartitionLink(
    string name, int index, IGrainFactory grains, Roster roster, ProgressBoard board, Limits limits, Workers workers)
{
    /// <summary>A partition that has lost this many silos in one pass is probably what kills them.</summary>
    private const int MostLosses = 3;

    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(0.5);

    private volatile Home? _home;
    private int _losses;

    /// <summary>The one silo to ask, if this link reads a copy; null follows the roster.</summary>
    public SiloAddress? CopyOn { get; init; }

    /// <inheritdoc cref="Order.Request"/>
    public string? Request { get; set; }

    /// <summary>The silo that was asked last.</summary>
    public SiloAddress? Silo => _home?.Silo;

    /// <param name="step">The step's number.</param>
    /// <param name="job">What to do.</param>
    /// <param name="room">Completes once the answer may be fetched. The work starts at once.</param>
    /// <param name="token">Stops the asking.</param>
    /// <returns>Null if the silo of a copy has gone.</returns>
    public async Task<byte[]?> Run(int step, byte[] job, Task room, CancellationToken token)
    {
        _losses = 0;
        var silence = Stopwatch.StartNew();
        bool isStarted = false, isInDoubt = _home is null;
        while (true)
        {
            workers.ThrowIfCancelled();
            var (reply, trouble) = await TryCall(step, isStarted ? null : job, isInDoubt, room.IsCompleted, token);
            if (CopyOn is not null && roster.FindCopy(CopyOn) is null)
            {
                return null;
            }

            if (reply.State == StepState.Failed)
            {
                throw Failure($"failed on silo {_home?.Silo.Endpoint}. {SummaryText.Plain(reply.Error!)}");
            }

            (isStarted, isInDoubt) = (reply.State != StepState.Unknown, reply.State == StepState.Unknown);
            if (isInDoubt)
            {
                RequirePatience(silence.Elapsed, trouble);
                await Task.Delay(Pause, token);
                continue;
            }

            silence.Restart();
            board.Heard(index, reply);
            if (reply.Answer is { } answer)
            {
                return answer;
            }

            if (reply.State == StepState.Done)
            {
                await room.WaitAsync(token);
                silence.Restart();
            }
        }
    }

    public Task KeepAlive() => Tell(grain => grain.KeepAlive());

    public Task Close() => Tell(grain => grain.Close());

    public static bool IsLostCall(Exception error) =>
        error is OrleansException or TimeoutException or IOException or SocketException or OperationCanceledException;

    private async Task Tell(Func<IPartitionGrain, Task> call)
    {
        try
        {
            await (_home?.Grain is { } grain ? call(grain) : Task.CompletedTask).ConfigureAwait(false);
        }
        catch (Exception error) when (IsLostCall(error) || error is ObjectDisposedException)
        {
            // A grain that hears nothing stops by itself, and the next order starts it again.
        }
    }

    private async Task<(Reply Reply, string? Trouble)> TryCall(
        int step, byte[]? job, bool isInDoubt, bool wantsAnswer, CancellationToken token)
    {
        try
        {
            if (isInDoubt)
            {
                await roster.Refresh().WaitAsync(token);
            }

            if ((CopyOn is null ? roster.Find(index) : roster.FindCopy(CopyOn)) is not var (silo, load))
            {
                // One that was held before may be again, once its silo has restarted or a copy is made.
                return _home is null && CopyOn is null
                    ? throw Failure($"is on no silo. Check its name, and that a silo has AddEivPartitions and holds it.")
                    : (new(StepState.Unknown), $"Its silo {_home?.Silo.Endpoint} is gone, and no other holds it.");
            }

            int bytes = job is null ? 0 : job.Length + (Request?.Length ?? 0);
            if (roster.Limit.Objection("Its job takes", bytes + name.Length) is { } objection)
            {
                throw Failure($"cannot be fitted. {objection}");
            }

            IPartitionGrain grain = GrainOn(silo);
            Order? order = job is null ? null : new(name, silo, load, job, Request, roster.Limit, limits.LongestSilence);
            board.Sent(bytes);
            Reply reply = await Roster.On(silo, () => grain.Work(step, order, wantsAnswer)).WaitAsync(token);
            if (reply.State == StepState.Unknown && order is not null)
            {
                // The grain has come to life on another silo, and would stay there.
                _home = new(silo, grains.GetGrain<IPartitionGrain>(Guid.NewGuid()));
            }

            return (reply, null);
        }
        catch (Exception error) when (IsLostCall(error) && !token.IsCancellationRequested)
        {
            return (new(StepState.Unknown), error.Message);
        }
    }

    /// <summary>Each new silo gets a new grain, so that nothing from the old one can be taken for its answer.</summary>
    private IPartitionGrain GrainOn(SiloAddress silo)
    {
        if (_home is { } home && !home.Silo.Equals(silo))
        {
            if (++_losses == MostLosses)
            {
                throw Failure($"was on {MostLosses} silos that died in one pass. Check their logs and their memory.");
            }

            _home = null;
            board.Moved(index);
        }

        _home ??= new(silo, grains.GetGrain<IPartitionGrain>(Guid.NewGuid()));
        return _home.Grain;
    }

    private void RequirePatience(TimeSpan silence, string? trouble)
    {
        if (silence > limits.Patience)
        {
            throw Failure(
                $"got no answer from a silo for {silence.TotalSeconds:0} seconds. "
                + $"Check the silos[MorePatience|, or raise Patience]. {trouble}");
        }
    }

    private EivDataException Failure(Phrase what) =>
        new($"Partition '{SummaryText.Plain(name)}' {what}");

    private sealed record Home(SiloAddress Silo, IPartitionGrain Grain);
}
