using System.Collections.Concurrent;
using System.IO.Hashing;

namespace Eiv.ML.Tool.Silos;

/// <summary>The data files that lie directly in a folder, each under a name that holds a hash of its content.</summary>
/// <remarks>
/// So files that share a name are one partition only if they are copies. A client's name is looked up among the
/// folder's own entries, and never becomes a path.
/// </remarks>
internal sealed class DataFolder(string folder)
{
    private static readonly string[] Endings = [".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".parquet", ".gz", ".zip"];

    private readonly ConcurrentDictionary<(string Name, long Length, DateTime Written), Lazy<string>> _names = [];

    /// <summary>The file's own name, which copies share with any other file.</summary>
    public static string FileOf(string partition) => partition[..Math.Max(0, partition.LastIndexOf('#'))];

    public string[] Names() => [.. Entries().Where(entry => Objection(entry) is null).Select(NameOf)];

    /// <returns>The path of a partition's file; null if the folder has none by that name and with that content.</returns>
    public string? Find(string partition) => Entries()
        .Where(entry => entry.Name == FileOf(partition) && Objection(entry) is null)
        .FirstOrDefault(entry => NameOf(entry) == partition)?.FullName;

    /// <summary>Tells of the entries that someone may expect to be served.</summary>
    public void TellSkipped(Notes notes)
    {
        foreach (var entry in Entries())
        {
            if (Objection(entry) is { } reason)
            {
                notes.Warn($"Not served, {reason}", entry.Name);
            }
        }
    }

    // A pipe or a device has no length, and reading one might never end.
    private static string? Objection(FileSystemInfo entry) => entry switch
    {
        { LinkTarget: not null } => "being links",
        DirectoryInfo => "being folders",
        _ when !Endings.Contains(entry.Extension, StringComparer.OrdinalIgnoreCase) =>
            $"ending in none of {string.Join(' ', Endings)}",
        FileInfo { Length: 0 } => "being empty",
        _ => null,
    };

    // Names that start with _ or . are the writers' own marks, checksums and drafts.
    private IEnumerable<FileSystemInfo> Entries() =>
        new DirectoryInfo(folder).EnumerateFileSystemInfos().Where(entry => entry.Name[0] is not ('_' or '.'));

    private string NameOf(FileSystemInfo file)
    {
        string Hashed()
        {
            using var stream = new FileStream(file.FullName, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
            var hash = new XxHash3();
            hash.Append(stream);
            return $"{file.Name}#{hash.GetCurrentHashAsUInt64():x16}";
        }

        // A client that asks again, while a long file is being hashed, waits for the same reading.
        var version = (file.Name, ((FileInfo)file).Length, file.LastWriteTimeUtc);
        try
        {
            return _names.GetOrAdd(version, _ => new(Hashed)).Value;
        }
        catch
        {
            _names.TryRemove(version, out _);
            throw;
        }
    }
}
