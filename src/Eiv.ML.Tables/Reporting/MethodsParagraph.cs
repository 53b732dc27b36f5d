using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Output;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Reporting;

/// <summary>What was done, in sentences that a paper could use.</summary>
internal static class MethodsParagraph
{
    public static string Write(Analysis analysis, Design data, CoefficientTable table, string version)
    {
        var summary = analysis.Corrected;
        var slots = summary.Coefficients;
        var regressors = Wording.Some([.. data.Owners.Distinct()]);
        var outcome = data.Event is null ? data.Label : $"{data.Label} being {data.Event}";
        var subtracts = data.Noise.Sources.Any(source => source is { IsAdditive: true });
        var gappy = data.Features.Count - Complete(data, slots);
        string?[] sentences =
        [
            $"We fitted a {table.Family.Name} regression of {outcome} on {regressors}, "
            + (data.Exposure is { } exposure ? $"with the logarithm of {exposure} as an offset, " : "")
            + $"using {Wording.Count(summary.RowsUsed, "observation")}"
                + (data.Counted is { } counted ? $" (grouped, and counted by {counted})" : "")
                + (data.Weight is { } weight ? $" weighted by {weight}." : "."),
            data.Where is { } condition ? $"These were the observations where {condition}." : null,
            data.Survival is { } survival ? Survival(survival, summary.Survival!)
                : data.HasIntercept ? null
                : "The model had no intercept.",
            summary.RowsWithoutLabel > 0 ? $"Another {summary.RowsWithoutLabel:N0} had no value of {data.Label}." : null,
            analysis.Compensates ? NoiseSentences.Write(data) : "Any measurement error was not subtracted.",
            gappy > 0 ? Gaps(gappy, analysis.GapAssumption) : null,
            data.Noise.Auxiliaries is [_, ..] auxiliaries
                ? $"The model of the missing values also used auxiliary information from {Wording.Some(auxiliaries)}."
                : null,
            OwnEstimator(data.Noise) ?? Estimator(summary, analysis.Constants, hasNoise: analysis.Compensates && subtracts),
            .. summary.Diagnostics.Select(found => Remedy(found, summary)).Distinct(),
            !analysis.KeepsAll && data.KeptIn.Count > 0 ? $"Selection always kept {Wording.Some(data.KeptIn)}." : null,
            analysis.IsFromSums ? "The fit used only sums of squares and products of the observations." : null,
            analysis.KeepsAll
                ? $"Standard errors and {table.Level} confidence intervals " + (analysis.IsFromSums
                    ? "are model-based, and assume a constant residual variance."
                    : $"use a {(data.Clusters is null ? "heteroskedasticity" : "cluster")}-robust sandwich estimator.")
                : $"Standard errors, {table.Level} confidence intervals and p-values are those of debiased estimates, "
                    + "and are not adjusted for selection.",
            data.Clusters is var (name, count)
                ? $"They allow for dependence within the {count:N0} clusters defined by {name}, "
                    + "with a small-sample correction."
                : null,
            $"The analysis used Eiv.ML {version}.",
        ];
        return string.Join(' ', sentences.OfType<string>());
    }

    private static int Complete(Design data, IReadOnlyList<EivCoefficient> slots)
    {
        var withGaps = slots.Where(slot => slot.MissingRate > 0).Select(slot => slot.Name).ToHashSet();
        return data.Features.Count(feature => !feature.SlotNames.Any(withGaps.Contains));
    }

    private static string Survival(SurvivalNames names, EivSurvival fit) =>
        $"The event, given by {names.Event}, occurred {Wording.Count(fit.Events, "time")}; "
        + "the other times were right-censored, and ties were handled by Efron's method."
        + (names.Entry is { } entry ? $" Observations entered the risk set at {entry}." : "")
        + (names.Strata.Length > 0 ? $" The baseline hazard was stratified by {Wording.And(names.Strata)}." : "")
        + (fit.ProportionalHazardsPValue is { } p ? $" A test of proportional hazards gave {Figures.PClause(p)}." : "");

    /// <summary>Where the kind of error sets the estimator.</summary>
    private static string? OwnEstimator(DeclaredNoise noise) =>
        noise.Of(NoiseKind.Instruments).Any() ? "Coefficients were estimated by two-stage least squares."
        : noise.Sources.Append(noise.OfLabel).Any(source => source is { IsAdditive: false, Kind: not NoiseKind.Product })
            ? "Coefficients were estimated by solving the model's estimating equations, corrected in this way."
        : null;

    private static string Gaps(int features, GapAssumption assumption) =>
        $"Values missing in {Wording.Count(features, "variable")} were {assumption.Method}, "
        + "and incomplete observations were kept.";

    private static string? Remedy(EivDiagnostic found, EivSummary summary) => found.Code switch
    {
        "Rechecked" => "Where a repeat depended on the first reading, the first was used alone, "
            + "and its reliability was estimated by maximum likelihood from both.",
        "FirstStage" when found.Figures is [var statistic, ..] =>
            $"The first-stage F statistic of {Wording.And(found.SlotNames)} was {Figures.Significant(statistic)}.",
        "PropensityWeighted" when summary.Kind == EivFitKind.Likelihood =>
            "Augmented inverse-probability weights were added for regressors that departed from that model.",
        _ when summary.Kind == EivFitKind.Averaged => null,
        "Separated" or "NearlySeparated" or "NoRoot" => "Firth's penalty was added.",
        "WeakSignal" when found.Figures.Count > 0 => "As the signal was weak, Fuller's modification was applied.",
        "Collinear" or "FewCompleteRows" or "Apart" => "A mild ridge prior was added.",
        _ => null,
    };

    private static string Estimator(EivSummary summary, string? constants, bool hasNoise)
    {
        if (summary.Kind == EivFitKind.CorrectedScore)
        {
            var equations =
                summary.Family == EivFamily.Cox
                    ? (hasNoise ? "the corrected partial score of Nakamura" : "partial likelihood")
                : !hasNoise ? "maximum likelihood"
                : summary.Family == EivFamily.Logistic ? "the conditional score of Stefanski and Carroll"
                : "the corrected score of Nakamura";
            return summary.Coefficients.Any(slot => slot.MissingRate > 0)
                ? $"Coefficients were estimated by {equations}, with a Gaussian model for the regressors that were "
                    + "missing, and augmented inverse-probability weights for any that departed from that model."
                : $"Coefficients were estimated by {equations}.";
        }

        if (summary.Kind == EivFitKind.Likelihood)
        {
            return "Coefficients were estimated from the full-information maximum likelihood covariances of a Gaussian "
                + "model" + (hasNoise ? ", with the error variances subtracted." : ".");
        }

        if (summary.Kind == EivFitKind.LeastSquares)
        {
            return hasNoise
                ? "Coefficients were estimated by corrected least squares, "
                    + "which subtracts the error variances from the regressors' covariance matrix."
                : "Coefficients were estimated by least squares.";
        }

        var selector = summary.Method switch
        {
            EivMethod.Conic => "the conic estimator of Belloni, Rosenbaum and Tsybakov",
            EivMethod.CompensatedMu => "the compensated matrix uncertainty selector",
            EivMethod.Mu => "the matrix uncertainty selector",
            _ => "the Dantzig selector",
        };
        return summary.Kind == EivFitKind.Averaged
            ? "Coefficients are posterior means under a spike-and-slab prior, computed on the expected true values of the "
                + $"regressors given the observed ones. The search for variables started from {selector}."
            : $"Coefficients were estimated by {selector}{(constants is null ? "" : $", with {constants}")}.";
    }
}
