namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>Keeps the few slots with the highest values, from one scan over all.</summary>
internal sealed class TopSlots(int count, double floor)
{
    private readonly PriorityQueue<int, double> _queue = new();
    private double _least = floor;

    /// <summary>The value that a slot must beat to be worth adding.</summary>
    public double Least => _least;

    /// <summary>The other candidates whose squared correlation with a slot is highest, and above a floor.</summary>
    public static TopSlots Correlated(
        int slot, int[] candidates, ReadOnlySpan<double> products, double[] diagonal, int count, double floor)
    {
        var top = new TopSlots(count, floor * diagonal[slot]);
        foreach (int other in candidates)
        {
            if (products[other] * products[other] > top.Least * diagonal[other] && other != slot)
            {
                top.Add(other, products[other] * products[other] / diagonal[other]);
            }
        }

        return top;
    }

    public void Add(int slot, double value)
    {
        _queue.Enqueue(slot, value);
        if (_queue.Count > count)
        {
            _queue.TryDequeue(out _, out _least);
        }
    }

    /// <summary>The slots, rising.</summary>
    public int[] Slots() => [.. _queue.UnorderedItems.Select(item => item.Element).Order()];

    /// <summary>The slots, the highest value first.</summary>
    public int[] Ranked() =>
        [.. _queue.UnorderedItems.OrderBy(item => (-item.Priority, item.Element)).Select(item => item.Element)];
}
