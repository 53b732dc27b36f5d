using System.Globalization;
using System.Text.Json;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables;
using Microsoft.VisualBasic.FileIO;

namespace Quickstart;

/// <summary>Fits a plain comma-separated file of numbers with a header. The eiv tool reads every other kind.</summary>
/// <remarks>ML.NET's text loader reads an empty cell as 0, so the cells are parsed here.</remarks>
internal static class CsvFit
{
    private static readonly string[] Gaps = ["", "?", ".", "NA", "N/A", "NAN", "NULL"];

    public static int Run(string path, string label)
    {
        try
        {
            var ml = new MLContext(seed: 0);
            var pipeline = ml.Transforms.EstimateNoiseVariance("Features")
                .Append(ml.Regression.Trainers.ErrorsInVariables());
            Console.WriteLine(pipeline.Fit(Load(ml, path, label)).GetEivSummary());
            return 0;
        }
        catch (Exception problem) when (problem is IOException or UnauthorizedAccessException or FormatException
            or MalformedLineException or EivDataException or EivSolveException)
        {
            Console.Error.WriteLine(problem.Message);
            return 1;
        }
    }

    private static IDataView Load(MLContext ml, string path, string label)
    {
        using var parser = new TextFieldParser(path) { Delimiters = [","] };
        string[] header = parser.ReadFields() ?? [];
        int labelColumn = Array.IndexOf(header, label);
        int[] columns = [.. Enumerable.Range(0, header.Length)
            .Where(column => column != labelColumn && header[column] is not ("" or "rownames"))];
        if (labelColumn < 0 || columns.Length == 0)
        {
            throw new FormatException(
                $"The header needs a column {Quote(label)} and at least one more, separated by commas.");
        }

        List<Example> rows = [];
        while (parser.ReadFields() is { } cells)
        {
            if (cells.Length != header.Length)
            {
                throw new FormatException(
                    $"Data row {rows.Count + 1} has {cells.Length} cells; give it {header.Length}, as in the header.");
            }

            float Number(int column) => Gaps.Contains(cells[column].ToUpperInvariant()) ? float.NaN
                : float.TryParse(cells[column], NumberStyles.Float, CultureInfo.InvariantCulture, out float value) ? value
                : throw new FormatException(
                    $"Data row {rows.Count + 1} has {Quote(cells[column])} in column {Quote(header[column])}. "
                    + "Give a number, or use the eiv tool, which encodes text.");
            rows.Add(new() { Label = Number(labelColumn), Features = Array.ConvertAll(columns, Number) });
        }

        var schema = SchemaDefinition.Create(typeof(Example));
        schema["Features"].ColumnType = new VectorDataViewType(NumberDataViewType.Single, columns.Length);
        schema["Features"].AddAnnotation(
            "SlotNames",
            new VBuffer<ReadOnlyMemory<char>>(
                columns.Length, Array.ConvertAll(columns, column => header[column].AsMemory())),
            new VectorDataViewType(TextDataViewType.Instance, columns.Length));
        return ml.Data.LoadFromEnumerable(rows, schema);
    }

    // JSON's escapes keep control characters away from the terminal.
    private static string Quote(string text) => JsonSerializer.Serialize(text);

    private sealed class Example
    {
        public float Label { get; set; }

        public float[] Features { get; set; } = [];
    }
}
