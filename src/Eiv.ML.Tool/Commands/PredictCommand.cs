using System.CommandLine;
using Eiv.ML.Tables.Columns;
using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Output;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tool.Commands;

internal sealed class PredictCommand : ToolCommand
{
    private readonly Argument<string> _model = new("MODEL") { Description = "A model saved by 'eiv fit --out'." };
    private readonly Option<string[]> _keep =
        Repeatable("--keep", "NAMES", "Columns to copy to the output, such as an identifier; '*' copies all.");
    private readonly Option<string> _out =
        Text("--out", "predictions.csv", "Write to this file in place of standard output.");

    public PredictCommand()
        : base("predict", "Write a prediction for each row, as CSV. Columns are matched by name.")
    {
        Arguments.Add(_model);
        AddData(_keep, _out);
    }

    public override void Run(ParseResult parsed, Terminal terminal, CancellationToken cancellation)
    {
        var (format, modelPath, outPath) = (Format(parsed), parsed.GetRequiredValue(_model), parsed.GetValue(_out));
        OutputFile.Check([format.Path, modelPath], outPath);
        var (model, layout) = ModelFile.Load(modelPath);

        var notes = new Notes();
        string[] names = [.. layout.Features.SelectMany(feature => feature.Columns.Append(feature.Name).Distinct())];
        var categories = layout.Features.SelectMany(feature => feature.Categories ?? []).ToHashSet();
        names = layout.Exposure is null ? names : [.. names, layout.Exposure];
        using var file = new TableFile(format, names, categories, notes, cancellation);
        file.Declare([.. layout.CodesToApply(), .. Gaps(parsed).Resolve(file)]);
        var features = FeatureMatcher.Match(file, layout.Features, notes);
        int[] kept = [.. ColumnNames.Many(file, "--keep", parsed.GetValue(_keep) ?? []).Keys];
        var exposure = layout.Exposure is null ? null : file.Find(layout.Exposure);
        using var rows = terminal.While("Reading", _ => Read(file, features, exposure, categories, notes));
        if (rows.Encoder.Gaps is > 0 and var gaps)
        {
            notes.Add($"{Wording.Count(gaps, "gap")} filled{Fill(layout)}.");
        }

        var heading = Describe(layout, hasExposure: exposure is not null, notes);
        terminal.Tell(notes);

        var scores = Predictions.Of(model, FamilyWords.Find(layout.Family)!, rows);
        if (outPath is null)
        {
            PredictionWriter.Write(terminal.Output, file, kept, heading, layout.LabelOrigin, scores);
            return;
        }

        void Write(string draft)
        {
            using var writer = new StreamWriter(draft);
            PredictionWriter.Write(writer, file, kept, heading, layout.LabelOrigin, scores);
        }

        OutputFile.WriteAll([(outPath, Write)], cancellation);
    }

    /// <summary>Says what the predictions are, and returns their column's name.</summary>
    private static string Describe(ColumnLayout layout, bool hasExposure, Notes notes)
    {
        if (layout.Event is { } yes)
        {
            notes.Add($"A prediction is the probability that {Wording.Quote(layout.Label)} is {Wording.Quote(yes)}.");
        }

        if (layout.Exposure is { } exposure && !hasExposure)
        {
            notes.Add($"The file has no {Wording.Quote(exposure)}, so a prediction is the rate for an exposure of 1.");
            return $"predicted_{layout.Label}_per_{exposure}";
        }

        return $"predicted_{layout.Label}";
    }

    private static string Fill(ColumnLayout layout) =>
        layout.FillsFromOthers is not true ? " with the training mean"
        : layout.Features.All(feature => feature.Categories is null) ? " from the row's other features"
        : ": a number from the row's other features, and a category with its shares in training";

    private static RowStore Read(
        TableFile file, List<BoundFeature> features, int? exposure, HashSet<string> categories, Notes notes)
    {
        var text = features
            .Where(bound => bound.Feature.Categories is not null)
            .Select(bound => bound.Columns[0]).ToHashSet();
        var profile = FileProfile.Of(file, text, label: null, categories, notes);
        FeatureMatcher.CheckUnits(profile, features);
        return RowStore.Fill(new(new(profile, notes), features, targets: null, exposure), notes);
    }
}
