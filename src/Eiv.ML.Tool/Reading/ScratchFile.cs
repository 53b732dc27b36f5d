using Microsoft.Win32.SafeHandles;

namespace Eiv.ML.Tool.Reading;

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
}
