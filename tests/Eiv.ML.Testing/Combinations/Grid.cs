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

    /// <summary>The pairs that are refused, since that kind of label cannot have that kind of error.</summary>
    public static (Enum First, Enum Second)[] Impossible { get; } =
    [
        (EivFamily.Logistic, NoiseLevel.LabelError),
        (EivFamily.Logistic, NoiseLevel.VarianceRatio),
        (EivFamily.Poisson, NoiseLevel.LabelError),
        (EivFamily.Poisson, NoiseLevel.VarianceRatio),
        (EivFamily.Logistic, NoiseLevel.LabelReplicates),
        .. Pairs([EivFamily.Logistic, EivFamily.Poisson, EivFamily.Cox], [NoiseLevel.CensoredLabel]),
        .. Pairs([EivFamily.Cox], [NoiseLevel.LabelError, NoiseLevel.LabelReference, NoiseLevel.LabelReplicates]),
    ];

    /// <summary>
    /// The pairs that cannot be asked for: only the logistic trainer has trials, only the linear one has instruments, only
    /// a class can be misclassified, and only additive noise of a known size allows a selection.
    /// </summary>
    public static (Enum First, Enum Second)[] Inexpressible { get; } =
    [
        .. Pairs(
            [
                EivFamily.Linear, EivFamily.Poisson, EivFamily.Cox, NoiseLevel.LabelError, NoiseLevel.VarianceRatio,
                NoiseLevel.LabelReference, NoiseLevel.LabelReplicates, NoiseLevel.CensoredLabel, NoiseLevel.Instruments,
            ],
            [GroupLevel.Trials]),
        .. Pairs([EivFamily.Logistic, EivFamily.Poisson, EivFamily.Cox], [NoiseLevel.Instruments]),
        .. Pairs([EivFamily.Linear, EivFamily.Poisson, EivFamily.Cox], [NoiseLevel.MisclassifiedLabel]),
        .. Pairs([EivFamily.Poisson, EivFamily.Cox], [NoiseLevel.LabelStudy]),
        (EivFamily.Cox, NoiseLevel.VarianceRatio),
        .. Pairs([NoiseLevel.VarianceRatio], [ProductLevel.Square, ProductLevel.NoisyProduct]),
        (NoiseLevel.CategoryReference, CategoryLevel.NoCategory),
        .. Pairs(
            [
                NoiseLevel.VarianceRatio, NoiseLevel.Reference, ProductLevel.Square, ProductLevel.NoisyProduct,
                .. Levels<NoiseLevel>().Where(level => level is >= NoiseLevel.CategoryReference and not NoiseLevel.LabelReplicates),
            ],
            [SelectionLevel.Averaged]),
    ];

    public static Cell[] Fitted { get; } =
        [.. CoveringArray.Pairwise(Factors, [.. Impossible, .. Inexpressible]).Select(row => new Cell(row))];

    /// <summary>A cell for each impossible pair. Its other levels are plain, so nothing else can be refused.</summary>
    public static Cell[] Refused { get; } = [.. Impossible.Select(pair => Plain(pair.First, pair.Second))];

    /// <summary>The cell with these levels, and the plainest of every other factor.</summary>
    public static Cell Plain(params Enum[] levels) =>
        new([.. Factors.Select(factor => factor.FirstOrDefault(levels.Contains, factor[0]))]);

    private static IEnumerable<(Enum, Enum)> Pairs(Enum[] firsts, Enum[] seconds) =>
        firsts.SelectMany(first => seconds.Select(second => (first, second)));

    private static Enum[] Levels<T>()
        where T : struct, Enum => [.. Enum.GetValues<T>().Cast<Enum>()];
}
