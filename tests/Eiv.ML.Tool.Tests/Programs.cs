using System.Diagnostics;

namespace Eiv.ML.Tool.Tests;

/// <summary>Other programs, which a machine may lack.</summary>
internal static class Programs
{
    /// <summary>The first of some names that is on the PATH.</summary>
    public static string? Find(params string[] names) => (
        from name in names
        from folder in (Environment.GetEnvironmentVariable("PATH") ?? "").Split(Path.PathSeparator)
        select Path.Join(folder, OperatingSystem.IsWindows() ? $"{name}.exe" : name)).FirstOrDefault(File.Exists);

    /// <summary>Runs one to its end, which must be a success, and gives what it printed.</summary>
    public static async Task<string> Run(string program, string folder, params string[] arguments)
    {
        using var process = Process.Start(
            new ProcessStartInfo(program, arguments)
            {
                WorkingDirectory = folder,
                RedirectStandardOutput = true,
                RedirectStandardError = true,
            })!;
        var said = await Task.WhenAll(process.StandardOutput.ReadToEndAsync(), process.StandardError.ReadToEndAsync());
        await process.WaitForExitAsync();
        Assert.True(process.ExitCode == 0, string.Concat(said));
        return said[0];
    }
}

/// <summary>A test that is skipped, and says so, unless one of some programs is installed.</summary>
public sealed class FactWithAttribute : FactAttribute
{
    public FactWithAttribute(params string[] programs)
    {
        Names = programs;
        Skip = Programs.Find(programs) is null ? $"It needs {programs[0]}, which is not on the PATH." : null;
    }

    public IReadOnlyList<string> Names { get; }
}
