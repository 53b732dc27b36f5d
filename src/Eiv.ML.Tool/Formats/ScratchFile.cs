using Microsoft.Win32.SafeHandles;

namespace Eiv.ML.Tool.Formats;

internal static class ScratchFile
{
    /// <summary>Opens a temporary file that has no name, so nothing is left behind however the process ends.</summary>
    public static SafeFileHandle Create()
    {
        var path = Path.GetTempFileName();
        var handle = File.OpenHandle(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Delete);
        File.Delete(path);
        return handle;
    }

    public static FileStream CreateStream() => new(Create(), FileAccess.ReadWrite, 1 << 16);

    public static FileStream CopyOf(Stream source, CancellationToken cancellation)
    {
        var copy = CreateStream();
        try
        {
            source.CopyToAsync(copy, cancellation).WaitAsync(cancellation).GetAwaiter().GetResult();
            return copy;
        }
        catch
        {
            copy.Dispose();
            throw;
        }
    }
}
