namespace Microsoft.ML.ErrorsInVariables.Diagnostics;

/// <summary>Something that a step met with, and that the user must hear of.</summary>
/// <remarks>A member's name is its public code, and is saved. docs/diagnostics.md lists them.</remarks>
internal enum Concern
{
    /// <summary>There are no more rows than coefficients.</summary>
    TooFewRows,

    /// <summary>Two slots are never observed together.</summary>
    Apart,

    /// <summary>Some slots are combinations of each other.</summary>
    Collinear,

    /// <summary>With the noise taken out, some direction has no variance.</summary>
    NoSignal,

    /// <summary>With the noise taken out, some direction has too little variance to tell from none.</summary>
    WeakSignal,

    /// <summary>The data cannot hold the noise, and only the share in the finding's value was corrected for.</summary>
    ExcessNoise,

    /// <summary>Pairwise covariances that no data could have.</summary>
    InconsistentPairs,

    /// <summary>The likelihood of slots with gaps is out of reach, or has no clear maximum.</summary>
    NoLikelihood,

    /// <summary>The true value is known in too few rows for a likelihood.</summary>
    TooFewValidated,

    /// <summary>The likelihood was still moving when its passes ran out.</summary>
    Unsettled,

    /// <summary>Likely effects whose gaps were filled with the mean.</summary>
    BeyondCore,

    /// <summary>
    /// Some slots tell the label for certain in some rows, so that their coefficients have no finite estimate.
    /// </summary>
    Separated,

    /// <summary>The corrected score of a logistic or Poisson model has no root.</summary>
    NoRoot,

    /// <summary>So few events bear on some coefficients that Firth's penalty was added.</summary>
    NearlySeparated,

    /// <summary>The gaps leave so few complete rows that a ridge prior was added.</summary>
    FewCompleteRows,

    /// <summary>The reweighting of a logistic or Poisson model's rows was still moving when its steps ran out.</summary>
    StillMoving,

    /// <summary>No interval can be given.</summary>
    NoInterval,

    /// <summary>The rows are not at hand to be dealt into folds.</summary>
    NoRowsForFolds,

    /// <summary>The sampler took clustered rows to be independent.</summary>
    ClustersInSampler,

    /// <summary>Cross-validation needs the number of rows in the finding's value.</summary>
    TooFewRowsForFolds,

    /// <summary>Cross-validation needs as many more bytes as the finding's value.</summary>
    TooLittleMemoryForFolds,

    /// <summary>One cluster, or one row, alone decides the slots' coefficients.</summary>
    ClusterDecides,

    /// <summary>Newton's method ran out of steps.</summary>
    NotConverged,

    /// <summary>The estimate could not be brought inside the bounds and constraints.</summary>
    NotProjected,

    /// <summary>The row at the position in the finding's value moves the slots' coefficients on its own.</summary>
    InfluentialRow,

    // Errors that are not additive noise, and times to an event. ErrorText says what each of these means.
    TooFewChecked, UselessReading, NoClasses, ImpossibleRates, ImpossibleErrors, TooFewInstruments, RedundantColumn,
    SkewedCensoring, WeakInstrument, InstrumentsDisagree, CalibratedInstead, NonProportionalHazards,
    CalibrationCarried, RatesStated, CensoredSetAside, FirstStage, AndersonRubin, AndersonRubinUnbounded,

    // The rows and columns. FindingText says what each of these means.
    EmptySlots, ConstantSlots, RareSlots, FewRows, FewEvents, ConstantLabel, UnlabelledRows, NoiseAboveVariance,
    FewSharedRows, SelectedApart, AbsentLevel, ZerosForGaps, FilledGaps, Rescaled, RescaledBeforeSums,
    BlankCategory, BlankBaseLevel, BlankClusters, BlankErrors,

    // What the fit does not allow for.
    Uncorrected, DependentGaps, DependentGapsInSums, NonNormalGaps, OverdispersedGaps,
    PairwiseSums, ModelBasedErrors, NoPrecisionWeights,

    // Notes.
    Selected, Rechecked,
    Clustered, ReferenceTakesReadings, ReferenceTakesTruth, PrecisionWeighted, PropensityWeighted, Grouped, NoExposure,
    TakenAsExact,

    // Refusals that are worded where they are thrown, and text from a file that holds no codes.
    InvalidData, InvalidArgument, Incompatible, Infeasible, NoFixedPoint, NotCertified, NoNativeSolver, Unclassified,
}

internal sealed record Finding(Concern Concern, int[] Slots, double Value = 0)
{
    /// <summary>A second figure: how many pairs, or coefficients, the finding covers.</summary>
    public int Count { get; init; }

    /// <summary>The slots that stand in some relation to <see cref="Slots"/>, such as the causes of their gaps.</summary>
    public int[] Others { get; init; } = [];

    /// <summary>Whether the label stands in that relation too.</summary>
    public bool WithLabel { get; init; }

    /// <summary>The names that it quotes of columns, methods or levels.</summary>
    public string[] Names { get; init; } = [];

    /// <summary>Each slot's coefficient with a row and without it, in the user's units.</summary>
    public (double With, double Without)[] Changes { get; init; } = [];

    /// <summary>The ends of an interval, in the user's units.</summary>
    public (double Lower, double Upper) Ends { get; init; }

    /// <summary>Two steps may meet the same thing, which the user needs to hear once.</summary>
    public (Concern Concern, int Slot) Subject => (Concern, Slots.DefaultIfEmpty(-1).Min());
}
