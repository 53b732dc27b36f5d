using Eiv.ML.Tables.Fitting;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Output;

/// <summary>A few points of a sensitivity curve as text cells, and where a conclusion changes.</summary>
internal sealed class SensitivityTable
{
    private const int MostColumns = 5;
    private const int MostFeatures = 30;
    private const int MostChanges = 20;

    private readonly Sensitivity _sensitivity;
    private readonly CoefficientTable _table;
    private readonly EivSensitivityPoint[] _shown;

    public SensitivityTable(Sensitivity sensitivity, CoefficientTable table)
    {
        (_sensitivity, _table) = (sensitivity, table);
        var (points, names) = (sensitivity.Curve.Points, sensitivity.Curve.Points[0].Coefficients);
        var changing = sensitivity.Curve.Changes.Select(change => change.Slot).ToHashSet();
        var varied = sensitivity.Varied.ToHashSet();
        Slots = [.. Enumerable.Range(0, names.Count)
            .OrderByDescending(slot => varied.Contains(names[slot].Name))
            .ThenByDescending(slot => changing.Contains(names[slot].Name))
            .Take(MostFeatures)];

        // Evenly spaced points, of which the nearest gives way to the fit itself.
        var wanted = Enumerable.Range(0, MostColumns).Select(step => points[^1].Scale * step / (MostColumns - 1)).ToList();
        if (sensitivity.Fitted > 0 && sensitivity.Fitted <= points[^1].Scale)
        {
            wanted[wanted.IndexOf(wanted[1..^1].MinBy(scale => Math.Abs(scale - sensitivity.Fitted)))] = sensitivity.Fitted;
        }

        _shown = [.. wanted.Select(scale => points.MinBy(point => Math.Abs(point.Scale - scale))!).Distinct()];
    }

    /// <summary>The curves that are listed: first of features whose noise is varied, then of those that change.</summary>
    public IReadOnlyList<int> Slots { get; }

    public ResultTable Shown => new(Title, Headings, [.. Rows], [.. Remarks]);

    private string Title => _sensitivity.Curve.IsReliability
        ? $"Estimates and intervals as the reliability of {Wording.Some(_sensitivity.Varied)} falls"
        : $"Estimates and intervals as the {_sensitivity.Quantity} of {Wording.Some(_sensitivity.Varied)} is scaled";

    private string[] Headings => ["Feature", .. _shown.Select(point => Heading(point.Scale))];

    private IEnumerable<string[]> Rows => Slots.SelectMany(slot =>
    {
        var terms = Array.ConvertAll(_shown, point => Term.Of(point.Coefficients[slot]));
        var figures = terms.Select(term => Figures.Beside(term.Estimate, term.StandardError));
        string[] estimates = [Wording.Shorten(terms[0].Name, 120), .. figures];
        return (string[][])[estimates, ["", .. terms.Select(CoefficientTable.Interval)]];
    });

    private IEnumerable<string> Remarks
    {
        get
        {
            var (changes, last) = (_sensitivity.Curve.Changes, _sensitivity.Curve.Points[^1].Scale);
            yield return $"The range ends at {Place(last)}, about the most noise that the data allow.";
            if (!Analysis.KeepsAllOf(_table.Summary))
            {
                yield return "These are unshrunk fits on the features that were selected or named.";
            }

            var nearest = changes.OrderBy(change => Math.Abs(change.Scale - _sensitivity.Fitted));
            foreach (var change in nearest.Take(MostChanges))
            {
                var what = change.Kind == EivChangeKind.Sign ? "sign" : "significance";
                yield return $"The {what} of {change.Slot} changes at {Place(change.Scale)}.";
            }

            if (changes.Count == 0)
            {
                yield return "No sign and no significance changes in this range.";
            }

            if (changes.Count > MostChanges || Slots.Count < _shown[0].Coefficients.Count)
            {
                yield return "Some features or changes are not listed; --json has them all.";
            }
        }
    }

    private string Heading(double scale) =>
        _sensitivity.Curve.IsReliability ? $"Reliability {1 - scale:0.00}"
        : scale == 0 ? "No noise"
        : scale == 1 ? "As declared"
        : $"{Multiple(scale)} times";

    private string Place(double scale) =>
        _sensitivity.Curve.IsReliability
            ? $"a reliability of {1 - scale:0.00}"
            : $"{Multiple(scale)} times the declared {(_sensitivity.Curve.IsMisclassification ? "rate" : "variance")}";

    private static string Multiple(double scale) => Figures.Significant(scale, 3);
}
