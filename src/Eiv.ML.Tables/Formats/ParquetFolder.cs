namespace Eiv.ML.Tables.Formats;

/// <summary>A table as Spark, Arrow and DuckDB write it: Parquet files, perhaps in folders named column=value.</summary>
internal static class ParquetFolder
{
    private const string NullPartition = "__HIVE_DEFAULT_PARTITION__";

    public static ParquetPart[] Parts(string folder, Notes notes)
    {
        if (Directory.Exists(Path.Join(folder, "_delta_log"))
            || Directory.Exists(Path.Join(folder, ".hoodie"))
            || (Directory.Exists(Path.Join(folder, "metadata"))
                && Directory.EnumerateFiles(Path.Join(folder, "metadata"), "*.metadata.json").Any()))
        {
            throw TableException.BadData(
                $"'{folder}' is a Delta, Hudi or Iceberg table, whose files also hold deleted rows. Export it as Parquet.");
        }

        var files = Files(folder, "").ToLookup(name => IsParquet(Path.Join(folder, name)));
        if (!files[true].Any())
        {
            throw TableException.BadUsage($"'{folder}' is a folder without Parquet files. Name a file in it.");
        }

        foreach (var other in files[false])
        {
            notes.Warn("Not read, being no Parquet files", other);
        }

        return [.. files[true].Select(
            name => new ParquetPart(name, properties => new(Path.Join(folder, name), properties), Partitions(name)))];
    }

    // Names that start with _ or . are the writers' own marks and checksums. Links to folders may run in a circle.
    private static IEnumerable<string> Files(string root, string relative) => new DirectoryInfo(Path.Join(root, relative))
        .EnumerateFileSystemInfos()
        .Where(entry => entry.Name[0] is not ('_' or '.') || entry.Name.Contains('=', StringComparison.Ordinal))
        .OrderBy(entry => entry.Name, StringComparer.Ordinal)
        .SelectMany(entry => entry is DirectoryInfo { LinkTarget: null }
            ? Files(root, Path.Join(relative, entry.Name))
            : [Path.Join(relative, entry.Name)]);

    // By its name too, so that a damaged part is refused and not passed over.
    private static bool IsParquet(string path)
    {
        if (path.EndsWith(".parquet", StringComparison.OrdinalIgnoreCase))
        {
            return true;
        }

        using var stream = new FileInfo(path) is { Exists: true, Length: > 0 } ? File.OpenRead(path) : null;
        return stream is not null && FileKinds.IsParquet(stream);
    }

    private static (string Name, string Value)[] Partitions(string file) =>
    [
        .. from folder in file.Split(Path.DirectorySeparatorChar)[..^1]
           let pair = folder.Split('=', 2)
           where pair.Length == 2
           select (Uri.UnescapeDataString(pair[0]), pair[1] == NullPartition ? "" : Uri.UnescapeDataString(pair[1])),
    ];
}
