using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Testing.Combinations;

/// <summary>The cells in which every two capabilities meet. A new factor is an enum, and a line here.</summary>
internal static class Grid
{
    /// <summary>Each factor's levels, with the plainest first.</summary>
    public static Enum[][] Factors { get; } =
    [
        Levels<EivFamily>(),
        Levels<NoiseLevel>(),
        Levels<GapLevel>(),
        Levels<ShapeLevel>(),
        Levels<ClusterLevel>(),
        Levels<WeightLevel>(),
        Levels<ProductLevel>(),
        Levels<CategoryLevel>(),
        Levels<GroupLevel>(),
        Levels<SelectionLevel>(),
    ];

    /// <summary>The pairs that no model has: a class or a count has no additive error.</summary>
    public static (Enum First, Enum Second)[] Impossible { get; } =
    [
        (EivFamily.Logistic, NoiseLevel.LabelError),
        (EivFamily.Logistic, NoiseLevel.VarianceRatio),
        (EivFamily.Poisson, NoiseLevel.LabelError),
        (EivFamily.Poisson, NoiseLevel.VarianceRatio),
    ];

    /// <summary>
    /// The pairs that cannot be asked for: only the logistic trainer has trials, and noise that is estimated with all
    /// the coefficients rules a selection out.
    /// </summary>
    public static (Enum First, Enum Second)[] Inexpressible { get; } =
    [
        (EivFamily.Linear, GroupLevel.Trials),
        (EivFamily.Poisson, GroupLevel.Trials),
        (NoiseLevel.LabelError, GroupLevel.Trials),
        (NoiseLevel.VarianceRatio, GroupLevel.Trials),
        (NoiseLevel.VarianceRatio, SelectionLevel.Averaged),
        (NoiseLevel.Reference, SelectionLevel.Averaged),
    ];

    public static Cell[] Fitted { get; } =
        [.. CoveringArray.Pairwise(Factors, [.. Impossible, .. Inexpressible]).Select(row => new Cell(row))];

    /// <summary>A cell for each impossible pair. Its other levels are plain, so nothing else can be refused.</summary>
    public static Cell[] Refused { get; } = [.. Impossible.Select(pair => Plain(pair.First, pair.Second))];

    /// <summary>The cell with these levels, and the plainest of every other factor.</summary>
    public static Cell Plain(params Enum[] levels) =>
        new([.. Factors.Select(factor => factor.FirstOrDefault(levels.Contains, factor[0]))]);

    private static Enum[] Levels<T>()
        where T : struct, Enum => [.. Enum.GetValues<T>().Cast<Enum>()];
}
