using System.CommandLine;
using System.Globalization;
using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Output;
using Eiv.ML.Tables.Reporting;
using Eiv.ML.Tables.Sums;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tool.Commands;

internal sealed class FitCommand : TrainingCommand
{
    private const double UsualConfidence = 0.95;

    private readonly Option<bool> _select = Switch("--select", "Select among the features, however few they are.");
    private readonly Option<bool> _noSelect =
        Switch("--no-select", "Estimate every coefficient unshrunk, however many there are.");
    private readonly Option<string[]> _keepIn =
        Repeatable("--keep-in", "NAMES", "Columns that selection may not drop, such as a treatment.");
    private readonly Option<string> _method =
        Text("--method", "NAME", $"The estimator: {MethodNames.All}. The default is conic.");
    private readonly Option<string> _confidence =
        Text("--confidence", "LEVEL", "The level of the intervals, such as 0.95. With many features it adds them.");
    private readonly Option<string[]> _sensitivity = new("--sensitivity")
    {
        HelpName = "NAMES",
        Arity = ArgumentArity.ZeroOrMore,
        Description =
            "Show the results as the declared noise is scaled or, with none, over reliabilities of these features.",
    };
    private readonly Option<string> _out = Text("--out", "model.zip", "Save the model.");
    private readonly Option<string> _table =
        Text("--table", "FILE", "Write the table as CSV (.csv), Markdown (.md) or LaTeX (.tex).");
    private readonly Option<string> _report =
        Text("--report", "report.html", "Write a report with charts and a methods paragraph.");
    private readonly Argument<string[]> _parts = new("SUMS")
    {
        Arity = ArgumentArity.ZeroOrMore,
        Description = "If DATA was made by 'eiv sums': more such files, to fit together. They need no --label.",
    };

    public FitCommand()
        : base("fit", "Estimate the coefficients, with the uncorrected ones beside them.")
    {
        AddTraining(_select, _noSelect, _keepIn, _method, _confidence, _sensitivity, _out, _table, _report);
        Arguments.Add(_parts);
        Label.Required = false;
    }

    public override void Run(ParseResult parsed, Terminal terminal, CancellationToken cancellation)
    {
        string[] paths = [Format(parsed).Path, .. parsed.GetValue(_parts) ?? []];
        var isSums = CheckInputs(parsed, paths);
        var (settings, tablePath) = (Settings(parsed), parsed.GetValue(_table));
        var export = tablePath is null ? null : TableExport.For(tablePath);
        OutputFile.Check(paths, parsed.GetValue(_out), tablePath, parsed.GetValue(_report));

        var notes = new Notes();
        var data = terminal.While<Design>("Reading", _ =>
            isSums ? SummedData.Load(paths, Columns(parsed), Noise(parsed), notes) : Load(parsed, notes, cancellation));
        using var rows = data as TrainingData;
        data.TellGapsAndNoise(notes);
        terminal.Tell(notes);
        var analysis = terminal.While("Fitting", status => rows is null
            ? Analysis.Run((SummedData)data, settings, cancellation)
            : Analyse(parsed, rows, settings, status, cancellation));
        foreach (var note in data.Words.Notes(analysis.Corrected))
        {
            terminal.Note(notes, note);
        }

        if (data.Gaps > 0)
        {
            terminal.Note(notes, analysis.GapAssumption.Note);
        }

        terminal.Warnings(analysis.Warnings);
        var table = new CoefficientTable(analysis, data);
        var command = string.Join(' ', parsed.Tokens.Select(token => Wording.Typed(token.Value)).Prepend("eiv"));
        string Page() => new Report(analysis, data, table).Render(notes, command);
        OutputFile.WriteAll(
            [
                (parsed.GetValue(_out), draft => ModelFile.Save(StockModel.Of(analysis.Model, data), draft)),
                (tablePath, draft => File.WriteAllText(draft, export!(table))),
                (parsed.GetValue(_report), draft => File.WriteAllText(draft, Page())),
            ],
            cancellation);
        if (parsed.GetValue(Json))
        {
            JsonResults.Write(terminal.Output, analysis, data, notes);
        }
        else
        {
            Print(terminal, table, analysis.Sensitivity);
        }
    }

    protected override ColumnArguments Columns(ParseResult parsed) =>
        base.Columns(parsed) with { KeptIn = parsed.GetValue(_keepIn) ?? [] };

    private static void Print(Terminal terminal, CoefficientTable table, Sensitivity? sensitivity)
    {
        terminal.Table(table.Title, table.Headings, table.Rows, table.Remarks);
        if (sensitivity is not null)
        {
            var curve = new SensitivityTable(sensitivity, table);
            terminal.Output.WriteLine();
            terminal.Table(curve.Title, curve.Headings, curve.Rows, curve.Remarks);
        }
    }

    private static double? Confidence(string? text) =>
        text is null ? null
        : double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var level) && level is > 0 and < 1
            ? level
        : throw TableException.BadUsage(
            $"--confidence is {Wording.Quote(text)}. Give a number between 0 and 1, such as 0.95.");

    /// <returns>Whether the inputs are sums.</returns>
    private bool CheckInputs(ParseResult parsed, string[] paths)
    {
        // Any number of files may follow, so a mistyped option lands among them.
        var isSums = Array.Exists(paths, Part.IsAt);
        var strays = paths.Where(path => path.StartsWith("--", StringComparison.Ordinal)).Concat(isSums ? [] : paths[1..]);
        if (strays.FirstOrDefault() is { } stray)
        {
            throw TableException.BadUsage($"{Wording.Quote(stray)} is not understood. " + (File.Exists(stray)
                ? "To fit several files together, run 'eiv sums' on each, and fit the sums."
                : "See 'eiv fit --help'."));
        }

        if (!isSums)
        {
            return parsed.GetValue(Label) is null
                ? throw TableException.BadUsage("Option '--label' is required. See 'eiv fit --help'.")
                : false;
        }

        Option[] allowed = [.. AfterSums, _select, _noSelect, _keepIn, _method, _confidence, _out, _table, _report];
        return Given(parsed).Except(allowed).FirstOrDefault() is not { } misplaced ? true
            : throw TableException.BadUsage(NeedRows.Append(_sensitivity).Contains(misplaced)
                ? $"{misplaced.Name} needs the rows, so it cannot be used with sums."
                : $"{misplaced.Name} says how rows are read. Give it to 'eiv sums' instead.");
    }

    private Analysis Analyse(
        ParseResult parsed, TrainingData data, FitSettings settings, Action<string> status, CancellationToken cancellation)
    {
        var named =
            Given(parsed).Contains(_sensitivity) ? Sensitivity.Choose(data, parsed.GetValue(_sensitivity) ?? []) : null;
        var analysis = Analysis.Run(data, settings, status, cancellation);
        if (named is null)
        {
            return analysis;
        }

        status("Varying the noise");
        return analysis with { Sensitivity = Sensitivity.Run(data, settings, named, cancellation) };
    }

    private FitSettings Settings(ParseResult parsed)
    {
        var method = MethodNames.Parse(parsed.GetValue(_method));
        var family = Family(parsed);
        bool? select = (parsed.GetValue(_select), parsed.GetValue(_noSelect)) switch
        {
            (true, true) =>
                throw TableException.BadUsage("--select and --no-select cannot be combined. Give one, or neither."),
            (true, _) => true,
            (_, true) => false,
            _ => null,
        };

        // The library knows what does not combine, and can say so before the file is read.
        new Vocabulary().Guard(() => new EivTrainer.Options { Method = method, Select = select }.Validate(family.Family));

        // After a selection, intervals can take far longer than the fit. Without one, they come unasked.
        var published = (parsed.GetValue(_report) ?? parsed.GetValue(_table)) is not null;
        return new(method, Confidence(parsed.GetValue(_confidence)) ?? (published ? UsualConfidence : null), select)
        {
            WillScore = (parsed.GetValue(_report) ?? parsed.GetValue(_out)) is not null,
        };
    }
}
