using Microsoft.Extensions.DependencyInjection;
using Orleans.Concurrency;
using Orleans.Placement;

namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>Reads one partition where it is, and answers with sums.</summary>
[Reentrant]
[RandomPlacement]
internal sealed class PartitionGrain(ILocalSiloDetails silo) : Grain, IPartitionGrain
{
    /// <summary>How long a call waits for the answer.</summary>
    private static readonly TimeSpan Hold = TimeSpan.FromSeconds(1);

    private IPartition? _partition;
    private Step? _step;
    private (IGrainTimer Timer, TimeSpan Length)? _silence;

    public async Task<Reply> Work(int step, Order? order, bool wantsAnswer)
    {
        if (order is not null && order.Silo.Equals(silo.SiloAddress) && (_step is null || step > _step.Number))
        {
            Start(step, order);
        }

        PostponeClose();
        if (_step is not { } current || current.Number != step)
        {
            return new(StepState.Unknown);
        }

        Reply reply = await current.Report(Hold);
        return wantsAnswer ? reply : reply with { Answer = null };
    }

    public Task KeepAlive()
    {
        PostponeClose();
        return Task.CompletedTask;
    }

    public Task Close()
    {
        Release();
        DeactivateOnIdle();
        return Task.CompletedTask;
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        Release();
        return Task.CompletedTask;
    }

    private void Start(int step, Order order)
    {
        PartitionHost host = ServiceProvider.GetRequiredService<PartitionHost>();
        _partition ??= host.Source.Open(order.Partition);
        _step?.Stop();
        _step = new(step, order, _partition, host);
        _silence ??= (this.RegisterGrainTimer(Close, order.LongestSilence, Timeout.InfiniteTimeSpan), order.LongestSilence);
    }

    private void PostponeClose() => _silence?.Timer.Change(_silence.Value.Length, Timeout.InfiniteTimeSpan);

    private void Release()
    {
        _step?.Stop();
        _silence?.Timer.Dispose();
        _partition?.Dispose();
        (_partition, _step, _silence) = (null, null, null);
    }
}
