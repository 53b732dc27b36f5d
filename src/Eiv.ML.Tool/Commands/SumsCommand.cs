using System.CommandLine;
using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Output;
using Eiv.ML.Tables.Sums;

namespace Eiv.ML.Tool.Commands;

internal sealed class SumsCommand : TrainingCommand
{
    private readonly Option<string> _out =
        new("--out") { HelpName = "part.sums", Description = "Where to save the sums.", Required = true };

    public SumsCommand()
        : base("sums", "Sum a part of the rows, so that 'eiv fit' can fit it together with other parts.")
    {
        AddTraining();
        AddGroup("The output", _out, Json);
        AddData();

        // These are still understood, so that a message can say where they belong.
        foreach (var option in AfterSums.Except(Choosing).Concat(NeedRows))
        {
            option.Hidden = true;
        }
    }

    public override IReadOnlyList<string> Examples =>
    [
        "eiv sums north.csv --label yield --out north.sums",
        "eiv fit north.sums south.sums --noise-sd temperature=3",
    ];

    public override void Run(ParseResult parsed, Terminal terminal, CancellationToken cancellation)
    {
        if (Given(parsed).FirstOrDefault(option => option.Hidden) is { } misplaced)
        {
            throw TableException.BadUsage(NeedRows.Contains(misplaced)
                ? $"{misplaced.Name} needs the rows, so it cannot be used with sums."
                : $"{misplaced.Name} does not change the sums. Give it to 'eiv fit' instead.");
        }

        var path = parsed.GetRequiredValue(_out);
        OutputFile.Check([Format(parsed).Path], path);
        var notes = new Notes();
        using var data = terminal.While("Reading", _ => Load(parsed, notes, cancellation));
        var names = data.Features.Select(feature => feature.Name).Append(data.Label);
        var sources = data.Noise.Sources.Append(data.Noise.OfLabel);
        if (names.Zip(sources).FirstOrDefault(own => own.Second?.Kind == NoiseKind.Censoring).First is { } censored)
        {
            throw TableException.BadData(
                $"{Wording.Quote(censored)} has censored values, which sums cannot hold. Fit the rows themselves.");
        }

        if (data.Noise.OfLabel?.Kind == NoiseKind.Replicates)
        {
            throw TableException.BadUsage("--replicates of the label needs the rows, so it cannot be used with sums.");
        }

        if (data.Noise.OfLabel is not null)
        {
            notes.Warn("Sums do not hold the label's standard errors, so those are not used.");
        }

        terminal.Tell(notes);
        var sums = terminal.While("Summing", _ => Part.Sum(data, cancellation));
        OutputFile.WriteAll([(path, sums.Save)], cancellation);
        terminal.Output.WriteLine(
            $"Summed {Wording.Count(sums.RowsUsed, "row")} of {SafeText.Visible(data.Label)} "
            + $"and {Wording.Count(data.Features.Count, "other column")}.");
    }

    protected override ColumnArguments Columns(ParseResult parsed) => base.Columns(parsed) with { IsPart = true };
}
