using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Fitting;

namespace Microsoft.ML.ErrorsInVariables.Diagnostics;

/// <summary>Puts what the steps found into words: what is wrong, what was done about it, and the mend.</summary>
internal sealed class FindingText(SlotWords words, EivFamily family = EivFamily.Linear)
{
    private const int MostChanges = 3;
    private const string NeedRandomGaps = "need gaps that fall completely at random";

    private static readonly Phrase TooLarge = $"The coefficients may be far too large.";
    private static readonly Phrase DropGaps = $"Drop the [slots] with most gaps";
    private static readonly Phrase LetSelect = $"[LetSelect|let the default fit select, with Select = true]";
    private static readonly Phrase FitRows = $"Fit the rows themselves[AnyMachines|, on one machine or on a cluster].";

    private readonly FamilyWords _family = FamilyWords.Of(family);

    /// <summary>For a fit that went on.</summary>
    public EivDiagnostic Describe(Finding finding, EivFitKind? kind = null)
    {
        Phrase slots = words.Of(finding.Slots);
        Phrase? note = Note(finding, slots) ?? ErrorText.Note(finding, slots);
        Phrase message = note ?? OfFit(finding, slots, kind == EivFitKind.Averaged) ?? OfData(finding, slots)
            ?? OfGaps(finding, slots) ?? Error(finding, slots);
        return About(slots, message).As(finding.Concern, isNote: note is not null);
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
            Phrase slots = words.Of(refusal.Finding.Slots);
            throw new EivDataException(About(slots, Error(refusal.Finding, slots)), refusal.Finding.Concern);
        }
    }

    /// <summary>A diagnostic lists its finding's own slots, whichever its message names.</summary>
    private static Phrase About(Phrase slots, Phrase message)
    {
        message.SlotNames.Clear();
        message.SlotNames.AddRange(slots.SlotNames);
        return message;
    }

    private static Phrase PartlyCorrected(string article, Finding finding) =>
        $"{article} fit takes out {100 * finding.Value:0.#}% of it, so it is only partly corrected, "
        + $"and its intervals allow for that.";

    private static Phrase? Note(Finding finding, Phrase slots) => finding.Concern switch
    {
        Concern.Selected =>
            $"With {finding.Count:N0} [slots] for {finding.Value:N0} rows, the fit selects among them and shrinks doubtful "
            + $"effects toward 0. To give each its own coefficient and interval, [SetNoSelect|set Select to false]"
            + $"{(finding.Count < finding.Value ? null : (Phrase)$", which needs more rows than [slots]")}.",
        Concern.Rechecked =>
            $"Rows were read again because of their first reading of {slots}. So the fit takes the first reading "
            + $"alone, and its reliability from the likelihood of the second given it, which assumes normal true values.",
        Concern.Clustered => $"The intervals allow for {finding.Value:N0} clusters of rows.",
        Concern.Grouped =>
            $"The table stands for {finding.Value:N0} rows, which are taken to be independent. If those of one line share "
            + $"a cause or a reading, give each line a name of its own in [Clusters|ClusterColumnName].",
        Concern.NoExposure => $"The fit skips {Rows(finding)} with no exposure and no event, which changes no estimate.",
        Concern.TakenAsExact =>
            $"The features were taken as exact, as no EstimateNoiseVariance came before the trainer. "
            + $"To correct for measurement error, add that step and declare the noise in it.",
        Concern.PrecisionWeighted => $"Rows with smaller standard errors count for more.",
        Concern.PropensityWeighted =>
            $"A normal model could fill the gaps in {slots} wrongly, so the fit adds inverse-probability weights.",
        Concern.ReferenceTakesReadings => $"{TrueValue(finding, slots)} [advice|The model takes readings].",
        Concern.ReferenceTakesTruth => $"{TrueValue(finding, slots)} The model expects true values there, not readings.",
        _ => (Phrase?)null,
    };

    private Phrase? OfFit(Finding finding, Phrase slots, bool isAveraged) => finding.Concern switch
    {
        Concern.ExcessNoise when finding.Value < 1 =>
            $"The noise stated for {slots} is more than the data allow, so it cannot be right. The fit "
            + $"takes out as little as {100 * finding.Value:G2}% of it, and is only partly corrected. "
            + $"Check the noise's size and units, and whether it is a variance or a standard deviation.",
        Concern.ExcessNoise =>
            $"The noise stated for {slots} is more than the data allow: it would scatter the label further than it "
            + $"is scattered, so the coefficients are likely too large. Check the noise.",
        Concern.WeakSignal =>
            $"The noise stated for {slots} leaves little signal beside the other [slots]. "
            + $"{(finding.Value < 1 ? PartlyCorrected("By Fuller's modification, the", finding) : TooLarge)} "
            + $"Check the noise, drop a correlated [slot], or add rows.",
        Concern.Collinear =>
            $"The {slots} are collinear, so their effects cannot be told apart. The fit splits their joint effect "
            + $"evenly, with very wide intervals. Remove one of them.",
        Concern.Apart =>
            $"The {slots} are never observed together. The fit takes them to be unrelated beside the other [slots], "
            + $"so each coefficient includes whatever effect they share. Add rows in which both are present, or drop one.",
        Concern.FewCompleteRows =>
            $"The gaps in {slots} leave too few rows in common for the likelihood alone. The fit adds a mild prior, "
            + $"so its coefficients lean toward 0. {DropGaps}, or add rows.",
        Concern.InconsistentPairs when isAveraged =>
            $"The gaps in {slots} leave too few rows in common to estimate every coefficient. "
            + $"So the fit shrinks them further toward 0. Drop the [slot] with most gaps.",
        Concern.NoLikelihood =>
            $"The likelihood is out of reach: the gaps in {slots} leave too few rows in common, or the [slots] are too "
            + $"many. The fit uses pairwise moments, which are less precise and {NeedRandomGaps}. {DropGaps}.",
        Concern.Unsettled =>
            $"The likelihood of the rows with gaps was still moving when the fit stopped, "
            + $"so it is only partly corrected. {DropGaps}.",
        Concern.BeyondCore =>
            $"Too many [slots] with gaps matter, so the gaps in {slots} were filled with the mean, "
            + $"and the fit is only partly corrected. {DropGaps}.",
        Concern.Separated =>
            $"{Separation(slots)} {(isAveraged ? "The fit shrinks" : "Firth's penalty keeps")} the coefficients "
            + $"{(isAveraged ? "instead" : "finite")}, "
            + $"so their size there says little. Check that no [slot] gives the label away, and merge rare levels.",
        Concern.NearlySeparated =>
            $"Too few {_family.Events} bear on the coefficient of {slots}, which would lie far from 0 by chance. "
            + $"The fit adds Firth's penalty. Add rows, drop [slots], or merge rare levels.",
        Concern.NoRoot =>
            $"The corrected equations have no root: the noise stated for {slots} is too large for effects this strong "
            + $"in so few rows. The fit adds Firth's penalty."
            + $"{(finding.Value < 1 ? PartlyCorrected(" The", finding) : null)} "
            + $"Check the noise, or add rows.",
        Concern.StillMoving =>
            $"The fit was still moving when its steps ran out, so its coefficients are unsure. "
            + $"Look for extreme labels or values, and transform a skewed [slot], by its logarithm for one.",
        Concern.NotProjected =>
            $"The estimate could not be brought inside the bounds and constraints, so the model is the screening "
            + $"program's own solution, whose coefficients lean toward 0. Loosen the bounds and constraints.",
        Concern.InfluentialRow => Influence(finding),
        Concern.ClusterDecides =>
            $"One cluster, or one row, alone decides the coefficient of {slots}. The data cannot tell the effect from "
            + $"that cluster's own shock, so the interval is very wide. Add clusters or rows in which the [slot] varies.",
        Concern.NoInterval =>
            $"There is no interval for {slots}: beside the noise, the gaps and the other [slots], "
            + $"{(_family.Events is null ? "too little variation is" : "too few events or too little variation are")} "
            + $"left to estimate from.",
        Concern.Uncorrected =>
            $"{Phrase.Marked($"{finding.Names[0]}Method", $"The {finding.Names[0]} method")} does not take out the noise "
            + $"or the gaps in {slots}, so the fit is at most partly corrected. Use [ConicMethod|the Conic method].",
        Concern.ClustersInSampler =>
            $"The inclusion probabilities take the rows to be independent, so with clusters they are too sure. "
            + $"The intervals allow for the clusters: go by those, or [SetNoSelect|set Select to false].",
        Concern.NoRowsForFolds => $"The fit was not cross-validated, because that needs the rows on this machine.",
        Concern.TooFewRowsForFolds =>
            $"The fit was not cross-validated, because that needs at least {finding.Value} rows. "
            + $"Add rows[advice|, or lower NumberOfFolds].",
        Concern.TooLittleMemoryForFolds =>
            $"The fit was not cross-validated. "
            + $"[advice|Raise MemoryBudgetBytes by] {Math.Ceiling(finding.Value / 1e6):#,0} MB.",
        Concern.ModelBasedErrors =>
            $"Sums cannot give the sandwich, so the standard errors are model-based. They assume an even scatter, "
            + $"and normal features where there is noise or a gap. If that is in doubt, fit the rows themselves.",
        Concern.NoPrecisionWeights =>
            $"Rows with smaller standard errors did not count for more, as they may in a fit [OneMachine|on one machine]. "
            + $"The estimates are as valid, but may be less precise.",
        _ => (Phrase?)null,
    };

    private Phrase? OfData(Finding finding, Phrase slots) => finding.Concern switch
    {
        Concern.EmptySlots => $"No value was observed in {slots}; the coefficient is 0. Fill or remove what is empty.",
        Concern.ConstantSlots =>
            $"The observed values are constant in {slots}; the coefficient is 0. Remove what does not vary.",
        Concern.RareSlots =>
            $"There are values in fewer than {finding.Value} rows for {slots}, "
            + $"so an effect there may be missed or misjudged. Fill or remove what is nearly empty.",
        Concern.FewRows =>
            $"The fit rests on only {finding.Value:0} rows (allowing for any weights), "
            + $"too few to tell an effect from chance. Add rows.",
        Concern.FewEvents when finding.Count > 0 =>
            $"{FewEvents(finding)} and lean away from 1. Add rows, drop [slots], or [SetSelect|set Select to true].",
        Concern.FewEvents => $"{FewEvents(finding)}. Add rows.",
        Concern.ConstantLabel => $"The label is constant, so the model is its value. Check the label column.",
        Concern.UnlabelledRows when finding.Value == 1 => $"{finding.Value} row has no label and was skipped.",
        Concern.UnlabelledRows => $"{finding.Value} rows have no label and were skipped.",
        Concern.BlankCategory =>
            $"Category '{finding.Names[0]}' has no level in {Rows(finding)}. The fit takes that as a gap, and the model "
            + $"scores it as the base level. If a blank is a level of its own, give it a name before the encoding.",
        Concern.BlankBaseLevel =>
            $"Category '{finding.Names[0]}' has no level in {Rows(finding)}. The fit takes that as a level of its own, "
            + $"against which the others are measured. To measure them against the commonest, give blanks a name.",
        Concern.BlankClusters =>
            $"The cluster {finding.Names[0]:column} is blank in {Rows(finding)}. The fit keeps such rows, as one more "
            + $"cluster, so the intervals may be too narrow if they belong to the others. "
            + $"Give each its cluster, or a name of its own if it stands alone.",
        Concern.BlankErrors =>
            $"The standard error of {(finding.WithLabel ? $"the label" : slots)} is blank in {Rows(finding)}. "
            + $"The fit gives such a value the mean error variance of the others. If it is exact, give 0.",
        Concern.NoiseAboveVariance =>
            $"The noise variance stated for {slots} is above the column's own variance, "
            + $"which leaves no signal, and its coefficient cannot be trusted. "
            + $"Check the noise's units, and whether it is a variance or a standard deviation.",
        Concern.AbsentLevel when finding.Names is [var user, var level, var category, var nearest] =>
            $"{Phrase.Marked(user, user)} names '{level}', a level of '{category}' that these rows lack, "
            + $"so that entry was ignored. If it is mistyped, the nearest names are {nearest}.",
        Concern.Rescaled =>
            $"A normalizer rescaled {slots} before EstimateNoiseVariance, so the noise is taken to be in "
            + $"the rescaled units. If it was given in the original units, the estimates are wrong: "
            + $"move the normalizer after EstimateNoiseVariance, or remove it, as this trainer needs none.",
        Concern.RescaledBeforeSums =>
            $"A normalizer rescaled {slots} before the rows were summed. "
            + $"The estimates are wrong unless every part went through the same fitted normalizer, "
            + $"and the noise is in its units. Remove it: the fit needs none.",
        _ => (Phrase?)null,
    };

    private Phrase? OfGaps(Finding finding, Phrase slots) => finding.Concern switch
    {
        Concern.ZerosForGaps =>
            $"{Spike(finding, slots)} exactly 0, which does not fit the other values. "
            + $"If those are blanks, the estimates are biased: [advice|set MissingRealsAsNaNs = true in "
            + $"TextLoader.Options, load whole numbers as Single too, since an integer cannot hold a gap, "
            + $"and remove any ReplaceMissingValues before EstimateNoiseVariance].",
        Concern.FilledGaps =>
            $"{Spike(finding, slots)} one and the same value, as gaps do once they are filled. "
            + $"Then the estimates are biased: [advice|remove the ReplaceMissingValues before EstimateNoiseVariance, "
            + $"which fills gaps itself and corrects for them].",
        Concern.FewSharedRows =>
            $"The {slots} have only {finding.Value:0} rows in common{MorePairs(finding.Count - 1)}, "
            + $"too few to separate their effects well. Add rows in which both are present, or drop one.",
        Concern.SelectedApart =>
            $"The selected {slots} is never observed together with {words.Of(finding.Others)}, "
            + $"so its coefficient includes whatever effect they share. Add rows in which both are present.",
        Concern.PairwiseSums =>
            $"Sums cannot give the likelihood of the gaps in {slots}, so the fit uses pairwise moments. "
            + $"They can be far less precise, and {NeedRandomGaps}. {FitRows}",
        Concern.DependentGaps =>
            $"{Causes(finding, slots)}. This fit's coefficients {NeedRandomGaps}, so they may be biased. "
            + $"The default fit allows for such gaps: [advice|leave Method, Tau, Refit and GapRule as they are].",
        Concern.DependentGapsInSums =>
            $"{Causes(finding, slots)}. This fit's coefficients {NeedRandomGaps}, so they may be biased. {FitRows}",
        Concern.NonNormalGaps =>
            $"{Causes(finding, slots)}, and the values there are far from normal. "
            + $"The fit allows for such gaps through a normal model, so its coefficients and intervals may be off. "
            + $"Transform a skewed [slot], by its logarithm for one, or compare with a fit without it.",
        Concern.OverdispersedGaps =>
            $"{Causes(finding, slots)}, and the counts are overdispersed. "
            + $"Where few rows with such counts are complete, the fit leans on the shape that it assumes for that "
            + $"scatter, so its coefficients may be off. Compare with a fit without those [slots].",
        _ => (Phrase?)null,
    };

    /// <summary>For a fit that cannot go on.</summary>
    private Phrase Error(Finding finding, Phrase slots) => ErrorText.Trouble(finding, slots) ?? finding.Concern switch
    {
        Concern.TooFewRows =>
            $"{_family.Unselected} needs more rows than coefficients, "
            + $"and has {finding.Value} rows for {finding.Slots.Length} [slots]. Add rows, or {LetSelect}.",
        Concern.Apart =>
            $"The {slots} are both in the model but are never observed together, "
            + $"so their effects cannot be separated. Add rows in which both are present, or drop or merge them."
            + $"[advice| GapRule.Independent instead takes them to be uncorrelated.]",
        Concern.TooFewValidated =>
            $"The true value of {slots} is known in too few rows, which must be at least twice the number of "
            + $"[slots], or the reading matches it exactly. Validate more rows, or use fewer [slots].",
        Concern.Collinear =>
            $"{_family.Unselected} cannot tell {slots} apart: they are collinear. Remove one of them, or {LetSelect}.",
        Concern.Separated => $"{Separation(slots)} Drop or merge what separates, or add rows.",
        Concern.NoLikelihood =>
            $"The likelihood has no clear maximum: the gaps in {slots} leave too few rows in common, "
            + $"or the [slots] are too many. {DropGaps}, or {LetSelect}.",
        Concern.InconsistentPairs =>
            $"The gaps in {slots} leave too few rows in common, and their pairwise covariances are inconsistent. "
            + $"{DropGaps}, or {LetSelect}.",
        Concern.NotConverged =>
            $"Newton's method ran out of steps before it settled the coefficient of {slots}, so the estimate is unsure. "
            + $"Look for extreme labels or values, check the noise, or add rows.",
        Concern.NotProjected =>
            $"No estimate was found that lies inside the bounds and constraints. Loosen or remove one of them.",
        _ => (Phrase)($"The noise declared for {slots} is too large for the data: "
            + $"with it removed, no variance is left beside the other [slots]. "
            + $"Declare less noise (a higher reliability), drop a correlated [slot], or {LetSelect}."),
    };

    private static Phrase TrueValue(Finding finding, Phrase slots) =>
        $"The coefficient of {slots} is that of the true value in column {finding.Names[0]:column}.";

    private static Phrase Spike(Finding finding, Phrase slots) =>
        $"In {(finding.WithLabel ? (Phrase)$"the label {finding.Names[0]:column}" : slots)}, "
        + $"{(finding.Slots.Length > 1 ? "up to" : "about")} {100 * finding.Value:G2}% of the rows hold";

    /// <summary>A value of 0 stands for a number that is not known.</summary>
    private static Phrase Rows(Finding finding) =>
        finding.Value == 0 ? (Phrase)$"some rows" : $"{finding.Value:N0} {(finding.Value == 1 ? "row" : "rows")}";

    private static Phrase? MorePairs(int count) =>
        count > 0 ? (Phrase)$" ({count} more pairs have fewer than {DataWarnings.FewRows})" : null;

    private Phrase Influence(Finding finding)
    {
        Phrase changes = $"";
        foreach (var (slot, (with, without)) in finding.Slots.Zip(finding.Changes).Take(MostChanges))
        {
            string separator = slot == finding.Slots[0] ? "" : ", and ";
            changes = $"{changes}{separator}{words.Of(slot)} gets {without:G4}, not {with:G4}";
        }

        Phrase place = finding.Others is [var own] ? words.Of(own) : (Phrase)$"the label {finding.Names[0]:column}";
        return $"[Position|Row {finding.Value:0} (counted from 0)] changes the result on its own, and is most unusual "
            + $"in {place}. Without it{(finding.Count > 0 ? " and the rows named before" : "")}, {changes}. "
            + $"The fit keeps the row: check it, and correct or remove it if it is wrong.";
    }

    private Phrase Causes(Finding finding, Phrase slots)
    {
        Phrase? others = finding.Others.Length > 0 ? words.Of(finding.Others) : null;
        string label = !finding.WithLabel ? "" : others is null ? "the label" : "the label and on ";
        return $"The gaps in {slots} depend on {label}{others}";
    }

    private Phrase FewEvents(Finding finding) =>
        $"The fit rests on only {finding.Value:0} {_family.Events} (allowing for any weights), so its ratios are unsure";

    private Phrase Separation(Phrase slots) => $"{_family.Separated} by {slots}, so no finite {_family.Ratio} fits.";
}
