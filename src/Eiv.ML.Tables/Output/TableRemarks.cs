using Eiv.ML.Tables.Fitting;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Output;

/// <summary>The lines below the table of coefficients, which a stranger needs to read it.</summary>
internal sealed class TableRemarks(CoefficientTable table, Analysis analysis, Design data)
{
    public IEnumerable<string> All => ((string?[])
    [
        Facts(),
        data.Where is { } condition ? $"Only the rows where {condition}." : null,
        Program(),
        Deviance(),
        Survival(),
        .. Instruments(),
        Scale(),
        .. Groups(),
        .. new CategoryWords(Summary, data.Features).Remarks,
        Contrasts(),
        analysis.Baseline is { } baseline ? $"Uncorrected is {baseline.Description}." : null,
        Unlisted(),
        table.Terms.Any(term => term.Inclusion is not null)
            ? "Inclusion is the probability that the feature has an effect."
            : null,
        Errors(),
        table.Terms.Any(term => term.Debiased is not null)
            ? "Standard errors and intervals belong to the debiased estimate. "
                + "So do p-values, which are not adjusted for selection."
            : null,
        InterceptAtOrigins(),
    ]).OfType<string>();

    private EivSummary Summary => analysis.Corrected;

    private string Facts()
    {
        string?[] facts =
        [
            Summary.RSquared is { } share ? $"R² {share:0.000}" : null,
            Summary.ResidualStandardDeviation is { } deviation
                ? $"residual standard deviation {Figures.Significant(deviation)}"
                : null,
            analysis.Events is { } events ? Wording.Count((long)Math.Round(events), "event") : null,
            Wording.Count(Summary.RowsUsed, "row")
                + (data.Counted is { } counted ? $", as counted by {counted}" : "")
                + (data.Clusters is var (name, count) ? $" in {count:N0} clusters by {name}" : "")
                + (data.Weight is { } weight ? $", weighted by {weight}" : ""),
            Summary.RowsWithoutLabel > 0 ? $"and {Summary.RowsWithoutLabel:N0} more without a label" : null,
        ];
        return $"{string.Join(", ", facts.OfType<string>())}.";
    }

    private string? Program() => analysis.Constants is { } constants
        ? $"This is the program's own solution, which shrinks every effect, at {constants}. "
            + $"Its relative duality gap is {Summary.DualityGap:0.0e+0}."
        : null;

    private string? Deviance() => analysis.Deviance is not { } deviance
        ? null
        : $"Deviance {deviance.Residual:N1}"
            + (data.Noise.AnyFeature || data.Gaps > 0 ? " on the features as measured" : "")
            + $"; {deviance.Null:N1} with no features."
            + (data.Noise.OfLabel is null ? "" : " It and the events are those of the label as it was read.");

    private string? Survival()
    {
        if (Summary.Survival is not { } survival)
        {
            return null;
        }

        var test = survival.ProportionalHazardsPValue is { } p
            ? $" Test of proportional hazards: {Figures.PClause(p)}."
            : "";
        var strata = data.Survival!.Strata is [_, ..] names
            ? $" Each of the {survival.Baselines.Count:N0} strata by {Wording.And(names)} has its own baseline hazard."
            : "";
        return $"Concordance {survival.Concordance:0.000}.{test}{strata}";
    }

    private IEnumerable<string> Instruments() => Summary.Diagnostics
        .Select(found => (found.Code, Wording.And(found.SlotNames), found.Figures) switch
        {
            ("FirstStage", var slot, [var statistic, ..]) => $"First-stage F of {slot}: {Figures.Significant(statistic)}.",
            ("AndersonRubin", var slot, [var level, var lower, var upper, ..]) =>
                $"Anderson-Rubin {level:0.##}% interval of {slot}, which holds for weak instruments too: "
                + $"{Figures.Significant(lower)} to {Figures.Significant(upper)}.",
            ("AndersonRubinUnbounded", var slot, _) => $"The Anderson-Rubin interval of {slot} is unbounded.",
            _ => null,
        })
        .OfType<string>();

    private string? Scale()
    {
        var subject = data.Event is { } yes ? $" that {data.Label} is {yes}"
            : data.Trials is not null ? " of a success"
            : data.Exposure is { } exposure ? $" of {data.Label} per {exposure}"
            : data.Survival is { } survival ? $" of {survival.Event}"
            : "";
        var per = table.Terms.Any(term => term.RatioUnits != 1) ? ", or for as many as stand under Per" : "";
        return table.Family.Ratio is null
            ? null
            : $"Estimates are changes in {table.Family.Scale}{subject}. A ratio is for one unit more of the feature{per}.";
    }

    private IEnumerable<string> Groups()
    {
        string Member(int slot) =>
            $"{Summary.Coefficients[slot].Name} ({Figures.Probability(Summary.Coefficients[slot].InclusionProbability)})";

        foreach (var group in Summary.EffectGroups)
        {
            var more = group.Slots.Count - Wording.MostNamed;
            var members = group.Slots.Take(Wording.MostNamed).Select(Member).Concat(more > 0 ? [$"{more:N0} more"] : []);
            yield return $"{group.JointEffect.Name} is {Wording.And(members)}.";
        }

        if (Summary.EffectGroups.Count > 0)
        {
            yield return "A group very likely holds an effect, but the data cannot tell in which member. Its estimate is "
                + "for one unit more of the first, as the others move with it.";
        }
    }

    private string? Contrasts() => analysis.Contrasts.Count switch
    {
        0 => null,
        1 => "The last row is a contrast.",
        var count => $"The last {count} rows are contrasts.",
    };

    private string? Unlisted()
    {
        var rest = Enumerable.Range(0, Summary.Coefficients.Count).Except(table.Slots).ToList();
        var lesser = rest.Count(slot => Summary.Coefficients[slot].Estimate != 0);
        string[] counts =
        [
            .. lesser > 0 ? [Wording.Count(lesser, "less likely coefficient")] : Array.Empty<string>(),
            .. rest.Count > lesser ? [$"{Wording.Count(rest.Count - lesser, "coefficient")} of 0"] : Array.Empty<string>(),
        ];
        return rest.Count == 0 ? null : $"Not listed: {Wording.And(counts)}.";
    }

    private string Errors() =>
        !table.HasIntervals ? "For standard errors, intervals and p-values, give --confidence 0.95."
        : analysis.IsFromSums ? "Standard errors are model-based: they assume an even scatter."
        : data.Clusters is null ? "Standard errors are robust: they allow for an uneven scatter."
        : "Standard errors are robust: they allow for an uneven scatter, and for the clusters.";

    private string? InterceptAtOrigins()
    {
        if (!data.HasIntercept || !data.Origins.AnyFeature
            || Term.AtOrigins(Summary, data.Origins) is not { StandardError: { } error } near)
        {
            return null;
        }

        var origins = data.Features
            .Where(feature => feature.Origin is not null)
            .Select(feature => $"{feature.Name} = {feature.Origin}");
        return $"Measured from {Wording.List(origins)}, the intercept is "
            + $"{Figures.Beside(near.Estimate, error)} with standard error {Figures.Error(error)}.";
    }
}
