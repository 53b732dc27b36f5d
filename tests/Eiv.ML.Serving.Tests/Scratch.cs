namespace Eiv.ML.Serving.Tests;

/// <summary>A folder that lasts for one test.</summary>
internal sealed class Scratch : IDisposable
{
    public DirectoryInfo Folder { get; } = Directory.CreateTempSubdirectory("eiv-");

    public string this[string name] => Path.Combine(Folder.FullName, name);

    public void Dispose() => Folder.Delete(recursive: true);
}
