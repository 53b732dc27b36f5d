using System.Globalization;
using System.Text;
using CsvHelper;
using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Formats;

/// <summary>Typed cells, written out as CSV in a temporary file.</summary>
internal static class TextCopy
{
    public const char Separator = ',';
    public const string DateFormat = "yyyy-MM-dd HH:mm:ss.FFFFFFF";

    private static readonly NumberFormatInfo DecimalComma = new() { NumberDecimalSeparator = "," };

    /// <summary>Real numbers are spelled as the user says that those stored as text are, so both read alike.</summary>
    public static NumberFormatInfo Numbers(FileFormat format) =>
        format.Mark == DecimalMark.Comma ? DecimalComma : NumberFormatInfo.InvariantInfo;

    public static string Date(DateTime date) =>
        date.ToString(date.TimeOfDay == TimeSpan.Zero ? "yyyy-MM-dd" : DateFormat, CultureInfo.InvariantCulture);

    public static string Time(TimeSpan time) => time.ToString("c", CultureInfo.InvariantCulture);

    /// <param name="origin">What is copied.</param>
    /// <param name="skip">The rows above the header, if known.</param>
    /// <param name="write">Writes the rows.</param>
    public static TextSource Make(string origin, int? skip, Action<CsvWriter> write)
    {
        var file = ScratchFile.Filled(stream =>
        {
            using var text = new StreamWriter(stream, new UTF8Encoding(false), 1 << 16, leaveOpen: true);
            var options = new CsvWriterOptions { HasHeader = false, NewLine = "\n", ValidateFieldCount = false };
            using var csv = CsvWriter.Create(text, options, leaveOpen: true);
            write(csv);
        });
        return new(file, Encoding.UTF8, origin, skip);
    }

    public static void WriteRow(CsvWriter csv, IEnumerable<string> cells)
    {
        foreach (var cell in cells)
        {
            csv.WriteField(cell);
        }

        csv.EndRecord();
    }

    /// <summary>
    /// Whether an exception from another library's parser means that the file is damaged. They throw all kinds.
    /// </summary>
    public static bool MeansDamage(Exception error) =>
        error is EndOfStreamException or not (TableException or OperationCanceledException or IOException);
}
