using Microsoft.Win32.SafeHandles;

namespace Eiv.ML.Tables.Formats;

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

    /// <summary>Copies a stream that may wait without end, such as a pipe.</summary>
    public static FileStream CopyOf(Stream source, CancellationToken cancellation) =>
        Filled(copy => source.CopyToAsync(copy, cancellation).WaitAsync(cancellation).GetAwaiter().GetResult());

    public static FileStream Filled(Action<Stream> write)
    {
        var file = CreateStream();
        try
        {
            write(file);
            file.Flush();
            return file;
        }
        catch
        {
            file.Dispose();
            throw;
        }
    }

    /// <summary>Copies by reading. A decoder's own CopyTo would use up its source, whatever it needs of it.</summary>
    public static void Pour(Stream source, Stream target, CancellationToken cancellation)
    {
        var buffer = new byte[1 << 16];
        while (source.Read(buffer) is > 0 and var read)
        {
            cancellation.ThrowIfCancellationRequested();
            target.Write(buffer, 0, read);
        }
    }
}
