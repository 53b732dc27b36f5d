using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using static Microsoft.ML.ErrorsInVariables.Fitting.Capability;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>What does not combine, and why. A test holds docs/combinations.md to this table.</summary>
internal static class Compatibility
{
    private static readonly Phrase LeaveOne = $"Leave one of them out";

    /// <summary>What a selection cannot take, beside references and ratios.</summary>
    private static readonly Capability[] Further =
        [LabelReference, ValidationStudy, Misclassification, Censoring, Instruments, Auxiliaries, NoisyPower];

    public static Conflict[] Table { get; } =
    [
        .. Statistical([LogisticOrPoisson], [VarianceRatio, LabelError],
            $"a label that is a class or a count has no additive error", $"Declare only the features' own noise"),
        .. Limit([LogisticOrPoisson], [OtherMethod], $"the other methods are for linear fits", LeaveOne),
        .. Statistical([Capability.Logistic], [LabelReplicates],
            $"the mean of classes is no class", $"Give the label a reference, or its rates of misclassification"),
        .. Statistical([LogisticOrPoisson], [LabelStudy],
            $"a label that is a class or a count has no additive error", $"Give a study of 0 and 1, or a reference"),
        .. Limit([LogisticOrPoisson, Capability.Cox], [Instruments, LabelCensoring], $"that is for linear fits", LeaveOne),
        .. Limit(
            [Capability.Cox],
            [VarianceRatio, LabelError, LabelReference, LabelReplicates, LabelStudy, LabelMisclassification],
            $"its times and events are taken as exact", $"Declare only the features' own errors"),
        .. Limit([Capability.Cox], [OtherMethod], $"the other methods are for linear fits", LeaveOne),
        .. Limit([Trials], [LabelReference], $"a row of trials has no one true label", $"Give each trial a row"),
        .. Limit(Further, [Select, Tau, NoRefit, CrossValidate, MuMethod, DantzigMethod, IndependentGaps],
            $"it is allowed for only in the default fit of all coefficients", LeaveOne),
        .. Limit([VarianceRatio], Further, $"the ratios must describe all the errors", LeaveOne),
        .. Limit([ValidationStudy], [Bounds, NoIntercept], $"the calibration moves the coefficients after the fit", LeaveOne),
        .. Limit([LabelStudy], [Instruments, Capability.Reference], $"the label's calibration is not carried through that", LeaveOne),
        .. Statistical([Sensitivity], [Capability.Reference, VarianceRatio, ValidationStudy],
            $"the fit estimates that noise, so there is no stated size to vary", LeaveOne),
        .. Statistical([Sensitivity], [MuMethod, DantzigMethod],
            $"that method corrects for nothing", $"Use [ConicMethod|the Conic method]"),
        .. Limit([VarianceRatio], [OtherNoise], $"the ratios must describe all the noise", $"Declare it in one way"),
        .. Statistical([VarianceRatio], [LabelError], $"the ratio estimates the label's error", LeaveOne),
        .. Limit([Capability.Reference, VarianceRatio], [Select, Tau, NoRefit, CrossValidate, MuMethod, DantzigMethod],
            $"its noise is estimated with all the coefficients, so nothing is selected", LeaveOne),
        .. Statistical([Capability.Reference], [IndependentGaps],
            $"the true value is correlated with its reading", LeaveOne),
        .. Limit([Interaction], [ReferencedFactor], $"a product's error is derived only from additive noise or classes", LeaveOne),
        .. Limit([Interaction], [NoisyFactors], $"it has one noisy factor and one exact", $"Declare it by WithProduct"),
        .. Limit([Capability.Sums], [Clusters], $"the standard errors need the rows, to total each cluster",
            $"Fit the rows themselves, or leave the clusters out and read the intervals as too narrow"),
        .. Limit(
            [Capability.Sums],
            [Interaction, LabelErrorColumn, Capability.Reference, JointReplicates, MixedNoiseColumns, Capability.FurtherErrors],
            $"that noise needs the rows",
            $"Fit the rows themselves, or declare stated sizes, replicates alone, or standard errors alone"),
        .. Limit([Capability.Frequencies], [Capability.Folds], $"a fold would have to take some of a row's copies",
            $"Expand the rows, or set CrossValidate to false"),
        .. Statistical([Lambda], [OtherMethod], $"Lambda belongs to the Conic method", $"Leave Lambda null"),
        .. Statistical([DantzigMethod], [Mu], $"the Dantzig selector has no Mu", $"Leave Mu null, or use the Mu method"),
        .. Statistical([CrossValidate], [Tau], $"CrossValidate chooses Tau", LeaveOne),
        .. Statistical([NoSelect], [Tau, NoRefit], $"a program's own solution always selects", LeaveOne),
        .. Statistical([LeastSquaresMethod], [Select, Mu, Tau, CrossValidate, PenaltyFactors],
            $"it selects nothing, and has no penalty to tune", $"Leave that out, or use [ConicMethod|the Conic method]"),
        .. Limit([LeastSquaresMethod], [Bounds], $"its closed form takes no bounds",
            $"Remove them, or use [ConicMethod|the Conic method]"),
    ];

    /// <summary>The first row that refuses two of these; null if they all combine.</summary>
    public static Conflict? Find(params Capability?[] used) =>
        Array.Find(Table, row => used.Contains(row.First) && used.Contains(row.Second));

    /// <summary>Refuses what does not combine.</summary>
    /// <param name="used">What is asked for. Null stands for nothing.</param>
    /// <param name="culprit">The slots or the column that ask for it, if only some do.</param>
    /// <param name="parameter">The argument that is at fault, if one is.</param>
    public static void Check(Capability?[] used, Phrase? culprit = null, string? parameter = null)
    {
        if (Find(used) is var (first, second, _, reason, mend))
        {
            Phrase subject = Phrase.Marked($"{first}", Phrase.Capitalised(Words(first)));
            Phrase other = Phrase.Marked($"{second}", Words(second));
            Phrase? where = culprit is null ? null : (Phrase)$", as in {culprit}";
            Phrase message = $"{subject} cannot be combined with {other}{where}: {reason}. {mend}.";
            throw message.As(Concern.Incompatible).AttachTo<Exception>(
                first == Capability.Sums
                    ? new NotSupportedException($"{message}")
                    : new ArgumentException($"{message}", parameter));
        }
    }

    public static Capability?[] Of(EivTrainer.Options options, EivFamily family = EivFamily.Linear) =>
    [
        family is EivFamily.Logistic or EivFamily.Poisson ? LogisticOrPoisson : null,
        family switch { EivFamily.Logistic => Capability.Logistic, EivFamily.Cox => Capability.Cox, _ => null },
        options.FitIntercept ? null : NoIntercept,
        options.Method != EivMethod.Conic ? OtherMethod : null,
        options.Method == EivMethod.Mu ? MuMethod : null,
        options.Method == EivMethod.Dantzig ? DantzigMethod : null,
        options.Method == EivMethod.CorrectedLeastSquares ? LeastSquaresMethod : options.Select == false ? NoSelect : null,
        options.Select == true ? Select : null,
        options.Refit ? null : NoRefit,
        options.CrossValidate == true ? CrossValidate : null,
        options.Lambda is null ? null : Lambda,
        options is { Mu: null } or { Mu: 0, Method: EivMethod.Dantzig } ? null : Mu,
        options.Tau is null ? null : Tau,
        options.PenaltyFactors.Count > 0 ? PenaltyFactors : null,
        options is { LowerBound: null, UpperBound: null, Bounds.Count: 0, Constraints.Count: 0 } ? null : Bounds,
        options.GapRule == GapRule.Independent ? IndependentGaps : null,
        options.ClusterColumnName is null ? null : Clusters,
        options.FrequencyColumnName is null ? null : Capability.Frequencies,
        options.Tau is null && (options.CrossValidate ?? !options.Refit) ? Capability.Folds : null,
    ];

    public static Capability?[] Of(SlotNoise noise) =>
    [
        noise.References.Length > 0 ? Capability.Reference : null,
        noise.Ratios is not null ? VarianceRatio : noise.LabelVariance > 0 ? LabelError : null,
        noise.Factors.Count > 0 ? Interaction : null,
        noise.Errors.LabelReference is null ? null : LabelReference,
        noise.Errors.HasLabelReplicates ? LabelReplicates : null,
        noise.Errors.Studies.Length > 0 ? ValidationStudy : null,
        noise.Errors.Studies.Any(study => study.Slot == NoiseLink.Label) ? LabelStudy : null,
        noise.Errors.Rates.Length > 0 ? Misclassification : null,
        noise.Errors.Rates.Any(rates => rates.Slots is [NoiseLink.Label]) ? LabelMisclassification : null,
        noise.Errors.Censored.Length > 0 ? Censoring : null,
        noise.Errors.Censored.Contains(NoiseLink.Label) ? LabelCensoring : null,
        noise.Errors.Instrumented.Length > 0 ? Instruments : null,
        noise.Errors.Appended.Length > noise.Errors.Instruments ? Auxiliaries : null,
        noise.PolynomialSlots().Length > 0 ? NoisyPower : null,
    ];

    public static string Words(Capability capability) => capability switch
    {
        LogisticOrPoisson => "a logistic or Poisson fit",
        Capability.Logistic => "a logistic fit",
        Capability.Cox => "a Cox fit",
        Trials => "TrialsColumnName",
        LabelReference => "a reference for the label",
        LabelReplicates => "replicates of the label",
        ValidationStudy => "a validation study of a number",
        LabelStudy => "a validation study of a label that is a number",
        Misclassification => "misclassification",
        LabelMisclassification => "a misclassified label",
        Censoring => "censoring",
        LabelCensoring => "a censored label",
        Instruments => "instruments",
        Auxiliaries => "auxiliary columns",
        NoisyPower => "a power or a product of noisy slots",
        Capability.FurtherErrors => "an error that is not additive noise, a power, or auxiliary columns",
        NoIntercept => "FitIntercept = false",
        Sensitivity => "a sensitivity curve",
        Capability.Sums => "a fit from sums",
        Clusters => "ClusterColumnName",
        Capability.Frequencies => "FrequencyColumnName",
        Capability.Folds => "cross-validation, by CrossValidate or Refit = false",
        Capability.Reference => "a reference",
        VarianceRatio => "a variance ratio",
        OtherNoise => "another kind of noise",
        LabelError => "an error in the label",
        LabelErrorColumn => "a column of the label's standard errors",
        JointReplicates => "replicates that were taken together",
        MixedNoiseColumns => "replicates or standard errors beside another declaration",
        Interaction => "an interaction",
        ReferencedFactor => "a reference, a validation study or instruments for its factor",
        NoisyFactors => "two noisy factors, or a factor that is a product",
        OtherMethod => "a Method other than Conic",
        MuMethod => "the Mu method",
        DantzigMethod => "the Dantzig method",
        LeastSquaresMethod => "CorrectedLeastSquares",
        Select or CrossValidate => $"{capability} = true",
        NoSelect => "Select = false",
        NoRefit => "Refit = false",
        Lambda or Mu or Tau => $"a given {capability}",
        Bounds => "bounds or constraints",
        IndependentGaps => "GapRule.Independent",
        _ => $"{capability}",
    };

    private static IEnumerable<Conflict> Statistical(
        Capability[] firsts, Capability[] seconds, Phrase reason, Phrase mend) =>
        firsts.SelectMany(first => seconds.Select(second => new Conflict(first, second, true, reason, mend)));

    private static IEnumerable<Conflict> Limit(Capability[] firsts, Capability[] seconds, Phrase reason, Phrase mend) =>
        Statistical(firsts, seconds, reason, mend).Select(row => row with { IsStatistical = false });
}
