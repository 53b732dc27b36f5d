using Eiv.ML.Tables.Fitting;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Output;

/// <summary>The results as text cells, for the terminal, the report and exported tables alike.</summary>
internal sealed class CoefficientTable
{
    // Up to this many slots, those at 0 are listed too, and the file's order is kept.
    private const int FewSlots = 30;

    // Among more, a slot is listed if it is more likely than not to have an effect.
    private const double Likely = 0.5;

    // The logarithms of ratios that would print as 1.000, and of those too large to picture.
    private const double FlatRatio = 2e-3, SteepRatio = 10;

    private readonly Analysis _analysis;
    private readonly Design _data;
    private readonly Lazy<double[]> _spreads;

    public CoefficientTable(Analysis analysis, Design data)
    {
        (_analysis, _data, _spreads) = (analysis, data, new(data.Spreads));
        var slots = Summary.Coefficients;
        var baseline = analysis.Baseline?.Summary;
        var all = Enumerable.Range(0, slots.Count);
        var isWhole = slots.Count <= FewSlots || analysis.KeepsAll;
        var named = data.KeptIn.Concat(analysis.Contrasts.SelectMany(contrast => contrast.Slots)).ToHashSet();
        int[] exported = isWhole ? [.. all] :
        [
            .. all.Where(slot => slots[slot].Estimate != 0 || named.Contains(slots[slot].Name))
                .OrderByDescending(slot => slots[slot].InclusionProbability),
        ];
        Slots = Array.FindAll(
            exported, slot => isWhole || named.Contains(slots[slot].Name) || !(slots[slot].InclusionProbability <= Likely));
        Term Listed(int slot) => Term.Of(slots[slot]) with
        {
            Uncorrected = baseline is null ? null : Term.Of(baseline.Coefficients[slot]),
            RatioUnits = RatioUnits(slot),
        };
        var intercept = Term.Intercept(Summary, data.Origins) with
        {
            Uncorrected = baseline is null ? null : Term.Intercept(baseline, data.Origins),
        };
        Term[] constant = data.HasIntercept ? [intercept] : [];
        Term[] groups = [.. Summary.EffectGroups.Select(group => Term.Of(group.JointEffect))];
        var contrasts = analysis.Contrasts.Select(contrast => Term.Of(contrast.Sum) with { Name = contrast.Name });
        Terms = [.. Slots.Select(Listed), .. groups, .. constant, .. contrasts];
        Exported = [.. exported.Select(Listed), .. groups, .. constant, .. contrasts];
        Shown = Lay();
    }

    public EivSummary Summary => _analysis.Corrected;

    public FamilyWords Family => FamilyWords.Of(Summary.Family);

    public Deviance? Deviance => _analysis.Deviance;

    public string Level => $"{Summary.ConfidenceLevel:0.####%}";

    private string Title =>
        $"{_data.Label} on {Wording.Count(_data.FeatureCount, "feature")}: {FitName}, "
        + $"{Wording.Count(Summary.RowsUsed, "row")}";

    public string FitName => Summary.Kind switch
    {
        _ when _data.Noise.Of(NoiseKind.Instruments).Any() => "two-stage least squares",
        _ when _data.Noise.OfLabel?.Kind == NoiseKind.Censoring => "Tobit regression",
        EivFitKind.LeastSquares or EivFitKind.CorrectedScore => IsPlain ? Family.Plain : $"corrected {Family.Plain}",
        EivFitKind.Likelihood => "full-information likelihood",
        EivFitKind.Averaged => $"average over sparse {(Family.Ratio is null ? "" : $"{Family.Name} ")}models",
        _ => $"{MethodNames.Of(Summary.Method)} {(Summary.Method == EivMethod.Conic ? "estimator" : "selector")}",
    };

    private bool IsPlain => !_analysis.Compensates || _analysis.Uncorrected?.Summary == Summary;

    public bool HasIntervals => Summary.ConfidenceLevel is not null;

    /// <summary>The slots that are listed, in the order of the rows.</summary>
    public IReadOnlyList<int> Slots { get; }

    /// <summary>One for each of <see cref="Slots"/>, and then any groups, intercept and contrasts.</summary>
    public IReadOnlyList<Term> Terms { get; }

    /// <summary>The same with the less likely slots too, as far as they are not 0.</summary>
    public IReadOnlyList<Term> Exported { get; }

    /// <summary>Each slot's standard deviation.</summary>
    public double[] Spreads => _spreads.Value;

    public ResultTable Shown { get; }

    public IEnumerable<ResultTable> WithSensitivity =>
        _analysis.Sensitivity is { } sensitivity ? [Shown, new SensitivityTable(sensitivity, this).Shown] : [Shown];

    // The logarithm's standard error is the ratio's relative one.
    private static string Ratio(double? logarithm, Term term) =>
        logarithm is { } value && term.Ratio.Value is not null && Math.Exp(value * term.RatioUnits) is var ratio
            ? Figures.Beside(ratio, ratio * term.StandardError * term.RatioUnits)
            : "";

    private ResultTable Lay()
    {
        (string Heading, Func<Term, string> Cell)[] columns =
        [
            ("Feature", term => Wording.Shorten(term.Name, 120)),
            ("Estimate", Estimate),
            ("Inclusion", Inclusion),
            ("Debiased", term => Figures.Beside(term.Debiased, term.StandardError)),
            ("Std. error", term => Figures.Error(term.StandardError)),
            ($"{Level} interval", Interval),
            ("p-value", term => Figures.PValue(term.PValue)),
            (Family.Ratio ?? "", term => Ratio(term.Estimate, term)),
            ("Its interval", term => term.Ratio.Lower is null
                ? ""
                : $"{Ratio(term.Lower, term)} to {Ratio(term.Upper, term)}"),
            ("Per", term => term.RatioUnits == 1 ? "" : Figures.Round(term.RatioUnits)),
            ("Uncorrected", term => Figures.Beside(
                term.Uncorrected?.Estimate, term.StandardError ?? term.Uncorrected?.StandardError)),
            ("Missing", term => term.MissingRate > 0 ? Figures.Percent(term.MissingRate) : ""),
        ];

        // A base level stands before the first of the others.
        var features = _data.Features.SelectMany(feature => Enumerable.Repeat(feature, feature.SlotCount)).ToList();
        var (rows, bases) = (new List<string[]>(), new HashSet<string>());
        foreach (var (place, term) in Terms.Index())
        {
            if (place < Slots.Count && features[Slots[place]].BaseName is { } level && bases.Add(level))
            {
                rows.Add([Wording.Shorten(level, 120), "base", .. columns[2..].Select(_ => "")]);
            }

            rows.Add(Array.ConvertAll(columns, column => column.Cell(term)));
        }

        var remarks = new TableRemarks(this, _analysis, _data).All;
        return new ResultTable(Title, [.. columns.Select(column => column.Heading)], rows, [.. remarks])
            .WithoutEmptyColumns();
    }

    /// <summary>
    /// Where one unit is far too small or too large a step: the power of ten next to the standard deviation.
    /// </summary>
    private double RatioUnits(int slot)
    {
        var own = Summary.Coefficients[slot];
        var size = Math.Max(Math.Abs(own.Estimate), own.StandardError ?? 0);
        if (own.Ratio is null || size is 0 or (> FlatRatio and < SteepRatio) || !(Spreads[slot] > 0))
        {
            return 1;
        }

        // The spread of a rare 0/1 slot is small, but a tenth of a level means nothing.
        var units = Math.Pow(10, Math.Round(Math.Log10(Spreads[slot])));
        var isMeasured = _data.Features.Any(feature => feature.Name == own.Name && feature.IsMeasured);
        return size <= FlatRatio ? Math.Max(1, units) : isMeasured && units < 0.1 ? units : 1;
    }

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
