namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>Keeps the few slots with the highest scores, from one scan over all.</summary>
internal sealed class Leaders(int count, double floor)
{
    private readonly PriorityQueue<int, double> _queue = new();
    private double _least = floor;

    /// <summary>The score that a slot must beat to be worth adding.</summary>
    public double Least => _least;

    public void Add(int slot, double score)
    {
        _queue.Enqueue(slot, score);
        if (_queue.Count > count)
        {
            _queue.TryDequeue(out _, out _least);
        }
    }

    public int[] Slots() => [.. _queue.UnorderedItems.Select(item => item.Element).Order()];
}
