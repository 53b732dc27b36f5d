namespace Eiv.ML.Tables.Output;

/// <summary>A file that appears whole or not at all: it is written as a draft beside its place, then renamed.</summary>
internal sealed class OutputFile : IDisposable
{
    private readonly string _path;
    private readonly bool _isDevice;

    public OutputFile(string path)
    {
        _isDevice = IsDevice(path);
        _path = _isDevice ? path : Resolve(path);
        Draft =
            Path.Join(_isDevice ? Path.GetTempPath() : Path.GetDirectoryName(_path), $".eiv-{Path.GetRandomFileName()}");
    }

    public string Draft { get; }

    /// <summary>Refuses, before any work is done, outputs that cannot be written or that would destroy an input.</summary>
    public static void Check(string[] inputs, params string?[] outputs)
    {
        var taken = inputs.Where(path => path.Length > 0 && !IsDevice(path)).Select(Resolve)
            .ToHashSet(OperatingSystem.IsLinux() ? StringComparer.Ordinal : StringComparer.OrdinalIgnoreCase);
        foreach (var path in outputs.OfType<string>())
        {
            if (path.Trim() is "" or "-" || Directory.Exists(path))
            {
                throw TableException.BadUsage($"Cannot write to '{path}'. Give a file's name.");
            }

            if (IsDevice(path))
            {
                continue;
            }

            Probe(path);
            if (!taken.Add(Resolve(path)))
            {
                throw TableException.BadUsage(
                    $"Writing to '{path}' would overwrite another file of this command. Choose another name.");
            }
        }
    }

    /// <summary>Writes each output that has a path. None is put in place until all are written.</summary>
    public static void WriteAll(
        IEnumerable<(string? Path, Action<string> WriteDraft)> outputs, CancellationToken cancellation)
    {
        var files = new List<OutputFile>();
        try
        {
            foreach (var (path, write) in outputs.Where(output => output.Path is not null))
            {
                files.Add(new(path!));
                write(files[^1].Draft);
            }

            cancellation.ThrowIfCancellationRequested();
            files.ForEach(file => file.Commit());
        }
        finally
        {
            files.ForEach(file => file.Dispose());
        }
    }

    public void Commit()
    {
        using (var draft = new FileStream(Draft, FileMode.Open))
        {
            if (_isDevice)
            {
                using var device = new FileStream(_path, FileMode.Open, FileAccess.Write, FileShare.ReadWrite);
                draft.CopyTo(device);
                return;
            }

            draft.Flush(flushToDisk: true);
        }

        if (!OperatingSystem.IsWindows() && File.Exists(_path))
        {
            File.SetUnixFileMode(Draft, File.GetUnixFileMode(_path));
        }

        File.Move(Draft, _path, overwrite: true);
    }

    public void Dispose() => File.Delete(Draft);

    private static void Probe(string path)
    {
        try
        {
            File.Create(new OutputFile(path).Draft, 1, FileOptions.DeleteOnClose).Dispose();
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            throw TableException.BadUsage(
                $"Cannot write to '{path}'. Choose a folder that exists and that you may write in.");
        }
    }

    // Renaming onto /dev/null or /dev/stdout would replace the device itself.
    private static bool IsDevice(string path) =>
        Path.GetDirectoryName(Path.GetFullPath(path)) is "/dev" or "/dev/fd" or "/dev/pts" or "/proc/self/fd";

    private static string Resolve(string path)
    {
        var file = new FileInfo(path);
        return (file.LinkTarget is null ? null : file.ResolveLinkTarget(returnFinalTarget: true))?.FullName
            ?? file.FullName;
    }
}
