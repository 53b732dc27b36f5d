using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Testing.Combinations;

/// <summary>One level of each factor.</summary>
internal sealed class Cell(Enum[] levels)
{
    public IReadOnlyList<Enum> Levels => levels;

    public EivFamily Family { get; } = levels.OfType<EivFamily>().Single();

    public T Level<T>()
        where T : Enum => levels.OfType<T>().Single();

    public bool Has(Enum level) => levels.Contains(level);

    /// <summary>The levels' names, less those that stand for an absence.</summary>
    public override string ToString() =>
        string.Join(' ', levels.Where((level, factor) => factor == 0 || !level.Equals(Grid.Factors[factor][0])));
}
