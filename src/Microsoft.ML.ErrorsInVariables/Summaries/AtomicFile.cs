namespace Microsoft.ML.ErrorsInVariables.Summaries;

/// <summary>Replaces a file in one step, by renaming a finished neighbour over it.</summary>
internal static class AtomicFile
{
    public static void Write(string path, Action<Stream> write)
    {
        // Through a link, the file that it points to is replaced and the link stays.
        var named = new FileInfo(path);
        string target = (named.LinkTarget is null ? named : named.ResolveLinkTarget(returnFinalTarget: true)!).FullName;
        string? folder = Path.GetDirectoryName(target);
        if (Directory.Exists(target))
        {
            throw new IOException($"'{SummaryText.Plain(path)}' is a folder. Give the path of a file.");
        }

        if (!Directory.Exists(folder))
        {
            throw new DirectoryNotFoundException(
                $"The folder of '{SummaryText.Plain(path)}' does not exist. Create it first.");
        }

        string temporary = Path.Combine(folder, $".{Guid.NewGuid():N}.tmp");
        var stream = new FileStream(temporary, FileMode.CreateNew, FileAccess.Write);
        try
        {
            using (stream)
            {
                if (!OperatingSystem.IsWindows() && File.Exists(target))
                {
                    File.SetUnixFileMode(stream.SafeFileHandle, File.GetUnixFileMode(target));
                }

                write(stream);
                stream.Flush(flushToDisk: true);
            }

            File.Move(temporary, target, overwrite: true);
        }
        finally
        {
            File.Delete(temporary);
        }
    }
}
