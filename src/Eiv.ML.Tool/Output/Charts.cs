using System.Text.RegularExpressions;
using Eiv.ML.Tool.Fitting;
using Microsoft.ML.ErrorsInVariables;
using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace Eiv.ML.Tool.Output;

/// <summary>The report's charts, as inline SVG. Coefficients are drawn per standard deviation, so that any units share an axis.</summary>
internal sealed partial class Charts(Analysis analysis, double[] spreads)
{
    private const int Width = 880;
    private const int NameMargin = 210;

    // The Okabe-Ito colours, which colour-blind readers can tell apart.
    private static readonly OxyColor[] Palette = [.. new[] { "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9" }.Select(OxyColor.Parse)];
    private static readonly OxyColor Ink = OxyColor.Parse("#39424E");
    private static readonly OxyColor Faint = OxyColor.Parse("#C5CBD3");
    private static readonly OxyColor Grid = OxyColor.Parse("#E9ECF0");

    public double Effect(EivSummary? summary, int slot) => (summary?.Coefficients[slot].Estimate ?? 0) * spreads[slot];

    public string Coefficients(IReadOnlyList<int> slots)
    {
        var plot = ByFeature(slots, new LinearAxis { Title = "Change in the label per standard deviation of the feature", MinimumPadding = 0.04, MaximumPadding = 0.04 });
        plot.Series.Add(Line(Ink, 1, [new(0, -0.5), new(0, slots.Count - 0.5)]));
        AddEstimates(plot, analysis.Corrected, slots, Palette[0], MarkerType.Circle, -0.17);
        if (analysis.Uncorrected is { } uncorrected)
        {
            AddEstimates(plot, uncorrected, slots, Palette[1], MarkerType.Diamond, 0.17);
        }

        return Legend(analysis.Uncorrected is null ? ["● Corrected"] : ["● Corrected", "◆ Uncorrected"]) + Svg(plot, "coefficients", 64 + (36 * slots.Count));
    }

    public string MissingRates(IReadOnlyList<int> slots)
    {
        var plot = ByFeature(slots, new LinearAxis { Title = "Rows with a gap (%)", Minimum = 0, MaximumPadding = 0.05 });
        var bars = new BarSeries { FillColor = Palette[5] };
        bars.Items.AddRange(slots.Select(slot => new BarItem(100 * analysis.Corrected.Coefficients[slot].MissingRate)));
        plot.Series.Add(bars);
        return Svg(plot, "gaps", 70 + (22 * slots.Count));
    }

    /// <summary>Each coefficient along τ: the leading slots in colour, and the next largest in grey.</summary>
    public string Path(IReadOnlyList<int> leading)
    {
        const int MostLines = 80;
        var plot = AlongTau("Coefficient per standard deviation");
        IEnumerable<DataPoint> Trace(int slot) => Points.Select(point => new DataPoint(point.Tau, point.Coefficients.GetValueOrDefault(slot) * spreads[slot]));
        int[] coloured = [.. leading.Take(Palette.Length)];
        var others = Points.SelectMany(point => point.Coefficients.Keys).Except(coloured).OrderByDescending(slot => Trace(slot).Max(point => Math.Abs(point.Y)));
        foreach (var slot in others.Take(MostLines))
        {
            plot.Series.Add(Line(Faint, 1, Trace(slot)));
        }

        foreach (var (slot, colour) in coloured.Zip(Palette))
        {
            plot.Series.Add(Line(colour, 2, Trace(slot)));
        }

        return Legend(coloured.Select(slot => $"━ {Name(slot)}")) + Svg(plot, "path", 300);
    }

    public string Loss()
    {
        var plot = AlongTau("Error on clean features");
        var line = Line(Ink, 2, Points.Select(point => new DataPoint(point.Tau, point.CorrectedLoss)));
        (line.MarkerType, line.MarkerSize, line.MarkerFill) = (MarkerType.Circle, 3, Ink);
        plot.Series.Add(line);
        return Svg(plot, "loss", 220);
    }

    private IEnumerable<EivPathPoint> Points => analysis.Path.Where(point => point.Tau > 0);

    // In HTML, because OxyPlot cannot measure the browser's font and would clip its own legend.
    private static string Legend(IEnumerable<string> entries) =>
        $"<p class=\"legend\">{string.Join(' ', entries.Zip(Palette, (entry, colour) => $"<span style=\"color:#{colour.R:X2}{colour.G:X2}{colour.B:X2}\">{SafeText.Html(entry)}</span>"))}</p>";

    private static LineSeries Line(OxyColor colour, double thickness, IEnumerable<DataPoint> points)
    {
        var line = new LineSeries { Color = colour, StrokeThickness = thickness };
        line.Points.AddRange(points);
        return line;
    }

    private static PlotModel Plot(Axis across, Axis up, OxyThickness margins)
    {
        (across.Position, up.Position) = (AxisPosition.Bottom, AxisPosition.Left);
        var plot = new PlotModel { DefaultFont = "sans-serif", DefaultFontSize = 13, TextColor = Ink, PlotAreaBorderColor = Faint, PlotMargins = margins };
        foreach (var axis in new[] { across, up })
        {
            (axis.TickStyle, axis.AxisTitleDistance, axis.MajorGridlineStyle, axis.MajorGridlineColor) = (TickStyle.None, axis == up ? 26 : 12, LineStyle.Solid, Grid);
            plot.Axes.Add(axis);
        }

        return plot;
    }

    private static string Svg(PlotModel plot, string name, int height)
    {
        var svg = SvgExporter.ExportToString(plot, Width, height, isDocument: false);
        svg = svg[svg.IndexOf("<svg", StringComparison.Ordinal)..].Insert("<svg".Length, $" class=\"{name}\" viewBox=\"0 0 {Width} {height}\"");

        // All charts share a page, and each numbers its clipping paths from 1.
        return ClipName().Replace(svg, $"{name}-");
    }

    private void AddEstimates(PlotModel plot, EivSummary summary, IReadOnlyList<int> slots, OxyColor colour, MarkerType marker, double offset)
    {
        var dots = new ScatterSeries { MarkerType = marker, MarkerSize = 4.5, MarkerFill = colour };
        foreach (var (row, slot) in slots.Index())
        {
            dots.Points.Add(new(Effect(summary, slot), row + offset));
            if (summary.Coefficients[slot] is { Lower: { } lower, Upper: { } upper } && double.IsFinite(upper - lower))
            {
                plot.Series.Add(Line(colour, 2, [new(lower * spreads[slot], row + offset), new(upper * spreads[slot], row + offset)]));
            }
        }

        plot.Series.Add(dots);
    }

    private PlotModel ByFeature(IEnumerable<int> slots, LinearAxis values)
    {
        var names = new CategoryAxis { StartPosition = 1, EndPosition = 0, GapWidth = 0.4 };
        names.Labels.AddRange(slots.Select(Name));
        return Plot(values, names, new(NameMargin, 10, 20, 46));
    }

    private PlotModel AlongTau(string title)
    {
        var tau = new LogarithmicAxis { Title = "τ (smaller admits more features)", StartPosition = 1, EndPosition = 0, MinimumPadding = 0.02, MaximumPadding = 0.02 };
        var plot = Plot(tau, new LinearAxis { Title = title, MinimumPadding = 0.05, MaximumPadding = 0.05, IntervalLength = 40 }, new(90, 10, 20, 46));
        if (Points.MinBy(point => point.CorrectedLoss) is { } best)
        {
            plot.Annotations.Add(new LineAnnotation { Type = LineAnnotationType.Vertical, X = best.Tau, Color = Ink, LineStyle = LineStyle.Dash });
        }

        return plot;
    }

    // OxyPlot reads ^{ and _{ as superscript and subscript; a zero-width space keeps them apart.
    private string Name(int slot) =>
        Wording.Shorten(SafeText.Visible(analysis.Corrected.Coefficients[slot].Name), 26).Replace("{", "\u200B{", StringComparison.Ordinal);

    [GeneratedRegex(@"(?<=<clipPath id=""|<g clip-path=""url\(#)")]
    private static partial Regex ClipName();
}
