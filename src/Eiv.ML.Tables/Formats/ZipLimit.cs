using System.IO.Compression;

namespace Eiv.ML.Tables.Formats;

internal static class ZipLimit
{
    /// <summary>
    /// Whether a zip unpacks to more than a limit. The sizes that it declares can refuse it at once, but may be
    /// false, so the bytes are counted too. None are kept.
    /// </summary>
    public static bool IsExceeded(ZipArchive zip, long limit)
    {
        if (zip.Entries.Sum(entry => (double)entry.Length) > limit)
        {
            return true;
        }

        var buffer = new byte[1 << 16];
        var total = 0L;
        foreach (var entry in zip.Entries)
        {
            using var content = entry.Open();
            while (total <= limit && content.Read(buffer) is > 0 and var read)
            {
                total += read;
            }
        }

        return total > limit;
    }
}
