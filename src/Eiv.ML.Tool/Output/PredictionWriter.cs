using System.Globalization;
using CsvHelper;
using Eiv.ML.Tool.Reading;

namespace Eiv.ML.Tool.Output;

/// <summary>Writes predictions as CSV with commas and decimal points, whatever the input had.</summary>
internal static class PredictionWriter
{
    public static void Write(TextWriter output, TableFile file, int[] kept, string label, IEnumerable<float> scores)
    {
        using var csv = CsvWriter.Create(output, new CsvWriterOptions { HasHeader = false, NewLine = "\n" }, leaveOpen: true);
        foreach (var name in kept.Select(column => file.Names[column]).Append($"predicted_{label}"))
        {
            WriteText(csv, name);
        }

        csv.EndRecord();
        foreach (var (row, score) in file.Rows().Zip(scores))
        {
            if (!float.IsFinite(score))
            {
                throw ToolException.BadData($"Row {row.Row}: the prediction overflows. Look for a value far outside the training data.");
            }

            foreach (var column in kept)
            {
                WriteText(csv, TableFile.Cell(row, column).ToString());
            }

            csv.WriteField(score.ToString(CultureInfo.InvariantCulture));
            csv.EndRecord();
        }
    }

    private static void WriteText(CsvWriter csv, string text)
    {
        // Line breaks and tabs are safe inside a cell; the output may be a terminal, where other controls are not.
        var visible = string.Join('\n', text.ReplaceLineEndings("\n").Split('\n').Select(line => string.Join('\t', line.Split('\t').Select(SafeText.Visible))));

        // A spreadsheet runs these as formulas. The writer's own guard would also turn -5 into text.
        var formula = visible is ['=' or '+' or '-' or '@', ..] && !NumberCell.IsNumber(visible);

        // Where semicolons separate cells, one inside the text could start a formula too.
        csv.WriteField(formula ? $"'{visible}" : visible, formula || visible.AsSpan().ContainsAny(';', '\t') ? CsvQuoting.Always : CsvQuoting.WhenNeeded);
    }
}
