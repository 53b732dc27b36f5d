using System.Text;
using Eiv.ML.Tables.Formulas;
using Eiv.ML.Tables.Partitions;
using Eiv.ML.Tables.Reading;
using Microsoft.ML;

namespace Eiv.ML.Tables.Formats;

/// <summary>What the user said about a file's format.</summary>
/// <param name="Path">The file, or "-".</param>
/// <param name="Encoding">Its code page.</param>
/// <param name="Mark">Its decimal mark.</param>
/// <param name="Sheet">A workbook's sheet, by name or number.</param>
/// <param name="Skip">The lines to pass over at the top.</param>
/// <param name="HasHeader">Whether a row names the columns.</param>
internal sealed record FileFormat(
    string Path, Encoding? Encoding, DecimalMark? Mark, string? Sheet, int? Skip, bool HasHeader)
{
    /// <summary>A program's own table, which stands in for the file.</summary>
    public IDataView? View { get; init; }

    /// <summary>The other files of the table, if it has several.</summary>
    public Partitioning? Partitions { get; init; }

    /// <summary>The condition that a row must meet; null takes all.</summary>
    public RowFilter? Where { get; init; }
}

/// <summary>
/// Any input as delimited text that can be read several times. Workbooks and Parquet are copied out as text once,
/// so that one set of rules says what rows and cells mean in every format.
/// </summary>
/// <param name="Stream">The text.</param>
/// <param name="Encoding">Its encoding.</param>
/// <param name="Origin">What a copy was made from, for messages; null for a text file.</param>
/// <param name="Skip">The lines to pass over, if it is known that the header comes next.</param>
internal sealed record TextSource(Stream Stream, Encoding Encoding, string? Origin = null, int? Skip = null)
{
    public bool IsCopy => Origin is not null;

    /// <summary>The columns that a copy could not take.</summary>
    public IReadOnlyList<string> LeftOut { get; init; } = [];

    /// <summary>The columns that a sheet does not show.</summary>
    public IReadOnlySet<int> Hidden { get; init; } = new HashSet<int>();

    /// <inheritdoc cref="TableFile.NumbersAsText"/>
    public IReadOnlySet<int> NumbersAsText { get; init; } = new HashSet<int>();

    /// <inheritdoc cref="TableFile.IsAllData"/>
    public bool IsAllData { get; init; }

    /// <param name="format">The file.</param>
    /// <param name="names">Column names that it should have.</param>
    /// <param name="values">Other text that it may hold.</param>
    /// <param name="notes">Told of what is guessed.</param>
    /// <param name="cancellation">Stops the work.</param>
    public static TextSource Open(
        FileFormat format, IReadOnlyList<string> names, IEnumerable<string> values, Notes notes,
            CancellationToken cancellation)
    {
        if (format.View is { } view)
        {
            return ViewTable.Copy(view, format, notes, cancellation);
        }

        if (format.Partitions is Coordinator)
        {
            return new(Stream.Null, Encoding.UTF8);
        }

        EncodingDetector.AddCodePages();
        if (Directory.Exists(format.Path))
        {
            var parts = ParquetFolder.Parts(format.Path, notes);
            CheckOptions(format, FileKind.Parquet);
            return ParquetTable.Copy(parts, format, notes, cancellation);
        }

        var stream = InputFile.Open(format.Path, cancellation);
        TextSource? source = null;
        try
        {
            stream = FileKinds.Of(stream) == FileKind.Zip ? ZippedFile.Unpack(stream, notes, cancellation) : stream;
            stream = FileKinds.Of(stream) == FileKind.Gzip ? Gzip.Unpack(stream, cancellation) : stream;

            var kind = FileKinds.Of(stream);
            CheckOptions(format, kind);
            return source = kind switch
            {
                FileKind.Workbook => Workbook.Copy(stream, format, names, notes, cancellation),
                FileKind.Parquet => ParquetTable.Copy(stream, format, notes, cancellation),
                FileKind.Gzip or FileKind.Zip => throw TableException.BadData("The file is packed twice. Unpack it once."),
                _ => new(
                    stream,
                    EncodingDetector.Detect(stream, format.Encoding, names.Concat(values), notes, cancellation),
                    Skip: format.Skip),
            };
        }
        finally
        {
            if (source?.Stream != stream)
            {
                stream.Dispose();
            }
        }
    }

    private static void CheckOptions(FileFormat format, FileKind kind)
    {
        if (format.Sheet is not null && kind != FileKind.Workbook)
        {
            throw TableException.BadUsage("--sheet is for Excel workbooks, and the file is not one. Leave it out.");
        }

        if (kind == FileKind.Parquet && (format.Skip > 0 || !format.HasHeader))
        {
            throw TableException.BadUsage("A Parquet file names its own columns. Leave out --skip and --no-header.");
        }
    }
}
