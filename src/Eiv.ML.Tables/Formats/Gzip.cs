using System.IO.Compression;

namespace Eiv.ML.Tables.Formats;

internal static class Gzip
{
    // More than the longest stored block and the decoder's buffer together.
    private const int Padding = 1 << 18;

    /// <summary>Unpacks a stream into a temporary file, and closes it.</summary>
    /// <remarks>
    /// .NET reads a file that was cut short as if it were whole, unless the whole app opts out. So zeros are put after
    /// it: a whole file ends before them, and any other runs into them.
    /// </remarks>
    public static FileStream Unpack(Stream packed, CancellationToken cancellation)
    {
        using var padded = ScratchFile.CopyOf(packed, cancellation);
        packed.Dispose();
        padded.Write(new byte[Padding]);
        padded.Position = 0;
        try
        {
            using var gzip = new GZipStream(padded, CompressionMode.Decompress, leaveOpen: true);
            var unpacked = ScratchFile.Filled(file => ScratchFile.Pour(gzip, file, cancellation));
            if (padded.Position < padded.Length)
            {
                return unpacked;
            }

            unpacked.Dispose();
            throw new InvalidDataException();
        }
        catch (InvalidDataException)
        {
            throw TableException.BadData("The gzip file is damaged or cut short. Copy or pack it again.");
        }
    }
}
