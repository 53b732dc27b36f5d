using Eiv.ML.Tables.Fitting;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;
using static Eiv.ML.Tables.Reporting.Drawing;

namespace Eiv.ML.Tables.Reporting;

/// <summary>One coefficient and its interval over the range of the noise.</summary>
internal static class SensitivityChart
{
    // Toward the most noise that the data allow, intervals grow without end. The axis stops at this multiple of
    // the fit's own.
    private const double WidestView = 2.5;

    public static string Draw(Sensitivity sensitivity, int slot)
    {
        var points = sensitivity.Curve.Points
            .Select(point => (At: sensitivity.Shown(point.Scale), Slot: point.Coefficients[slot])).ToList();
        var line = new LineSeries { Color = Blue, StrokeThickness = 2 };
        line.Points.AddRange(points.Select(point => new DataPoint(point.At, point.Slot.Estimate)));
        var clear = OxyColors.Transparent;
        var band = new AreaSeries { Color = clear, Color2 = clear, Fill = OxyColor.FromAColor(70, Sky) };
        foreach (var (at, bounded) in points.Where(point => point.Slot is { Lower: not null, Upper: not null }))
        {
            band.Points.Add(new(at, bounded.Lower!.Value));
            band.Points2.Add(new(at, bounded.Upper!.Value));
        }

        var across = new LinearAxis { Title = sensitivity.Axis, MinimumPadding = 0.02, MaximumPadding = 0.02 };
        (across.StartPosition, across.EndPosition) = sensitivity.Curve.IsReliability ? (1, 0) : (0, 1);
        var fitted = sensitivity.Shown(sensitivity.Fitted);
        var plot = Plot(across, Estimates(line, band, fitted), new(70, 6, 14, 46));
        plot.Series.Add(band);
        plot.Series.Add(line);
        plot.Annotations.Add(
            new LineAnnotation { Type = LineAnnotationType.Horizontal, Color = Ink, LineStyle = LineStyle.Solid });
        plot.Annotations.Add(new LineAnnotation { Type = LineAnnotationType.Vertical, X = fitted, Color = Orange });
        var svg = Svg(plot, $"sensitivity-{slot}", 230, PageWidth / 2);
        return $"<div>{Html.Element("h3", Wording.Shorten(points[0].Slot.Name, 60))}{svg}</div>";
    }

    /// <summary>An axis that holds 0, and as much of the curve as leaves the fit's own interval readable.</summary>
    private static LinearAxis Estimates(LineSeries line, AreaSeries band, double fitted)
    {
        double Nearest(List<DataPoint> curve) => curve.Count == 0 ? 0 : curve.MinBy(point => Math.Abs(point.X - fitted)).Y;

        var reach = WidestView * new[] { line.Points, band.Points, band.Points2 }.Max(curve => Math.Abs(Nearest(curve)));
        var values = line.Points.Concat(band.Points).Concat(band.Points2).Select(point => point.Y).Append(0).ToList();
        var (least, greatest) = (Math.Max(values.Min(), -reach), Math.Min(values.Max(), reach));
        var margin = greatest > least ? 0.06 * (greatest - least) : 1;
        return new() { Minimum = least - margin, Maximum = greatest + margin, IntervalLength = 36 };
    }
}
