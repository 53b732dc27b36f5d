using Eiv.ML.Tool.Fitting;
using Microsoft.ML.ErrorsInVariables;
using static Eiv.ML.Tool.Output.SafeText;

namespace Eiv.ML.Tool.Output;

/// <summary>One HTML page that needs no script and no network.</summary>
internal static class Report
{
    private const int MostDrawn = 20;
    private const int RowsInView = 15;

    public static string Render(Analysis analysis, TrainingData data, IReadOnlyList<string> notes)
    {
        var table = new CoefficientTable(analysis, data.Label);
        var charts = new Charts(analysis, data.Spreads());
        int[] ranked = [.. table.Slots.OrderByDescending(slot => Math.Abs(charts.Effect(analysis.Corrected, slot)))];
        using var style = new StreamReader(typeof(Report).Assembly.GetManifestResourceStream("report.css")!);
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <title>{Html(data.Label)}: errors-in-variables regression</title>
            <style>{style.ReadToEnd()}</style>
            </head>
            <body>
            <h1>{Html(data.Label)}</h1>
            <p class="lead">Errors-in-variables regression on {Html(data.Source)}</p>
            {Facts(analysis.Corrected)}
            {(analysis.Warnings.Count == 0 ? "" : $"<section class=\"warnings\"><h2>Warnings</h2>{List(analysis.Warnings)}</section>")}
            <h2>Coefficients</h2>
            {Coefficients(analysis, charts, ranked)}
            {Table(table)}
            <h2>Tuning path</h2>
            {Path(analysis, charts, ranked)}
            <h2>Missing values</h2>
            {Missing(analysis.Corrected, charts)}
            <h2>How the file was read</h2>
            {List(notes)}
            </body>
            </html>

            """;
    }

    private static string Facts(EivSummary summary)
    {
        var slots = summary.Coefficients;
        (string Name, string Value)[] facts =
        [
            ("Method", MethodNames.Of(summary.Method)),
            ("Rows", $"{summary.RowsUsed:N0}"),
            ("Features", $"{slots.Count:N0}"),
            ("Selected", $"{slots.Count(slot => slot.Estimate != 0):N0}"),
            ("With noise", $"{slots.Count(slot => slot.NoiseVariance > 0):N0}"),
            ("With gaps", $"{slots.Count(slot => slot.MissingRate > 0):N0}"),
        ];
        return $"<dl>{string.Concat(facts.Select(fact => $"<div><dt>{fact.Name}</dt><dd>{fact.Value}</dd></div>"))}</dl>";
    }

    private static string Coefficients(Analysis analysis, Charts charts, int[] ranked) => ranked.Length == 0
        ? Paragraph("No feature was selected, so the model predicts the label's mean.")
        : Paragraph(
            (ranked.Length > MostDrawn ? $"The {MostDrawn} largest of {ranked.Length:N0} effects. " : "")
            + (analysis.Corrected.ConfidenceLevel is { } level ? $"Lines are {level:0.####%} intervals. " : "")
            + "The uncorrected fit ignores the noise and fills gaps with means.")
            + charts.Coefficients([.. ranked.Take(MostDrawn)]);

    private static string Table(CoefficientTable table)
    {
        static string Row(string tag, string[] cells) => $"<tr>{string.Concat(cells.Select(cell => $"<{tag}>{Html(cell)}</{tag}>"))}</tr>\n";

        var units = table.Slots.Count < RowsInView ? "In the file's own units." : $"In the file's own units; scroll the table for all {table.Slots.Count:N0}.";
        return $"<div class=\"scroll\"><table><thead>{Row("th", table.Headings)}</thead><tbody>{string.Concat(table.Rows.Select(row => Row("td", row)))}</tbody></table></div>"
            + Paragraph(string.Join(' ', table.Remarks.Prepend(units)));
    }

    private static string Path(Analysis analysis, Charts charts, int[] ranked) => analysis.Path.Count == 0
        ? Paragraph(analysis.Corrected.Method == EivMethod.CorrectedLeastSquares ? "Corrected least squares has nothing to tune." : "This fit has no tuning path.")
        : Paragraph("Penalised estimates as the tuning constant τ shrinks, and their cross-validated mean squared error, which is least at the dashed line. The coefficients above may be a refit.")
            + charts.Path(ranked) + charts.Loss();

    private static string Missing(EivSummary summary, Charts charts)
    {
        int[] gappy = [.. summary.Coefficients.Index().Where(slot => slot.Item.MissingRate > 0).OrderByDescending(slot => slot.Item.MissingRate).Select(slot => slot.Index)];
        var share = CoefficientTable.Percent(summary.Coefficients.Average(slot => slot.MissingRate));
        return gappy.Length == 0
            ? Paragraph("No feature has a gap.")
            : Paragraph($"{share} of all values are missing, in {Wording.Count(gappy.Length, "feature")}." + (gappy.Length > MostDrawn ? $" These {MostDrawn} have the most." : ""))
                + charts.MissingRates([.. gappy.Take(MostDrawn)]);
    }

    private static string Paragraph(string text) => $"<p>{Html(text)}</p>\n";

    private static string List(IEnumerable<string> items) => $"<ul>{string.Concat(items.Select(item => $"<li>{Html(item)}</li>"))}</ul>";
}
