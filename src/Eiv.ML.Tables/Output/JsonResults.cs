using System.Text.Json;
using System.Text.Json.Nodes;
using System.Text.Json.Serialization;
using Eiv.ML.Tables.Fitting;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Output;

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

    public static void Write(TextWriter output, Analysis analysis, Design data, Notes notes) => Write(output, new
    {
        FormatVersion,
        data.Label,
        Family = FamilyWords.Of(data.Family).Flag,
        data.Formula,
        data.Where,
        data.Event,
        data.Exposure,
        data.Frequency,
        data.Trials,
        data.Survival,
        Notes = notes.Lines,
        Warnings = notes.Warnings.Concat(analysis.Warnings),
        Corrected = Node(analysis.Corrected, data),
        Uncorrected = analysis.Uncorrected is { } baseline ? Node(baseline.Summary, data) : null,
        analysis.Deviance,
        Contrasts = analysis.Contrasts.Select(contrast => new
        {
            contrast.Name,
            contrast.Sum.Estimate,
            contrast.Sum.DebiasedEstimate,
            contrast.Sum.StandardError,
            contrast.Sum.Lower,
            contrast.Sum.Upper,
            contrast.Sum.PValue,
        }),
        Sensitivity = analysis.Sensitivity is { } sensitivity ? Node(sensitivity) : null,
    });

    public static void Write(
        TextWriter output, EivLeaderboard board, Design data, Notes notes, string[] warnings) => Write(output, new
        {
            FormatVersion,
            data.Label,
            Family = FamilyWords.Of(data.Family).Flag,
            Notes = notes.Lines.Concat(board.Note is { } note ? [note] : []),
            Warnings = notes.Warnings.Concat(warnings),
            RankedByCorrectedError = board.IsRankedByCorrectedError,
            Entries = board.Entries.Select(entry => new
            {
                entry.Candidate.Name,
                entry.CorrectedLoss,
                entry.Loss,
                entry.CorrectedMeanSquaredError,
                entry.StandardError,
                entry.MeanSquaredError,
                entry.MeanAbsoluteError,
                entry.NonZeroWeights,
                Seconds = entry.TrainingTime.TotalSeconds,
                Failure = entry.Failure is { } failure ? data.Words.Say(failure) : null,
            }),
        });

    /// <summary>The library's summary, in the file's units and the tool's words.</summary>
    private static JsonNode Node(EivSummary summary, Design data)
    {
        var node = JsonNode.Parse(summary.ToJson())!;
        node.AsObject().Remove("prediction");
        node["warnings"] = JsonSerializer.SerializeToNode(data.Words.Warnings(summary), Options);
        if (summary.Notes.Count > 0)
        {
            node["notes"] = JsonSerializer.SerializeToNode(data.Words.Notes(summary), Options);
        }

        foreach (var (found, own) in summary.Diagnostics.Zip(node["diagnostics"]!.AsArray()))
        {
            own!["message"] = data.Words.Say(found);
            own.AsObject().Remove("terms");
        }

        foreach (var (index, slot) in summary.Coefficients.Index().Where(slot => slot.Item.Ratio is not null))
        {
            var own = node["coefficients"]![index]!;
            own["ratio"] = JsonSerializer.SerializeToNode(slot.Ratio, Options);
            own["ratioLower"] = JsonSerializer.SerializeToNode(slot.RatioLower, Options);
            own["ratioUpper"] = JsonSerializer.SerializeToNode(slot.RatioUpper, Options);
        }

        var words = new CategoryWords(summary, data.Features);
        foreach (var (index, category) in summary.Categories.Index().Reverse())
        {
            node["categories"]![index]!["name"] = words.Name(category);
            if (!words.IsWhole(category))
            {
                node["categories"]!.AsArray().RemoveAt(index);
            }
        }

        if (data.Origins.Any)
        {
            var intercept = Term.Intercept(summary, data.Origins);
            node["intercept"] = intercept.Estimate;
            node["interceptStandardError"] = intercept.StandardError;
            node["interceptLower"] = intercept.Lower;
            node["interceptUpper"] = intercept.Upper;
            node["interceptPValue"] = intercept.PValue;

            // The intercept's covariances are those at the origins, not at the file's 0.
            node.AsObject().Remove("covariances");
        }

        return node;
    }

    private static JsonNode? Node(Sensitivity sensitivity) => JsonSerializer.SerializeToNode(
        new
        {
            Over = sensitivity.Curve.IsReliability ? "reliability"
                : sensitivity.Curve.IsMisclassification ? "misclassification"
                : "scale",
            Features = sensitivity.Varied,
            sensitivity.Curve.ConfidenceLevel,
            Points = sensitivity.Curve.Points.Select(point => new
            {
                point.Scale,
                Reliability = sensitivity.Curve.IsReliability ? 1 - point.Scale : (double?)null,
                Coefficients = point.Coefficients.Select(
                    slot => new { slot.Name, slot.Estimate, slot.StandardError, slot.Lower, slot.Upper, slot.PValue }),
            }),
            Changes = sensitivity.Curve.Changes.Select(
                change => new { Feature = change.Slot, change.Scale, Kind = change.Kind.ToString().ToLowerInvariant() }),
        },
        Options);

    private static void Write<T>(TextWriter output, T results) =>
        output.WriteLine(JsonSerializer.Serialize(results, Options));
}
