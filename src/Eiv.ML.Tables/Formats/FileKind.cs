using System.Text;

namespace Eiv.ML.Tables.Formats;

internal enum FileKind
{
    Text,
    Gzip,
    Zip,
    Workbook,
    Parquet,
}

/// <summary>Tells a file's format by its first bytes. Its name may say anything.</summary>
internal static class FileKinds
{
    private const string SumsStart = "EIVSUMS\n";
    private const string FromSas = "Export it as CSV, with PROC EXPORT or R's haven.";
    private const string FromStata = "Export it as CSV, with Stata's 'export delimited' or R's haven.";
    private const string FromSpss = "Export it as CSV or Excel, with Save As in SPSS or R's haven.";
    private const string FromR = "Export it as CSV, with write.csv.";
    private const string Unpack = "Unpack it first. Of the packed forms, gzip and zip are read.";
    private const string Export = "Export its table as CSV or Parquet.";

    // Each character stands for one byte.
    private static readonly (string Start, string Name, string Mend)[] Unread =
    [
        (new string('\0', 12) + "\u00C2\u00EA\u0081", "a SAS data set", FromSas),
        ("HEADER RECORD*******LIB", "a SAS transport file", FromSas),
        ("**COMPRESSED** **COMPRESSED**", "a SAS transport file", FromSas),
        ("<stata_dta>", "a Stata data set", FromStata),
        ("$FL2", "an SPSS data set", FromSpss),
        ("$FL3", "an SPSS data set", FromSpss),
        ("X\n\0\0\0", "R data", FromR),
        ("RDX2\n", "R data", FromR),
        ("RDX3\n", "R data", FromR),
        ("ARROW1\0", "an Arrow or Feather file", Export),
        ("\u0089HDF", "an HDF5 file", Export),
        ("MATLAB 5.0 MAT-file", "a MATLAB file", Export),
        ("SQLite format 3\0", "an SQLite database", Export),
        ("%PDF-", "a PDF document", Export),
        ("BZh91AY", "packed with bzip2", Unpack),
        ("\u00FD7zXZ", "packed with xz", Unpack),
        ("(\u00B5/\u00FD", "packed with Zstandard", Unpack),
        ("7z\u00BC\u00AF", "a 7-Zip archive", Unpack),
    ];

    public static bool HoldsSums(Stream stream) => Head(stream).StartsWith(SumsStart, StringComparison.Ordinal);

    public static bool IsParquet(Stream stream) =>
        Head(stream) is ['P', 'A', 'R', '1' or 'E', < ' ' and not ('\t' or '\r' or '\n'), ..];

    /// <summary>The file's format. One that is known but not read is refused by its name.</summary>
    public static FileKind Of(Stream stream)
    {
        var head = Head(stream);
        bool Starts(string start) => head.StartsWith(start, StringComparison.Ordinal);

        var (_, name, mend) = head switch
        {
            // Before release 13: the version, the byte order and the file type.
            [>= 'f' and <= 's', '\u0001' or '\u0002', '\u0001', ..] => ("", "a Stata data set", FromStata),
            _ when head.Contains(" SPSS PORT FILE", StringComparison.Ordinal) => ("", "an SPSS portable file", FromSpss),
            _ when head.Contains('\0', StringComparison.Ordinal)
                && head.AsSpan(Math.Min(257, head.Length)).StartsWith("ustar") =>
                ("", "a tar archive", Unpack),
            _ => Array.Find(Unread, format => Starts(format.Start)),
        };
        return name is not null ? throw TableException.BadData($"The file is {name}, which cannot be read. {mend}")
            : Starts(SumsStart) ? throw TableException.BadData("The file holds sums, not rows. Give its path to 'eiv fit'.")
            : Starts("\u001F\u008B") ? FileKind.Gzip
            : Starts("PK\u0003\u0004") && ZippedFile.IsArchive(stream) ? FileKind.Zip
            : Starts("PK\u0003\u0004") || Starts("\u00D0\u00CF\u0011\u00E0") ? FileKind.Workbook
            : IsParquet(stream) ? FileKind.Parquet
            : FileKind.Text;
    }

    private static string Head(Stream stream)
    {
        var bytes = new byte[Math.Min(stream.Length, 512)];
        stream.Position = 0;
        stream.ReadExactly(bytes);
        stream.Position = 0;
        return Encoding.Latin1.GetString(bytes);
    }
}
