using System.Globalization;
using CsvHelper;
using Eiv.ML.Tables.Fitting;

namespace Eiv.ML.Tables.Output;

/// <summary>Writes predictions as CSV with commas and decimal points, whatever the input had.</summary>
internal static class PredictionWriter
{
    public static void Write(TextWriter output, ScoringData data, double? labelOrigin, IEnumerable<float> scores)
    {
        var (file, kept) = (data.File, data.Kept);
        using var csv =
            CsvWriter.Create(output, new CsvWriterOptions { HasHeader = false, NewLine = "\n" }, leaveOpen: true);
        foreach (var name in kept.Select(column => file.Names[column]).Append(data.Heading))
        {
            SafeText.WriteCell(csv, name);
        }

        csv.EndRecord();
        foreach (var (row, score) in file.Rows().Zip(scores))
        {
            if (!float.IsFinite(score))
            {
                throw TableException.BadData(
                    $"Row {row.Row}: the prediction overflows. Look for a value far outside the training data.");
            }

            foreach (var column in kept)
            {
                SafeText.WriteCell(csv, row[column].ToString());
            }

            // Through its text, so that the sum shows no more digits than the score has.
            var text = score.ToString(CultureInfo.InvariantCulture);
            csv.WriteField(
                labelOrigin is { } origin ? $"{origin + double.Parse(text, CultureInfo.InvariantCulture):G15}" : text);
            csv.EndRecord();
        }
    }
}
