using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Orleans.Concurrency;
using Orleans.Configuration;
using Orleans.Placement;

namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>Reads one partition where it is, and answers with sums.</summary>
[Reentrant]
[RandomPlacement]
internal sealed class PartitionGrain(ILocalSiloDetails silo, IOptions<SiloMessagingOptions> messaging)
    : Grain, IPartitionGrain
{
    /// <summary>Room in a message for what surrounds the answer.</summary>
    private const int Wrapping = 1024;

    /// <summary>How long a call waits for the answer.</summary>
    private static readonly TimeSpan Hold = TimeSpan.FromSeconds(1);

    private Lazy<IDataView>? _rows;
    private Step? _step;

    public async Task<Reply> Work(int step, Order? order)
    {
        if (order is not null && order.Silo.Equals(silo.SiloAddress) && IsNew(step))
        {
            PartitionHost host = ServiceProvider.GetRequiredService<PartitionHost>();
            _rows ??= new(() => host.Open(order.Partition));
            _step?.Stop();
            _step = new(step, order, _rows, host);
        }

        if (_step is not { } current || current.Number != step)
        {
            return new(StepState.Unknown);
        }

        Reply reply = await current.Report(Hold);
        return reply.Answer?.Length is int size && size + Wrapping > messaging.Value.MaxMessageBodySize
            ? new(StepState.Failed, Error: $"Its sums take {size} bytes, too many for a message. "
                + "Raise MaxMessageBodySize on the silos and the client.")
            : reply;
    }

    public Task Close()
    {
        _step?.Stop();
        DeactivateOnIdle();
        return Task.CompletedTask;
    }

    public override Task OnDeactivateAsync(DeactivationReason reason, CancellationToken cancellationToken)
    {
        _step?.Stop();
        return Task.CompletedTask;
    }

    private bool IsNew(int step) => _step is null || step > _step.Number || (step == _step.Number && _step.IsAbandoned);
}
