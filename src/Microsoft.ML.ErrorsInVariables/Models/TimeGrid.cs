namespace Microsoft.ML.ErrorsInVariables.Models;

/// <summary>The distinct times of events, by their indices.</summary>
/// <param name="Starts">Where each stratum's times begin, and then their number.</param>
/// <param name="Ties">The number of events at each.</param>
internal sealed record TimeGrid(int[] Starts, long[] Ties)
{
    public int Count => Ties.Length;

    public bool HasTies => Ties.AsSpan().ContainsAnyExcept(1);

    /// <summary>Each stratum's first time, and the one after its last.</summary>
    public IEnumerable<(int Start, int End)> Strata => Starts.Zip(Starts.Skip(1));
}
