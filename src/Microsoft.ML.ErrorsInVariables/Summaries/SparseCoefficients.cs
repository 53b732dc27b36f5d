using System.Collections;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Summaries;

/// <summary>
/// The coefficients of a very wide column. A slot that has no name and nothing to tell is made up when it is asked for.
/// </summary>
internal sealed class SparseCoefficients : IReadOnlyList<EivCoefficient>
{
    private readonly double? _inclusion;
    private readonly EivFamily _family;

    /// <param name="column">The feature column's name.</param>
    /// <param name="count">Its width.</param>
    /// <param name="kind">The kind of fit, which says whether slots have an inclusion probability.</param>
    /// <param name="family">The family, which says whether they have a ratio.</param>
    /// <param name="slots">Some of the coefficients, by index.</param>
    public SparseCoefficients(
        string column, int count, EivFitKind kind, EivFamily family, IEnumerable<(int Index, EivCoefficient Slot)> slots)
    {
        (Column, Count, _inclusion, _family) = (column, count, kind == EivFitKind.Averaged ? 0 : null, family);
        Listed = new(slots.Where(entry => !IsBlank(entry.Index, entry.Slot)).ToDictionary());
    }

    public string Column { get; }

    public int Count { get; }

    public SortedList<int, EivCoefficient> Listed { get; }

    public EivCoefficient this[int index] => (uint)index < (uint)Count
        ? Listed.GetValueOrDefault(index)
            ?? new() { Name = NameOf(index), InclusionProbability = _inclusion, Family = _family }
        : throw new ArgumentOutOfRangeException(nameof(index));

    public IEnumerator<EivCoefficient> GetEnumerator() =>
        Enumerable.Range(0, Count).Select(index => this[index]).GetEnumerator();

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();

    /// <summary>The indices that may have this name, without a walk over the whole column.</summary>
    public IEnumerable<int> Candidates(string name) =>
        int.TryParse(name.AsSpan(name.LastIndexOf('[') + 1).TrimEnd(']'), out int index) && (uint)index < Count
            ? Listed.Keys.Union([index])
            : Listed.Keys;

    private string NameOf(int index) => $"{Column}[{index}]";

    private bool IsBlank(int index, EivCoefficient slot) =>
        slot is { Estimate: 0, StandardError: null, MissingRate: 0, NoiseVariance: 0 }
            && slot.InclusionProbability == _inclusion && slot.Name == NameOf(index);
}
