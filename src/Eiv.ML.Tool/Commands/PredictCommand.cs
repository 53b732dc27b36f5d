using System.CommandLine;
using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Output;

namespace Eiv.ML.Tool.Commands;

internal sealed class PredictCommand : ToolCommand
{
    private readonly Argument<string> _model = new("MODEL") { Description = "A model saved by 'eiv fit --out'." };
    private readonly Option<string[]> _keep =
        Repeatable("--keep", "NAMES", "Columns to copy to the output, such as an identifier; '*' copies all.");
    private readonly Option<string> _interval =
        Text("--interval", "LEVEL", "Add the ends of each prediction's interval at this level, such as 0.9.");
    private readonly Option<string> _at =
        Text(SurvivalPredictions.Option, "TIME", "With a Cox model: give the chance of surviving past this time.");
    private readonly Option<string> _out =
        Text("--out", "predictions.csv", "Write to this file in place of standard output.");

    public PredictCommand()
        : base("predict", "Write a prediction for each row, as CSV. Columns are matched by name.")
    {
        Arguments.Add(_model);
        AddGroup("The output", _interval, _at, _keep, _out);
        AddData();
    }

    public override IReadOnlyList<string> Examples =>
        ["eiv predict model.zip new.csv --interval 0.9 --keep batch_id --out predictions.csv"];

    public override void Run(ParseResult parsed, Terminal terminal, CancellationToken cancellation)
    {
        var (format, modelPath, outPath) = (Format(parsed), parsed.GetRequiredValue(_model), parsed.GetValue(_out));
        OutputFile.Check([format.Path, modelPath], outPath);
        var level = Level(parsed, _interval);
        var time = Number(parsed, _at, value => value is >= 0 and < double.PositiveInfinity, "a time, 0 or more");
        var (model, layout) = ModelFile.Load(modelPath);
        SurvivalPredictions.Check(layout, time, level);

        var notes = new Notes();
        var keep = parsed.GetValue(_keep) ?? [];
        using var data =
            terminal.While("Reading", _ => ScoringData.Load(format, layout, Gaps(parsed), keep, time, notes, cancellation));
        var predictions = data.Predict(model, level, notes);
        terminal.Tell(notes);
        if (outPath is null)
        {
            PredictionWriter.Write(terminal.Output, data, predictions, hasIntervals: level is not null);
            return;
        }

        void Write(string draft)
        {
            using var writer = new StreamWriter(draft);
            PredictionWriter.Write(writer, data, predictions, hasIntervals: level is not null);
        }

        OutputFile.WriteAll([(outPath, Write)], cancellation);
    }
}
