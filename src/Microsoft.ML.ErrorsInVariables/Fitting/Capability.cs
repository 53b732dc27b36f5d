using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Selection;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>Something that a fit can be asked for. Its name is its term in a message, so it must not change.</summary>
internal enum Capability
{
    LogisticOrPoisson, Logistic, Cox, Sensitivity, Sums, Clusters, Frequencies, Trials, Folds,

    // The noise.
    Reference, VarianceRatio, OtherNoise, LabelError, LabelErrorColumn, JointReplicates, MixedNoiseColumns,
    Interaction, ReferencedFactor, NoisyFactors,
    LabelReference, LabelReplicates, ValidationStudy, LabelStudy, Misclassification, LabelMisclassification,
    Censoring, LabelCensoring, Instruments, Auxiliaries, NoisyPower, FurtherErrors,

    // The options.
    OtherMethod, MuMethod, DantzigMethod, LeastSquaresMethod, Select, NoSelect, NoRefit, CrossValidate,
    Lambda, Mu, Tau, PenaltyFactors, Bounds, IndependentGaps, NoIntercept,
}

/// <summary>Two capabilities that do not combine.</summary>
/// <param name="First">The one.</param>
/// <param name="Second">The other.</param>
/// <param name="IsStatistical">Whether the two together define no estimate. If not, this is only a present limit.</param>
/// <param name="Reason">Why.</param>
/// <param name="Mend">What the user can do.</param>
internal sealed record Conflict(Capability First, Capability Second, bool IsStatistical, Phrase Reason, Phrase Mend);
