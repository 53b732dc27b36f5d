using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Output;
using Microsoft.ML.ErrorsInVariables;
using static Eiv.ML.Tables.Reporting.Html;

namespace Eiv.ML.Tables.Reporting;

/// <summary>One HTML page that needs no script and no network.</summary>
internal sealed class Report(Analysis analysis, Design data, CoefficientTable table)
{
    private const int MostDrawn = 20;
    private const int MostPanels = 6;
    private const int MostPatterns = 8;

    private static string Version => typeof(Report).Assembly.GetName().Version!.ToString(3);

    private EivSummary Summary => analysis.Corrected;

    /// <summary>Null if the rows are summed, or on silos.</summary>
    private TrainingData? Rows => data is TrainingData { Silos: null } rows ? rows : null;

    private IReadOnlyList<EivCoefficient> Slots => Summary.Coefficients;

    /// <param name="notes">What was assumed.</param>
    /// <param name="warnings">What may make the result wrong.</param>
    /// <param name="command">The command line, if the tool made the fit.</param>
    public string Render(IReadOnlyList<string> notes, IReadOnlyList<string> warnings, string? command)
    {
        using var style = new StreamReader(typeof(Report).Assembly.GetManifestResourceStream("report.css")!);
        var methods = MethodsParagraph.Write(analysis, data, table, Version);
        var made = Heading(command is null ? "Version" : "Command")
            + Paragraph($"Made with {(command is null ? "Eiv.ML.Tables" : "eiv")} {Version}.")
            + (command is null ? "" : Element("pre", command));
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            {Element("title", $"{data.Label}: errors-in-variables regression")}
            <style>{style.ReadToEnd()}</style>
            </head>
            <body>
            {Element("h1", data.Label)}
            {Paragraph($"Errors-in-variables {table.Family.Name} regression on {data.Source}")}
            {(data.Formula is { } formula ? Element("pre", formula) : "")}
            {Facts()}
            {(warnings.Count == 0 ? "" : $"<section class=\"warnings\">{Heading("Warnings")}{List(warnings)}</section>")}
            {Heading("Coefficients")}{Effects()}{Coefficients()}
            {Inclusion()}
            {Heading("Assumed noise")}{new NoiseSection(data, Slots, table.Spreads).Render()}
            {Sensitivity()}
            {Heading("Methods")}<section class="methods">{Paragraph(methods)}</section>
            {Residuals()}
            {(Rows is { } fitted ? InfluenceSection.Render(Summary, fitted) : "")}
            {Heading("Gaps")}{Gaps()}
            {Heading("How the file was read")}{List(notes)}
            {made}
            </body>
            </html>

            """;
    }

    private string Facts()
    {
        string Features(Func<EivCoefficient, bool> holds) =>
            $"{data.Owners.Where((_, slot) => holds(Slots[slot])).Distinct().Count():N0}";

        var noisy = data.Features.Where((_, position) => data.Noise.Sources[position] is not null)
            .SelectMany(feature => feature.SlotNames).ToHashSet();
        (string Name, string Value)[] facts =
        [
            ("Fit", table.FitName),
            ("Rows", $"{Summary.RowsUsed:N0}"),
            ("Events", $"{analysis.Events:N0}"),
            ("Features", $"{data.FeatureCount:N0}"),
            ("Not 0", analysis.KeepsAll ? "" : Features(slot => slot.Estimate != 0)),
            ("With noise", Features(slot => slot.NoiseVariance > 0 || noisy.Contains(slot.Name))),
            ("With gaps", Features(slot => slot.MissingRate > 0)),
            ("R²", $"{Summary.RSquared:0.000}"),
            ("Concordance", $"{Summary.Survival?.Concordance:0.000}"),
        ];
        var boxes = facts
            .Where(fact => fact.Value.Length > 0)
            .Select(fact => $"<div>{Element("dt", fact.Name)}{Element("dd", fact.Value)}</div>");
        return $"<dl>{string.Concat(boxes)}</dl>";
    }

    private string Effects()
    {
        var effects = table.Slots.Zip(table.Terms, (slot, term) => new Effect(term, table.Spreads[slot])).ToList();
        effects.AddRange(
            Summary.EffectGroups.Select(group => new Effect(Term.Of(group.JointEffect), table.Spreads[group.Slots[0]])));
        var drawable = effects.FindAll(effect => Charts.HasInterval(effect.Term));
        if (drawable.Count == 0)
        {
            return Paragraph(Slots.All(slot => slot.Estimate == 0)
                ? "No feature was selected, so the model predicts the label's mean."
                : "No estimate has an interval, so none is drawn.");
        }

        var drawn = drawable
            .OrderByDescending(effect => Math.Abs(effect.Term.Estimate * effect.Spread))
            .Take(MostDrawn).ToList();
        var offCentre = drawn.Exists(effect => effect.Term.Debiased is not null);
        var bare = drawable.Count < effects.Count || drawn.Exists(effect => effect.Term.Uncorrected is { Lower: null });
        return Paragraph(
            (drawable.Count > MostDrawn ? $"The {MostDrawn} largest of {drawable.Count:N0} with an interval. " : "")
            + $"Lines are {table.Level} intervals"
            + (offCentre ? ", around the debiased estimates; points are the model's own." : ".")
            + (bare ? " An estimate without an interval is not drawn." : ""))
            + Charts.Coefficients(drawn, table.Family.Scale);
    }

    private string Coefficients() =>
        Table(table.Shown.Headings, table.Shown.Rows)
        + Paragraph(string.Join(' ', table.Shown.Remarks.Prepend("In the file's own units.")));

    // A censored time less a log hazard ratio is no residual.
    private string Residuals() => Rows is { Survival: null } rows
        ? Heading("Residuals") + new ResidualSection(analysis, rows).Render()
        : "";

    private string Inclusion()
    {
        var likeliest = Slots
            .Where(slot => slot.InclusionProbability > 0 && !data.KeptIn.Contains(slot.Name))
            .OrderByDescending(slot => slot.InclusionProbability).ToList();
        if (likeliest.Count == 0)
        {
            return "";
        }

        var likely = likeliest.Count(slot => slot.InclusionProbability > 0.5);
        var bars = likeliest.Take(MostDrawn).Select(slot => (slot.Name, slot.InclusionProbability!.Value));
        return Heading("Inclusion probabilities")
            + Paragraph(
                $"{likely:N0} of {Wording.Count(Slots.Count, "feature")} {(likely == 1 ? "is" : "are")} more likely "
                + "than not to have an effect. "
                + "Features that resemble each other share one effect's probability."
                + (likeliest.Count > MostDrawn ? $" These are the {MostDrawn} likeliest." : ""))
            + Charts.Bars("inclusion", "Probability that the feature has an effect", [.. bars], end: 1);
    }

    private string Sensitivity()
    {
        if (analysis.Sensitivity is not { } sensitivity)
        {
            return "";
        }

        var curve = new SensitivityTable(sensitivity, table);
        var shown = curve.Shown;
        var panels = curve.Slots.Take(MostPanels).Select(slot => SensitivityChart.Draw(sensitivity, slot));
        var which = curve.Slots.Count > MostPanels ? $" These are the first {MostPanels} of the table." : "";
        return Heading("Sensitivity to the noise")
            + Paragraph($"{shown.Title}. Bands are {table.Level} intervals, and a dashed line marks the fit above.{which}")
            + $"<div class=\"panels\">{string.Concat(panels)}</div>"
            + Table(shown.Headings, shown.Rows)
            + List(shown.Remarks);
    }

    private string Gaps()
    {
        var features =
            data.Owners.Zip(Slots, (name, slot) => (Name: name, slot.MissingRate)).DistinctBy(own => own.Name).ToList();
        var gappy = features.Where(own => own.MissingRate > 0).OrderByDescending(own => own.MissingRate).ToList();
        if (gappy.Count == 0)
        {
            return Paragraph("No feature has a gap.");
        }

        return Paragraph(
            $"{Figures.Percent(features.Average(own => own.MissingRate))} of all values are missing, "
            + $"in {Wording.Count(gappy.Count, "feature")}."
            + (gappy.Count > MostDrawn ? $" These {MostDrawn} have the most." : ""))
            + Charts.Bars(
                "gaps",
                "Rows with a gap (%)",
                [.. gappy.Take(MostDrawn).Select(slot => (slot.Name, 100 * slot.MissingRate))])
            + (Rows is { } rows ? Patterns(rows) : "");
    }

    private string Patterns(TrainingData fitted)
    {
        var patterns = GapPatterns.Commonest(fitted, MostPatterns);
        var others = Summary.RowsUsed - patterns.Sum(pattern => pattern.Rows);
        string[] Row(long rows, string features) =>
            [$"{rows:N0} ({Figures.Percent((double)rows / Summary.RowsUsed)})", features];
        string[][] lines =
        [
            .. patterns.Select(
                pattern => Row(pattern.Rows, pattern.Features.Length == 0 ? "Nothing" : Wording.List(pattern.Features))),
            .. others > 0 ? [Row(others, "Rarer patterns")] : Array.Empty<string[]>(),
        ];
        return Words(["Rows", "What is missing together"], lines, "words counted");
    }
}
