using System.Diagnostics.CodeAnalysis;

namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>One job, from its start on a silo until its answer is no longer wanted.</summary>
[SuppressMessage("Design", "CA1001", Justification = "The source has no timer, and the work may outlive the step.")]
internal sealed class Step
{
    private readonly CancellationTokenSource _stop = new();
    private readonly Task<Reply> _work;
    private volatile Reading? _reading;

    public Step(int number, Order order, IPartition partition, PartitionHost host)
    {
        Number = number;
        _work = Task.Run(() => Run(order, partition, host));
    }

    public int Number { get; }

    public void Stop() => _stop.Cancel();

    /// <summary>How the step stands once it has ended, or after a while.</summary>
    public async Task<Reply> Report(TimeSpan wait)
    {
        await Task.WhenAny(_work, Task.Delay(wait));
        return _work.IsCompleted ? await _work : new(StepState.Running, _reading?.RowsRead ?? 0);
    }

    private async Task<Reply> Run(Order order, IPartition partition, PartitionHost host)
    {
        try
        {
            byte[] answer = await host.Run(Answer, order.Neighbours, _stop.Token);
            return order.Limit.Objection("Its sums take", answer.Length) is { } objection
                ? new(StepState.Failed, Error: objection)
                : new(StepState.Done, _reading!.RowsRead, answer);
        }
        catch (Exception error)
        {
            // An error goes as text, because the client may not know its type.
            return _stop.IsCancellationRequested
                ? new(StepState.Unknown)
                : new(StepState.Failed, Error: PartitionHost.Describe(error));
        }

        byte[] Answer(Workers workers)
        {
            Job job = Wire.Read<Job>(order.Job);
            return job.Run(_reading = new(partition, order.Request, workers, host.Budget));
        }
    }
}
