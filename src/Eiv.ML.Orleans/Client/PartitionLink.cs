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
    string name, int index, IGrainFactory grains, Roster roster, ProgressBoard board, TimeSpan patience, Workers workers)
{
    /// <summary>A partition that has lost this many silos in one pass is probably what kills them.</summary>
    private const int MostLosses = 3;

    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(0.5);

    private (SiloAddress Silo, IPartitionGrain Grain)? _home;
    private int _losses;

    public async Task<byte[]> Run(int step, byte[] job, CancellationToken token)
    {
        _losses = 0;
        var silence = Stopwatch.StartNew();
        bool isRunning = false, isInDoubt = _home is null;
        while (true)
        {
            workers.ThrowIfCancelled();
            var (reply, trouble) = await TryCall(step, isRunning ? null : job, isInDoubt, token);
            if (reply.State == StepState.Failed)
            {
                throw Failure($"failed on silo {_home?.Silo.Endpoint}. {SummaryText.Plain(reply.Error!)}");
            }

            (isRunning, isInDoubt) = (reply.State == StepState.Running, reply.State == StepState.Unknown);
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
        }
    }

    public async Task Close()
    {
        try
        {
            await (_home?.Grain.Close() ?? Task.CompletedTask).ConfigureAwait(false);
        }
        catch (Exception error) when (IsLostCall(error) || error is ObjectDisposedException)
        {
            // Work that nobody asks after stops by itself.
        }
    }

    private static bool IsLostCall(Exception error) =>
        error is OrleansException or TimeoutException or IOException or SocketException or OperationCanceledException;

    private async Task<(Reply Reply, string? Trouble)> TryCall(
        int step, byte[]? job, bool isInDoubt, CancellationToken token)
    {
        try
        {
            if (isInDoubt)
            {
                await roster.Refresh().WaitAsync(token);
            }

            if (roster.Find(index) is not var (silo, load))
            {
                // One that was held before may be again, once its silo has restarted.
                return _home is null
                    ? throw Failure($"is on no silo. Check its name, and that a silo has AddEivPartitions and holds it.")
                    : (new(StepState.Unknown), $"Its silo {_home?.Silo.Endpoint} is gone, and no other holds it.");
            }

            IPartitionGrain grain = GrainOn(silo);
            Order? order = job is null ? null : new(name, silo, load, job);
            board.Sent(job?.Length ?? 0);
            Reply reply = await Roster.On(silo, () => grain.Work(step, order)).WaitAsync(token);
            if (reply.State == StepState.Unknown && order is not null)
            {
                // The grain has come to life on another silo, and would stay there.
                _home = (silo, grains.GetGrain<IPartitionGrain>(Guid.NewGuid()));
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

        _home ??= (silo, grains.GetGrain<IPartitionGrain>(Guid.NewGuid()));
        return _home.Value.Grain;
    }

    private void RequirePatience(TimeSpan silence, string? trouble)
    {
        if (silence > patience)
        {
            throw Failure(
                $"got no answer from a silo for {silence.TotalSeconds:0} seconds. Check the silos, or raise Patience. "
                + $"{trouble}");
        }
    }

    private EivDataException Failure(Phrase what) =>
        new($"Partition '{SummaryText.Plain(name)}' {what}");
}
