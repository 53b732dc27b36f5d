namespace Eiv.ML.Orleans.Tests;

/// <summary>Holds up a read, deaf to any token, until it is disposed.</summary>
internal sealed class Stall : IDisposable
{
    private readonly TaskCompletionSource _reached = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly TaskCompletionSource _ended = new();

    /// <summary>Only a test that fails waits this long.</summary>
    public static TimeSpan Longest { get; } = TimeSpan.FromSeconds(40);

    public Task Reached => _reached.Task.WaitAsync(Longest);

    /// <summary>A partition that stalls at the start of one of its readings, counted from 1.</summary>
    public IDataView In(string name, int reading = 1) => Partitions.Watched(name, (current, _, _) =>
    {
        if (current == reading)
        {
            _reached.TrySetResult();
            _ended.Task.Wait();
        }
    });

    public void Dispose() => _ended.TrySetResult();
}
