using System.IO.Compression;
using System.IO.Hashing;

namespace Eiv.ML.Tables.Formats;

/// <summary>The one table in a zip archive.</summary>
internal static class ZippedFile
{
    private static readonly string[] TableEndings = [".csv", ".tsv", ".tab", ".dat", ".xlsx", ".xls", ".parquet", ".gz"];

    /// <summary>Whether a zip holds files, and is no workbook or other document. A damaged one may be either.</summary>
    public static bool IsArchive(Stream stream)
    {
        try
        {
            using var zip = new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true);
            return !zip.Entries.Any(entry => entry.FullName.Replace('\\', '/').ToUpperInvariant()
                is "[CONTENT_TYPES].XML" or "XL/WORKBOOK.XML" or "MIMETYPE");
        }
        catch (InvalidDataException)
        {
            return false;
        }
        finally
        {
            stream.Position = 0;
        }
    }

    /// <summary>Unpacks the table into a temporary file, and closes the archive.</summary>
    public static FileStream Unpack(Stream packed, Notes notes, CancellationToken cancellation)
    {
        using var zip = new ZipArchive(packed, ZipArchiveMode.Read);
        var entry = Choose(zip);
        notes.Add($"Unpacked {Wording.Quote(entry.FullName)} from the archive.");
        try
        {
            return ScratchFile.Filled(file =>
            {
                using var content = entry.Open();
                ScratchFile.Pour(content, file, cancellation);

                // .NET does not check it.
                var checksum = new Crc32();
                file.Position = 0;
                checksum.Append(file);
                if (checksum.GetCurrentHashAsUInt32() != entry.Crc32)
                {
                    throw new InvalidDataException();
                }
            });
        }
        catch (Exception error) when (error is InvalidDataException or NotSupportedException)
        {
            throw TableException.BadData(
                "The zip archive is damaged, has a password, or is packed in a rare way. Unpack it first.");
        }
    }

    private static ZipArchiveEntry Choose(ZipArchive zip)
    {
        // macOS adds a hidden twin of each file.
        var files = zip.Entries.Where(entry => entry.Name is [not '.', ..]).ToList();
        var tables = files.FindAll(
            entry => TableEndings.Contains(Path.GetExtension(entry.Name), StringComparer.OrdinalIgnoreCase));
        return (tables.Count > 0 ? tables : files) switch
        {
            [var only] => only,
            [] => throw TableException.BadData("The zip archive holds no file."),
            var several => throw TableException.BadData(
                $"The zip archive holds {Wording.List(several.Select(entry => entry.FullName))}. Unpack it, and name one."),
        };
    }
}
