using System.CommandLine;
using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Formulas;
using Eiv.ML.Tables.Output;
using Eiv.ML.Tables.Partitions;
using Eiv.ML.Tables.Reporting;
using Eiv.ML.Tables.Sums;
using Eiv.ML.Tool.Silos;

namespace Eiv.ML.Tool.Commands;

internal sealed class FitCommand : TrainingCommand
{
    private readonly Option<bool> _select = Switch("--select", "Select among the features, however few they are.");
    private readonly Option<bool> _noSelect =
        Switch("--no-select", "Estimate every coefficient unshrunk, however many there are.");
    private readonly Option<string[]> _keepIn =
        Repeatable("--keep-in", "NAMES", "Columns that selection may not drop, such as a treatment.");
    private readonly Option<string> _method = Text(
        "--method", "NAME", $"The program that a selection starts from, or least squares: {MethodNames.All}.");
    private readonly Option<bool> _noRefit =
        Switch("--no-refit", "Give that program's own certified solution; without --method, the conic estimator's.");
    private readonly Option<string> _tau = Text("--tau", "VALUE", "With --no-refit: τ, in the label's units.");
    private readonly Option<string> _mu = Text("--mu", "VALUE", "With --no-refit: μ.");
    private readonly Option<string> _lambda = Text(
        "--lambda", "VALUE", "With --no-refit: the conic program's λ. Each of the three is otherwise set from the data.");
    private readonly Option<string> _confidence =
        Text("--confidence", "LEVEL", "The level of the intervals, such as 0.95.");
    private readonly Option<string[]> _sensitivity = new("--sensitivity")
    {
        HelpName = "NAMES",
        Arity = ArgumentArity.ZeroOrMore,
        Description =
            "Show the results as the declared noise is scaled or, with none, over reliabilities of these features.",
    };
    private readonly Option<string[]> _contrast =
        Repeatable(Contrast.Option, "SUM", "Test a combination of coefficients, such as 'a - b', against 0.");
    private readonly Option<bool> _noisyInputs = Switch(
        "--noisy-inputs",
        "Make the saved model predict from features as noisy as the file's. The estimates stay the same.");
    private readonly Option<string> _out = Text("--out", "model.zip", "Save the model.");
    private readonly Option<string> _table =
        Text("--table", "FILE", "Write the table as CSV (.csv), Markdown (.md) or LaTeX (.tex).");
    private readonly Option<string> _report =
        Text("--report", "report.html", "Write a report with charts and a methods paragraph.");
    private readonly Option<string[]> _silos = new("--silos")
    {
        HelpName = "HOST:PORT ...",
        AllowMultipleArgumentsPerToken = true,
        Description = "In place of DATA: fit all the files that 'eiv silo' serves in the cluster of these silos.",
    };
    private readonly TlsArguments _tls = new();
    private readonly Argument<string[]> _parts = new("SUMS")
    {
        Arity = ArgumentArity.ZeroOrMore,
        Description = "If DATA was made by 'eiv sums': more such files, to fit together. They need no --label.",
    };

    public FitCommand()
        : base("fit", "Estimate the coefficients, with the uncorrected ones beside them.")
    {
        AddTraining();
        AddGroup("The fit", Fitting);
        AddGroup("The output", [_sensitivity, .. Writing, Json]);
        AddData(isOptional: true);
        AddGroup("A cluster", [_silos, .. _tls.Options]);
        Arguments.Add(_parts);
    }

    public override IReadOnlyList<string> Examples =>
    [
        "eiv fit plant.csv --label yield --noise-sd temperature=3 --out model.zip --report report.html",
        "eiv fit trial.csv --formula 'y ~ log(dose) * sex' --where 'age > 30' --reliability 'log(dose)=0.8'",
        "eiv fit heart.csv --label disease --family logistic --replicates bp=bp1,bp2",
        "eiv fit cohort.csv --label years --family cox --event died --reliability bp=0.7",
    ];

    private Option[] Fitting =>
        [_select, _noSelect, _keepIn, _confidence, _noisyInputs, _method, _noRefit, _tau, _mu, _lambda];

    private Option[] Writing => [_contrast, _out, _table, _report];

    public override void Run(ParseResult parsed, Terminal terminal, CancellationToken cancellation)
    {
        string[] paths = HasData(parsed) ? [Format(parsed).Path, .. parsed.GetValue(_parts) ?? []] : [];
        var isSums = CheckInputs(parsed, paths);
        var (settings, tablePath) = (Settings(parsed), parsed.GetValue(_table));
        var export = tablePath is null ? null : TableExport.For(tablePath);
        string[] inputs = parsed.GetValue(Validation) is { } study ? [.. paths, study] : paths;
        OutputFile.Check(inputs, parsed.GetValue(_out), tablePath, parsed.GetValue(_report));

        var (notes, progress) = (new Notes(), new SiloProgress());
        using var silos = Connect(parsed, terminal, progress, notes, cancellation);
        string[] words = [.. parsed.Tokens.Select(token => token.Value)];
        var file = Format(parsed) with { Partitions = silos is null ? null : new Coordinator(silos, words, notes) };
        var data = terminal.While<Design>("Reading", status =>
        {
            progress.Follow("Reading", status);
            return isSums
                ? SummedData.Load(paths, Columns(parsed), Noise(parsed), notes)
                : Load(parsed, notes, cancellation, file);
        });
        using var rows = data as TrainingData;
        data.TellGapsAndNoise(notes);
        terminal.Tell(notes);
        var analysis = terminal.While(
            "Fitting", status => Analysis.Run(data, settings, progress.Follow("Fitting", status), cancellation));
        foreach (var note in analysis.Notes(data))
        {
            terminal.Note(notes, note);
        }

        var model = parsed.GetValue(_out) is null ? null : StockModel.Of(analysis.Model, data);
        terminal.Warnings([.. analysis.Warnings, .. model?.Warnings ?? []]);
        var table = new CoefficientTable(analysis, data);
        var command = string.Join(' ', words.Select(Wording.Typed).Prepend("eiv"));
        string Page() =>
            new Report(analysis, data, table).Render(notes.Lines, [.. notes.Warnings, .. analysis.Warnings], command);
        OutputFile.WriteAll(
            [
                (parsed.GetValue(_out), draft => ModelFile.Save(model!, draft)),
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
            terminal.Print(table.WithSensitivity);
        }
    }

    /// <summary>Loads a silo's file as a client's command line says. Any file that the line names is ignored.</summary>
    public TrainingData LoadPartition(
        string[] arguments, string path, Partitioning partition, Notes notes, CancellationToken cancellation)
    {
        var parsed = Cli.Parse(this, arguments);
        return parsed.Errors is [var error, ..]
            ? throw TableException.BadUsage($"{error.Message} Run the same version of eiv on all machines.")
            : Load(parsed, notes, cancellation, Format(parsed) with { Path = path, Partitions = partition });
    }

    protected override ColumnArguments Columns(ParseResult parsed) =>
        base.Columns(parsed) with { KeptIn = parsed.GetValue(_keepIn) ?? [] };

    /// <returns>Null if the data is a file.</returns>
    private SiloConnection? Connect(
        ParseResult parsed, Terminal terminal, SiloProgress progress, Notes notes, CancellationToken cancellation)
    {
        if (HasData(parsed))
        {
            return Given(parsed).Intersect([_silos, .. _tls.Options]).FirstOrDefault() is { } misplaced
                ? throw TableException.BadUsage($"{misplaced.Name} is for a fit on silos, which takes no DATA. Keep one.")
                : null;
        }

        var named = Array.ConvertAll(parsed.GetValue(_silos) ?? [], silo => Endpoints.Parse(_silos.Name, silo));
        if (named is [])
        {
            throw TableException.BadUsage($"Name the DATA file, or give --silos in its place. {Help.Pointer(this)}");
        }

        var tls = _tls.Read(parsed, named.Select(silo => silo.Address));
        return terminal.While("Connecting", _ => SiloConnection.Open(named, tls, progress, notes, cancellation));
    }

    /// <returns>Whether the inputs are sums.</returns>
    private bool CheckInputs(ParseResult parsed, string[] paths)
    {
        // Any number of files may follow, so a mistyped option lands among them.
        var isSums = Array.Exists(paths, Part.IsAt);
        var strays = paths.Where(path => path.StartsWith("--", StringComparison.Ordinal))
            .Concat(paths.Skip(isSums ? paths.Length : 1));
        if (strays.FirstOrDefault() is { } stray)
        {
            throw TableException.BadUsage(File.Exists(stray)
                ? $"{Wording.Quote(stray)} is not understood. "
                    + "To fit several files together, run 'eiv sums' on each, and fit the sums."
                : Help.NotUnderstood(this, stray));
        }

        if (!isSums)
        {
            return false;
        }

        Option[] allowed = [.. AfterSums, .. Fitting, .. Writing];
        return Given(parsed).Except(allowed).FirstOrDefault() is not { } misplaced ? true
            : throw TableException.BadUsage(NeedRows.Append(_sensitivity).Contains(misplaced)
                ? $"{misplaced.Name} needs the rows, so it cannot be used with sums."
                : $"{misplaced.Name} says how rows are read. Give it to 'eiv sums' instead.");
    }

    private FitSettings Settings(ParseResult parsed)
    {
        var method = MethodNames.Parse(parsed.GetValue(_method));
        bool? select = (parsed.GetValue(_select), parsed.GetValue(_noSelect)) switch
        {
            (true, true) =>
                throw TableException.BadUsage("--select and --no-select cannot be combined. Give one, or neither."),
            (true, _) => true,
            (_, true) => false,
            _ => null,
        };

        double? Constant(Option<string> option) =>
            Number(parsed, option, value => value is >= 0 and < double.PositiveInfinity, "a number, 0 or more");
        var lambda = Number(parsed, _lambda, value => value is > 0 and < double.PositiveInfinity, "a number above 0");

        // Unasked, only the likely effects get intervals, and a program's own solution gets none.
        var needsIntervals = Given(parsed).Intersect([_report, _table, _contrast]).Any();
        var confidence = Level(parsed, _confidence) ?? (needsIntervals ? FitSettings.UsualConfidence : null);
        var settings = new FitSettings(method, confidence, select)
        {
            Program =
                new ProgramConstants(Constant(_tau), Constant(_mu), lambda).Unless(refits: !parsed.GetValue(_noRefit)),
            WillScore = (parsed.GetValue(_report) ?? parsed.GetValue(_out)) is not null,
            TakesReadings = parsed.GetValue(_noisyInputs),
            Sensitivity = Given(parsed).Contains(_sensitivity) ? parsed.GetValue(_sensitivity) ?? [] : null,
            Contrasts = parsed.GetValue(_contrast) ?? [],
        };
        return settings.Checked(Family(parsed).Family);
    }
}
