using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Eiv.ML.Tool.Fitting;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tool.Output;

/// <summary>What --json prints.</summary>
internal static class JsonResults
{
    private const int FormatVersion = 1;

    private static readonly JsonSerializerOptions Options = new(JsonSerializerDefaults.Web)
    {
        WriteIndented = true,
        NewLine = "\n",
        NumberHandling = JsonNumberHandling.AllowNamedFloatingPointLiterals,
    };

    public static void Write(TextWriter output, Analysis analysis, TrainingData data, Notes notes) => Write(output, new
    {
        FormatVersion,
        data.Label,
        Notes = notes.Lines,
        Warnings = notes.Warnings.Concat(analysis.Warnings),
        Corrected = Node(analysis.Corrected, data),
        Uncorrected = analysis.Uncorrected is { } baseline ? Node(baseline.Summary, data) : null,
    });

    public static void Write(
        TextWriter output, EivLeaderboard board, TrainingData data, Notes notes, string[] warnings) => Write(output, new
        {
            FormatVersion,
            data.Label,
            Notes = notes.Lines,
            Warnings = notes.Warnings.Concat(warnings),
            RankedByCorrectedError = board.IsRankedByCorrectedError,
            Entries = board.Entries.Select(entry => new
            {
                entry.Candidate.Name,
                entry.CorrectedMeanSquaredError,
                entry.StandardError,
                entry.MeanSquaredError,
                entry.MeanAbsoluteError,
                entry.NonZeroWeights,
                Seconds = entry.TrainingTime.TotalSeconds,
                Failure = entry.Failure is { } failure ? data.Words.Translate(failure.Message) : null,
            }),
        });

    /// <summary>The library's summary, in the file's units and the tool's words.</summary>
    private static JsonNode Node(EivSummary summary, TrainingData data)
    {
        var node = JsonNode.Parse(summary.ToJson())!;
        node["warnings"] = JsonSerializer.SerializeToNode(summary.Warnings.Select(data.Words.Translate), Options);
        var words = new CategoryWords(summary, data.Features);
        foreach (var (index, category) in summary.Categories.Index())
        {
            node["categories"]![index]!["name"] = words.Name(category);
        }

        if (data.Origins.Any)
        {
            var intercept = Term.Intercept(summary, data.Origins);
            node["intercept"] = intercept.Estimate;
            node["interceptStandardError"] = intercept.StandardError;
            node["interceptLower"] = intercept.Lower;
            node["interceptUpper"] = intercept.Upper;
            node["interceptPValue"] = intercept.PValue;
        }

        return node;
    }

    private static void Write<T>(TextWriter output, T results) =>
        output.WriteLine(JsonSerializer.Serialize(results, Options));
}
