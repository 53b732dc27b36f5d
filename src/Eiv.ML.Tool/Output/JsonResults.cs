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

    public static void Write(TextWriter output, Analysis analysis, string label, IReadOnlyList<string> notes) => Write(output, new
    {
        FormatVersion,
        label,
        notes,
        analysis.Warnings,
        Corrected = JsonNode.Parse(analysis.Corrected.ToJson()),
        Uncorrected = analysis.Uncorrected is null ? null : JsonNode.Parse(analysis.Uncorrected.ToJson()),
    });

    public static void Write(TextWriter output, EivLeaderboard board, string label, IReadOnlyList<string> notes, IReadOnlyList<string> warnings) => Write(output, new
    {
        FormatVersion,
        label,
        notes,
        warnings,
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
            Failure = entry.Failure?.Message,
        }),
    });

    private static void Write<T>(TextWriter output, T results) => output.WriteLine(JsonSerializer.Serialize(results, Options));
}
