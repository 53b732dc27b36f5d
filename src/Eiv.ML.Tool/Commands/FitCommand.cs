using System.CommandLine;
using System.Globalization;
using Eiv.ML.Tool.Fitting;
using Eiv.ML.Tool.Output;

namespace Eiv.ML.Tool.Commands;

internal sealed class FitCommand : TrainingCommand
{
    private const double ReportConfidence = 0.95;

    private readonly Option<string> _method = Text("--method", "NAME", $"The estimator: {MethodNames.All}. The default is conic.");
    private readonly Option<string> _confidence = Text("--confidence", "LEVEL", "Add intervals at this level, such as 0.95.");
    private readonly Option<string> _out = Text("--out", "model.zip", "Save the model.");
    private readonly Option<string> _report = Text("--report", "report.html", "Write a report with charts. It implies --confidence 0.95.");

    public FitCommand()
        : base("fit", "Estimate the coefficients, with the uncorrected ones beside them.") => AddTraining(_method, _confidence, _out, _report);

    public override void Run(ParseResult parsed, Terminal terminal, CancellationToken cancellation)
    {
        var (modelPath, reportPath) = (parsed.GetValue(_out), parsed.GetValue(_report));
        var method = MethodNames.Parse(parsed.GetValue(_method));
        var confidence = Confidence(parsed.GetValue(_confidence)) ?? (reportPath is null ? null : ReportConfidence);
        OutputFile.Check([Format(parsed).Path], modelPath, reportPath);

        var notes = new Notes();
        using var data = terminal.While("Reading", _ => Load(parsed, notes, cancellation));
        terminal.Notes(notes.Lines);
        var analysis = terminal.While("Fitting", status => Analysis.Run(data, method, confidence, withPath: reportPath is not null, status, cancellation));
        terminal.Warnings(analysis.Warnings);

        // Nothing is put in place until everything is written.
        using var model = modelPath is null ? null : new OutputFile(modelPath);
        using var report = reportPath is null ? null : new OutputFile(reportPath);
        if (model is not null)
        {
            ModelFile.Save(analysis.Model, data, model.Draft);
        }

        if (report is not null)
        {
            File.WriteAllText(report.Draft, Report.Render(analysis, data, notes.Lines));
        }

        cancellation.ThrowIfCancellationRequested();
        model?.Commit();
        report?.Commit();
        if (parsed.GetValue(Json))
        {
            JsonResults.Write(terminal.Output, analysis, data.Label, notes.Lines);
        }
        else
        {
            var table = new CoefficientTable(analysis, data.Label);
            terminal.Table(table.Title, table.Headings, table.Rows, table.Remarks);
        }
    }

    private static double? Confidence(string? text) =>
        text is null ? null
        : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var level) && level is > 0 and < 1 ? level
        : throw ToolException.BadUsage($"--confidence is {Wording.Quote(text)}. Give a number between 0 and 1, such as 0.95.");
}
