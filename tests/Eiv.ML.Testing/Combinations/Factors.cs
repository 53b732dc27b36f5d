namespace Eiv.ML.Testing.Combinations;

// The grid's factors, beside EivFamily. A level's name is unique among all of them, since the command line takes it.

internal enum NoiseLevel
{
    NoNoise,
    StatedSd,
    Reliability,
    CorrelatedErrors,
    Replicates,
    JointReplicates,
    CellErrors,
    Reference,
    MixedKinds,
    LabelError,
    VarianceRatio,
    Rechecks,
    CategoryReference,
    LabelReference,
    LabelReplicates,
    Study,
    ClassStudy,
    LabelStudy,
    Misclassified,
    MisclassifiedLabel,
    Censored,
    CensoredLabel,
    Instruments,
    Auxiliary,
}

internal enum GapLevel
{
    NoGaps,
    GapsAtRandom,
    GapsByFeature,
    GapsByLabel,
}

internal enum ShapeLevel
{
    Normal,
    Skewed,
}

internal enum ClusterLevel
{
    NoClusters,
    Clusters,
}

internal enum WeightLevel
{
    NoWeights,
    Weights,
}

internal enum ProductLevel
{
    NoProduct,
    Product,
    Square,
    NoisyProduct,
}

internal enum CategoryLevel
{
    NoCategory,
    Category,
}

internal enum GroupLevel
{
    Ungrouped,
    Frequencies,
    Trials,
}

internal enum SelectionLevel
{
    AllSlots,
    Averaged,
}
