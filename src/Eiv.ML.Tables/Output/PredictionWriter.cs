using CsvHelper;
using Eiv.ML.Tables.Fitting;

namespace Eiv.ML.Tables.Output;

/// <summary>Writes predictions as CSV with commas and decimal points, whatever the input had.</summary>
internal static class PredictionWriter
{
    public static void Write(TextWriter output, ScoringData data, IEnumerable<double[]> predictions, bool hasIntervals)
    {
        var (file, kept) = (data.File, data.Kept);
        using var csv =
            CsvWriter.Create(output, new CsvWriterOptions { HasHeader = false, NewLine = "\n" }, leaveOpen: true);
        string[] headings =
            hasIntervals ? [data.Heading, $"{data.Heading}_lower", $"{data.Heading}_upper"] : [data.Heading];
        foreach (var name in kept.Select(column => file.Names[column]).Concat(headings))
        {
            SafeText.WriteCell(csv, name);
        }

        csv.EndRecord();
        foreach (var (row, figures) in file.Rows().Zip(predictions))
        {
            foreach (var column in kept)
            {
                SafeText.WriteCell(csv, row[column].ToString());
            }

            Array.ForEach(figures, figure => csv.WriteField($"{figure:G15}"));
            csv.EndRecord();
        }
    }
}
