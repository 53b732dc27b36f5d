using System.Text.RegularExpressions;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Eiv.ML.Tables.Reporting;

/// <summary>What all charts share: colours, axes, and the way into the page.</summary>
internal static partial class Drawing
{
    public const int PageWidth = 880;

    // From the Okabe-Ito colours, which colour-blind readers can tell apart.
    public static readonly OxyColor Blue = OxyColor.Parse("#0072B2");
    public static readonly OxyColor Orange = OxyColor.Parse("#D55E00");
    public static readonly OxyColor Sky = OxyColor.Parse("#56B4E9");
    public static readonly OxyColor Ink = OxyColor.Parse("#39424E");
    public static readonly OxyColor Faint = OxyColor.Parse("#C5CBD3");
    public static readonly OxyColor Grid = OxyColor.Parse("#E9ECF0");

    // In HTML, because OxyPlot cannot measure the browser's font and would clip its own legend.
    public static string Legend(params (string Text, OxyColor Colour)[] entries)
    {
        var spans = entries.Select(
            entry =>
                $"<span style=\"color:#{entry.Colour.R:X2}{entry.Colour.G:X2}{entry.Colour.B:X2}\">{entry.Text}</span>");
        return $"<p class=\"legend\">{string.Join(' ', spans)}</p>";
    }

    public static LineSeries Line(OxyColor colour, double thickness, DataPoint from, DataPoint to) =>
        new() { Color = colour, StrokeThickness = thickness, Points = { from, to } };

    public static PlotModel Plot(Axis across, Axis up, OxyThickness margins)
    {
        (across.Position, up.Position) = (AxisPosition.Bottom, AxisPosition.Left);
        var plot = new PlotModel
        {
            DefaultFont = "sans-serif",
            DefaultFontSize = 13,
            TextColor = Ink,
            PlotAreaBorderColor = Faint,
            PlotMargins = margins,
        };
        foreach (var axis in new[] { across, up })
        {
            (axis.TickStyle, axis.AxisTitleDistance) = (TickStyle.None, axis == up ? 26 : 12);
            (axis.MajorGridlineStyle, axis.MajorGridlineColor) = (LineStyle.Solid, Grid);
            plot.Axes.Add(axis);
        }

        return plot;
    }

    public static string Svg(PlotModel plot, string name, int height, int width = PageWidth)
    {
        var svg = SvgExporter.ExportToString(plot, width, height, isDocument: false);
        svg = svg[svg.IndexOf("<svg", StringComparison.Ordinal)..].Insert(
            "<svg".Length, $" class=\"{name}\" viewBox=\"0 0 {width} {height}\"");

        // All charts share a page, and each numbers its clipping paths from 1.
        return ClipName().Replace(svg, $"{name}-");
    }

    [GeneratedRegex(@"(?<=<clipPath id=""|<g clip-path=""url\(#)")]
    private static partial Regex ClipName();
}
