using Microsoft.ML.ErrorsInVariables.Fitting;
using static System.FormattableString;

namespace Microsoft.ML.ErrorsInVariables.Diagnostics;

/// <summary>Puts what the steps found into words: what is wrong, what was done about it, and the mend.</summary>
internal sealed class FindingText(SlotWords words, EivFamily family = EivFamily.Linear)
{
    private string Unselected => family == EivFamily.Linear ? "Corrected least squares" : "A fit without selection";

    /// <summary>For a fit that went on.</summary>
    public string Warning(Finding finding, EivFitKind kind)
    {
        string slots = words.Of(finding.Slots);
        string instead = "So the fit selects and shrinks, and its coefficients lean toward 0.";
        return finding.Concern switch
        {
            Concern.ExcessNoise when finding.Value < 1 =>
                Invariant($"The noise stated for {slots} is more than the data allow, so it cannot be right. The fit ")
                + Invariant($"takes out as little as {100 * finding.Value:G2}% of it, and is only partly corrected. ")
                + "Check the noise's size and units, and whether it is a variance or a standard deviation.",
            Concern.ExcessNoise =>
                $"The noise stated for {slots} is more than the data allow: it would scatter the label further than it "
                + "is scattered, so the coefficients are likely too large. Check the noise.",
            Concern.WeakSignal =>
                $"The noise stated for {slots} leaves too little signal to tell from none, beside the other slots. "
                + (kind == EivFitKind.Averaged
                    ? $"{instead} They are only partly corrected. "
                    : "The coefficients may be far too large. ")
                + "Check the noise, drop a correlated slot, or add rows.",
            Concern.Collinear =>
                $"The {slots} are collinear, so their effects cannot be told apart. {instead} Remove one of them.",
            Concern.Apart =>
                $"The {slots} are never observed together. {instead} Add rows in which both are present, or drop one.",
            Concern.NoLikelihood or Concern.InconsistentPairs when kind == EivFitKind.Averaged =>
                $"The gaps in {slots} leave too few rows in common to estimate every coefficient. "
                + $"{instead} Drop the slot with most gaps.",
            Concern.NoLikelihood =>
                $"The likelihood is out of reach: the gaps in {slots} leave too few rows in common, "
                + "or the slots are too many. The fit uses pairwise moments, which are less precise and need gaps that "
                + "fall completely at random. Drop the slots with most gaps.",
            Concern.Unsettled =>
                "The likelihood of the rows with gaps was still moving when the fit stopped, "
                + "so it is only partly corrected. Drop the slots with most gaps.",
            Concern.BeyondCore =>
                $"Too many slots with gaps matter, so the gaps in {slots} were filled with the mean, "
                + "and the fit is only partly corrected. Drop the slots with most gaps.",
            Concern.Separated =>
                $"{Separation(slots)} The fit shrinks the coefficients instead, so their size there says little. "
                + "Check that no slot gives the label away, and merge rare levels.",
            Concern.NoRoot => $"{NoRoot(slots)} {instead} They are only partly corrected. Check the noise, or add rows.",
            Concern.StillMoving =>
                "The fit was still moving when its steps ran out, so its coefficients are unsure. "
                + "Look for extreme labels or values, and transform a skewed slot, by its logarithm for one.",
            Concern.NoInterval when family != EivFamily.Linear =>
                $"There is no interval for {slots}: beside the noise, the gaps and the other slots, "
                + "too few events or too little variation are left to estimate from.",
            Concern.NoInterval =>
                $"There is no interval for {slots}: "
                + "beside the noise, the gaps and the other slots, too little variation is left to estimate from.",
            Concern.NoRowsForFolds => "The fit was not cross-validated, because that needs the rows on this machine.",
            Concern.ClustersInSampler =>
                "The inclusion probabilities take the rows to be independent, so with clusters they are too sure. "
                + "The intervals allow for the clusters: go by those, or set Select to false.",
            Concern.TooFewRowsForFolds =>
                Invariant($"The fit was not cross-validated, because that needs at least {finding.Value} rows. ")
                + "Add rows, or lower NumberOfFolds.",
            Concern.TooLittleMemoryForFolds => Invariant(
                $"The fit was not cross-validated. Raise MemoryBudgetBytes by {Math.Ceiling(finding.Value / 1e6):#,0} MB."),
            _ => Error(finding).Message,
        };
    }

    /// <summary>Runs a step of a fit, and puts its refusal into words.</summary>
    public T Explaining<T>(Func<T> step)
    {
        try
        {
            return step();
        }
        catch (FitRefusedException refusal)
        {
            throw Error(refusal.Finding);
        }
    }

    /// <summary>For a fit that cannot go on.</summary>
    private EivDataException Error(Finding finding)
    {
        const string Select = "let the default fit select";
        string slots = words.Of(finding.Slots);
        return finding.Concern switch
        {
            Concern.TooFewRows => new(
                $"{Unselected} needs more rows than coefficients, "
                + $"and has {finding.Value} rows for {finding.Slots.Length} slots. Add rows, or {Select}."),
            Concern.Apart => new(
                $"The {slots} are both in the model but are never observed together, "
                + $"so their effects cannot be separated. Add rows in which both are present, or drop or merge them. "
                + $"GapRule.Independent instead takes them to be uncorrelated."),
            Concern.TooFewValidated => new(
                $"The true value of {slots} is known in too few rows, which must be at least twice the number of "
                + $"slots, or the reading matches it exactly. Validate more rows, or use fewer slots."),
            Concern.Collinear => new(
                $"{Unselected} cannot tell {slots} apart: they are collinear. Remove one of them, or {Select}."),
            Concern.Separated => new($"{Separation(slots)} Drop or merge what separates, add rows, or {Select}."),
            Concern.NoRoot => new($"{NoRoot(slots)} Check the noise, add rows, or {Select}."),
            Concern.NoLikelihood => new(
                $"The likelihood has no clear maximum: the gaps in {slots} leave too few rows in common, "
                + $"or the slots are too many. Drop the slots with most gaps, or {Select}."),
            Concern.InconsistentPairs => new(
                $"The gaps in {slots} leave too few rows in common, and their pairwise covariances are inconsistent. "
                + $"Drop the slots with most gaps, or {Select}."),
            _ => new(
                $"The noise declared for {slots} is too large for the data: "
                + $"with it removed, no variance is left beside the other slots. "
                + $"Declare less noise (a higher reliability), drop a correlated slot, or {Select}."),
        };
    }

    private static string NoRoot(string slots) =>
        "The corrected equations have no root: "
        + $"the noise stated for {slots} is too large for effects this strong in so few rows.";

    private string Separation(string slots) => family == EivFamily.Logistic
        ? $"The classes are separated, in all rows or in some, by {slots}, so no finite odds ratio fits."
        : $"Rows without any event are separated from the others by {slots}, so no finite rate ratio fits.";
}
