using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Output;
using Microsoft.ML.ErrorsInVariables;
using static Eiv.ML.Tables.Reporting.Html;

namespace Eiv.ML.Tables.Reporting;

/// <summary>The report's list of the rows that move a coefficient on their own.</summary>
internal static class InfluenceSection
{
    public static string Render(EivSummary summary, TrainingData data)
    {
        // A program's own solution has no standard errors to measure a move by.
        if (!Analysis.KeepsAllOf(summary) && summary.Kind != EivFitKind.Averaged)
        {
            return "";
        }

        // After the row's position come a coefficient without the row and with it, for each slot that the message names.
        string[][] rows =
        [
            .. from found in summary.Diagnostics
               where found.Code == "InfluentialRow"
               let row = data.Rows.NumberOf((long)found.Figures[0])
               from change in found.SlotNames.Zip(found.Figures.Skip(1).Chunk(2))
               select (string[])[$"{row}", change.First, .. change.Second.Select(value => Figures.Significant(value))],
        ];
        return Heading("Influential rows") + (rows.Length == 0
            ? Paragraph("No row was found that moves a coefficient by two standard errors on its own.")
            : Paragraph("Each row moves a coefficient on its own, once those listed before it are left out.")
                + Words(["Row", "Feature", "Without the row", "With it"], rows));
    }
}
