namespace Eiv.ML.Tables.Formats;

internal static class InputFile
{
    /// <summary>
    /// Opens a file so that it can be read several times. Standard input ("-") and pipes are copied first.
    /// </summary>
    public static Stream Open(string path, CancellationToken cancellation)
    {
        var source = path == "-" ? Console.OpenStandardInput() : OpenPath(path);
        if (source.CanSeek)
        {
            return source;
        }

        using (source)
        {
            return ScratchFile.CopyOf(source, cancellation);
        }
    }

    public static void RequireExisting(string path)
    {
        if (!File.Exists(path))
        {
            throw TableException.BadUsage(
                Directory.Exists(path) ? $"'{path}' is a folder. Name a file in it." : $"There is no file '{path}'.");
        }
    }

    private static FileStream OpenPath(string path)
    {
        RequireExisting(path);

        // A spreadsheet program may still have the file open.
        return new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
    }
}
