using Eiv.ML.Tables.Fitting;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Output;

/// <summary>The results as text cells, for the terminal, the report and exported tables alike.</summary>
internal sealed class CoefficientTable
{
    // Up to this many slots, those at 0 are listed too, and the file's order is kept.
    private const int FewSlots = 30;

    private readonly Analysis _analysis;
    private readonly Design _data;
    private readonly List<(string Heading, Func<Term, string> Cell)> _columns;

    public CoefficientTable(Analysis analysis, Design data)
    {
        (_analysis, _data) = (analysis, data);
        var slots = Summary.Coefficients;
        var baseline = analysis.Contrast?.Summary;
        var all = Enumerable.Range(0, slots.Count);
        Slots = slots.Count <= FewSlots || analysis.KeepsAll
            ? [.. all]
            : [.. all.Where(slot => slots[slot].Estimate != 0).OrderByDescending(slot => slots[slot].InclusionProbability)];
        Terms =
        [
            .. Slots.Select(
                slot =>
                    Term.Of(slots[slot]) with { Uncorrected = baseline is null ? null : Term.Of(
                        baseline.Coefficients[slot]) }),
            Term.Intercept(Summary, data.Origins) with { Uncorrected = baseline is null ? null : Term.Intercept(
                baseline, data.Origins) },
        ];
        _columns =
        [
            ("Feature", term => Wording.Shorten(term.Name, 120)),
            ("Estimate", Estimate),
            ("Inclusion", Inclusion),
            ("Debiased", term => Figures.Beside(term.Debiased, term.StandardError)),
            ("Std. error", term => Figures.Error(term.StandardError)),
            ($"{Level} interval", Interval),
            ("p-value", term => Figures.PValue(term.PValue)),
            (Family.Ratio ?? "", term => Ratio(term.Ratio.Value, term)),
            ("Its interval", term => term.Ratio.Lower is null
                ? ""
                : $"{Ratio(term.Ratio.Lower, term)} to {Ratio(term.Ratio.Upper, term)}"),
            ("Uncorrected", term => Figures.Beside(
                term.Uncorrected?.Estimate, term.StandardError ?? term.Uncorrected?.StandardError)),
            ("Missing", term => term.MissingRate > 0 ? Figures.Percent(term.MissingRate) : ""),
        ];
        _columns.RemoveAll(column => Terms.All(term => column.Cell(term).Length == 0));
    }

    public EivSummary Summary => _analysis.Corrected;

    public FamilyWords Family => FamilyWords.Of(Summary.Family);

    public string Level => $"{Summary.ConfidenceLevel:0.####%}";

    public string Title =>
        $"{_data.Label} on {Wording.Count(Summary.Coefficients.Count, "feature")}: {FitName}, "
        + $"{Wording.Count(Summary.RowsUsed, "row")}";

    public string FitName => Summary.Kind switch
    {
        EivFitKind.LeastSquares or EivFitKind.CorrectedScore => IsPlain ? Family.Plain : $"corrected {Family.Plain}",
        EivFitKind.Likelihood => "full-information likelihood",
        EivFitKind.Averaged => $"average over sparse {(Family.Ratio is null ? "" : $"{Family.Name} ")}models",
        _ => $"{MethodNames.Of(Summary.Method)} selector",
    };

    private bool IsPlain => !_analysis.Compensates || _analysis.Uncorrected?.Summary == Summary;

    public bool HasIntervals => Summary.ConfidenceLevel is not null;

    /// <summary>The slots that are listed, in the order of the rows.</summary>
    public IReadOnlyList<int> Slots { get; }

    /// <summary>One for each of <see cref="Slots"/>, and then the intercept.</summary>
    public IReadOnlyList<Term> Terms { get; }

    public string[] Headings => [.. _columns.Select(column => column.Heading)];

    public IEnumerable<string[]> Rows => Terms.Select(term => _columns.Select(column => column.Cell(term)).ToArray());

    public IEnumerable<string> Remarks
    {
        get
        {
            string?[] facts =
            [
                Summary.RSquared is { } share ? $"R² {share:0.000}" : null,
                Summary.ResidualStandardDeviation is { } deviation
                    ? $"residual standard deviation {Figures.Significant(deviation)}"
                    : null,
                Wording.Count(Summary.RowsUsed, "row")
                    + (_data.Counted is { } counted ? $", as counted by {counted}" : "")
                    + (_data.Clusters is var (name, count) ? $" in {count:N0} clusters by {name}" : "")
                    + (_data.Weight is { } weight ? $", weighted by {weight}" : ""),
                Summary.RowsWithoutLabel > 0 ? $"and {Summary.RowsWithoutLabel:N0} more without a label" : null,
            ];
            yield return $"{string.Join(", ", facts.OfType<string>())}.";
            if (Family.Ratio is not null)
            {
                var subject = _data.Event is { } yes ? $" that {_data.Label} is {yes}"
                    : _data.Trials is not null ? " of a success"
                    : _data.Exposure is { } exposure ? $" of {_data.Label} per {exposure}"
                    : "";
                yield return $"Estimates are changes in {Family.Scale}{subject}. "
                    + "A ratio is for one unit more of the feature.";
            }

            foreach (var remark in new CategoryWords(Summary, _data.Features).Remarks)
            {
                yield return remark;
            }

            if (_analysis.Contrast is { } baseline)
            {
                yield return $"Uncorrected is {baseline.Description}.";
            }

            if (Summary.Coefficients.Count - Slots.Count is > 0 and var zeros)
            {
                yield return $"Not listed: {Wording.Count(zeros, "feature")} with a coefficient of 0.";
            }

            if (Terms.Any(term => term.Inclusion is not null))
            {
                yield return "Inclusion is the probability that the feature has an effect.";
            }

            if (!HasIntervals)
            {
                yield return "For standard errors, intervals and p-values, give --confidence 0.95.";
            }

            if (Terms.Any(term => term.Debiased is not null))
            {
                yield return "Standard errors and intervals belong to the debiased estimate. "
                    + "So do p-values, which are not adjusted for selection.";
            }

            if (_data.Origins.AnyFeature && Term.AtOrigins(Summary, _data.Origins) is { StandardError: { } error } near)
            {
                var origins = _data.Features
                    .Where(feature => feature.Origin is not null)
                    .Select(feature => $"{feature.Name} = {feature.Origin}");
                yield return $"Measured from {Wording.List(origins)}, the intercept is "
                    + $"{Figures.Beside(near.Estimate, error)} with standard error {Figures.Error(error)}.";
            }
        }
    }

    // The logarithm's standard error is the ratio's relative one.
    private static string Ratio(double? ratio, Term term) => Figures.Beside(ratio, ratio * term.StandardError);

    // A feature that had to stay says nothing by staying.
    private string Inclusion(Term term) =>
        term.Inclusion is not null && _data.KeptIn.Contains(term.Name) ? "kept" : Figures.Probability(term.Inclusion);

    // A slope that could get no interval is poorly determined, and must not look the most precise of all.
    private string Estimate(Term term) => HasIntervals && term.StandardError is null && term.Name != Term.InterceptName
        ? Figures.Significant(term.Estimate, 2)
        : Figures.Beside(term.Estimate, term.StandardError);

    public static string Interval(Term term) => term.Lower is null
        ? ""
        : $"{Figures.Beside(term.Lower, term.StandardError)} to {Figures.Beside(term.Upper, term.StandardError)}";
}
