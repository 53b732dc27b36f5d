using Eiv.ML.Tables.Output;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;
using static Eiv.ML.Tables.Reporting.Drawing;

namespace Eiv.ML.Tables.Reporting;

/// <summary>
/// A feature's results, and its standard deviation. Effects are drawn per standard deviation, so that any units share
/// an axis.
/// </summary>
internal sealed record Effect(Term Term, double Spread);

/// <summary>The report's charts, as inline SVG.</summary>
internal static class Charts
{
    private const int NameMargin = 210;

    /// <summary>
    /// Each estimate with its interval. One that has no interval is not drawn, as a bare point would look exact.
    /// </summary>
    public static string Coefficients(IReadOnlyList<Effect> effects, string scale)
    {
        var axis = new LinearAxis
        {
            Title = $"Change in {scale} per standard deviation of the feature",
            MinimumPadding = 0.04,
            MaximumPadding = 0.04,
        };
        var plot = ByFeature(effects.Select(effect => effect.Term.Name), axis);
        plot.Series.Add(Line(Ink, 1, new(0, -0.5), new(0, effects.Count - 0.5)));
        var paired = effects.Any(effect => HasInterval(effect.Term.Uncorrected));
        foreach (var (row, (term, spread)) in effects.Index())
        {
            AddEstimate(plot, term, spread, Blue, MarkerType.Circle, paired ? row - 0.17 : row);
            AddEstimate(plot, term.Uncorrected, spread, Orange, MarkerType.Diamond, row + 0.17);
        }

        var legend = paired ? Legend(("● Corrected", Blue), ("◆ Uncorrected", Orange)) : "";
        return legend + Svg(plot, "coefficients", 64 + ((paired ? 34 : 26) * effects.Count));
    }

    public static bool HasInterval(Term? term) =>
        term is { Lower: { } lower, Upper: { } upper } && double.IsFinite(upper - lower);

    /// <param name="name">The chart's name in the page.</param>
    /// <param name="title">What the bars measure.</param>
    /// <param name="bars">A feature and a value for each.</param>
    /// <param name="end">Where the axis ends; NaN fits it to the bars.</param>
    public static string Bars(
        string name, string title, IReadOnlyList<(string Feature, double Value)> bars, double end = double.NaN)
    {
        var plot = ByFeature(
            bars.Select(bar => bar.Feature),
            new LinearAxis { Title = title, Minimum = 0, Maximum = end, MaximumPadding = 0.05 });
        var series = new BarSeries { FillColor = Sky };
        series.Items.AddRange(bars.Select(bar => new BarItem(bar.Value)));
        plot.Series.Add(series);
        return Svg(plot, name, 70 + (22 * bars.Count));
    }

    public static string Residuals(IReadOnlyList<Residual> residuals, string across, string up)
    {
        LinearAxis Axis(string title) =>
            new() { Title = title, MinimumPadding = 0.04, MaximumPadding = 0.04, IntervalLength = 50 };

        var plot = Plot(Axis(across), Axis(up), new(90, 10, 20, 46));
        plot.Annotations.Add(
            new LineAnnotation { Type = LineAnnotationType.Horizontal, Y = 0, Color = Ink, LineStyle = LineStyle.Solid });
        foreach (var hasGap in new[] { false, true })
        {
            var (colour, marker) = hasGap ? (Orange, MarkerType.Triangle) : (Blue, MarkerType.Circle);
            var dots =
                new ScatterSeries { MarkerType = marker, MarkerSize = 3, MarkerFill = OxyColor.FromAColor(130, colour) };
            dots.Points.AddRange(
                residuals.Where(row => row.HasGap == hasGap).Select(row => new ScatterPoint(row.Prediction, row.Value)));
            plot.Series.Add(dots);
        }

        var legend =
            residuals.Any(row => row.HasGap) ? Legend(("● Complete rows", Blue), ("▲ Rows with a gap", Orange)) : "";
        return legend + Svg(plot, "residuals", 320);
    }

    private static void AddEstimate(
        PlotModel plot, Term? term, double spread, OxyColor colour, MarkerType marker, double height)
    {
        if (HasInterval(term))
        {
            plot.Series.Add(
                Line(colour, 2, new(term!.Lower!.Value * spread, height), new(term.Upper!.Value * spread, height)));
            var point = new ScatterPoint(term.Estimate * spread, height);
            plot.Series.Add(
                new ScatterSeries { MarkerType = marker, MarkerSize = 4.5, MarkerFill = colour, Points = { point } });
        }
    }

    private static PlotModel ByFeature(IEnumerable<string> names, LinearAxis values)
    {
        var axis = new CategoryAxis { StartPosition = 1, EndPosition = 0, GapWidth = 0.4 };

        // OxyPlot reads ^{ and _{ as superscript and subscript; a zero-width space keeps them apart.
        axis.Labels.AddRange(
            names.Select(
                name => Wording.Shorten(SafeText.Visible(name), 26).Replace("{", "\u200B{", StringComparison.Ordinal)));
        return Plot(values, axis, new(NameMargin, 10, 20, 46));
    }
}
