namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>Neighbouring slots that came from one column, and so may be the levels of a category.</summary>
/// <param name="Name">That column's name, as it begins the slots' names.</param>
/// <param name="Start">The first slot.</param>
/// <param name="Count">The number of slots.</param>
/// <param name="IsEncoded">Whether the schema says that they are one-hot. If not, only the rows can tell.</param>
internal sealed record SlotGroup(string Name, int Start, int Count, bool IsEncoded)
{
    /// <summary>Its place in the whole column, which stays when empty slots are left out.</summary>
    public (int Start, int Count) InColumn { get; } = (Start, Count);

    /// <summary>Whether each level is known to have a slot, so that a row of zeros has no level.</summary>
    public bool HasEveryLevel { get; init; }

    public int End => Start + Count;

    public IEnumerable<int> Slots => Enumerable.Range(Start, Count);
}
