using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Diagnostics;

/// <summary>The words for findings about errors that are not additive noise, and about times to an event.</summary>
internal static class ErrorText
{
    public static Phrase? Note(Finding finding, Phrase slots) => finding.Concern switch
    {
        Concern.CalibrationCarried =>
            $"The calibration of {Subject(finding, slots)} comes from a validation study of {finding.Value:N0} rows, "
            + $"and is assumed to carry over to these. The intervals allow for the study's size.",
        Concern.RatesStated =>
            $"The rates of misclassification of {Subject(finding, slots)} are taken as exact, and to depend on nothing but "
            + $"the true class. If they differ between groups of rows, the correction can do harm.",
        Concern.CensoredSetAside =>
            $"The values of {slots} are skewed, so a normal model cannot stand for the censored ones. The fit sets those "
            + $"{100 * finding.Value:0.#}% of the rows aside, which leaves no bias. With its logarithm it may keep them.",
        Concern.FirstStage => $"The instruments for {slots} have a first-stage F of {finding.Value:0.00}.",
        Concern.AndersonRubin =>
            $"The {100 * finding.Value:0.##}% Anderson-Rubin interval for {slots}, which holds however weak the "
            + $"instruments are, runs from {finding.Ends.Lower:G4} to {finding.Ends.Upper:G4}.",
        Concern.AndersonRubinUnbounded =>
            $"The {100 * finding.Value:0.##}% Anderson-Rubin interval for {slots} has no ends: "
            + $"the instruments are too weak to bound its coefficient.",
        _ => (Phrase?)null,
    };

    /// <summary>A warning or a refusal.</summary>
    public static Phrase? Trouble(Finding finding, Phrase slots) => finding.Concern switch
    {
        Concern.TooFewChecked =>
            $"The true label is known in {finding.Value:0} rows, and this fit needs at least {finding.Count}. "
            + $"Check more rows, or use fewer [slots].",
        Concern.UselessReading =>
            $"In the validation study, the reading of {Subject(finding, slots)} does not clearly follow its true value, "
            + $"so it cannot be calibrated. Check the study's columns, or add rows to it.",
        Concern.NoClasses =>
            $"Misclassification is declared for {Subject(finding, slots)}, which holds values other than 0 and 1. "
            + $"Recode it, or declare its error in another way.",
        Concern.ImpossibleRates =>
            $"The data cannot hold the rates of misclassification of {Subject(finding, slots)}: one true class would make up "
            + $"{100 * finding.Value:0.#}% of the rows. Check which class is positive, and give lower rates of error.",
        Concern.ImpossibleErrors =>
            $"The data cannot hold the errors that are declared{(finding.Slots is [] ? null : (Phrase)$" for {slots}")}: "
            + $"with them taken out, no variance is left in some direction. Declare smaller errors, drop a term, or add rows.",
        Concern.TooFewInstruments =>
            $"The instruments cannot tell the coefficient of {slots}. "
            + $"Give at least one for each such [slot], which varies and goes with it.",
        Concern.RedundantColumn =>
            $"The instrument or auxiliary column in {slots} adds nothing to the features and the other such columns. "
            + $"Leave it out.",
        Concern.SkewedCensoring =>
            $"The values of {Subject(finding, slots)} are skewed, but the fit takes the censored ones to follow a normal tail, "
            + $"so its coefficients may be off. Transform them, by their logarithm for one.",
        Concern.WeakInstrument =>
            $"The instruments for {slots} are weak, with an F of {finding.Value:0.00}. The estimate leans toward the "
            + $"uncorrected one, and its interval may be too narrow. Go by an Anderson-Rubin interval, or find stronger instruments.",
        Concern.InstrumentsDisagree =>
            $"The {100 * finding.Value:0.##}% Anderson-Rubin interval for {slots} is empty: the instruments disagree, "
            + $"so one of them may move the label in another way. Try each on its own.",
        Concern.CalibratedInstead =>
            $"The corrected partial score has no root: the noise stated for {slots} is too large for effects this strong in "
            + $"so few rows. The fit uses regression calibration, which leans toward 0. Check the noise, or add rows.",
        Concern.NonProportionalHazards =>
            $"The hazard ratio of {slots} changes with time (p = {finding.Value:G2}), so the fit gives its average over "
            + $"the follow-up. Make strata of it, or fit early and late times apart.",
        _ => (Phrase?)null,
    };

    private static Phrase Subject(Finding finding, Phrase slots) => finding.WithLabel ? $"the label" : slots;
}
