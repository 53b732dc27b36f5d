using System.Diagnostics;

namespace Eiv.ML.Tool.Tests;

public class HangupTests : ToolTest
{
    [FactWith("sh")]
    public async Task A_closed_terminal_leaves_no_partial_file()
    {
        var (model, data) = (await SaveModel(Exact), Save(Table("x,group", 500_000, i => $"{i % 97},a")));
        var outputs = Directory.CreateDirectory(PathOf("out"));
        string[] arguments =
            [Path.Join(AppContext.BaseDirectory, "eiv.dll"), "predict", model, data, "--out", PathOf("out/p.csv")];
        using var tool = Process.Start(new ProcessStartInfo("dotnet", arguments) { RedirectStandardError = true })!;
        while (!tool.HasExited && !outputs.EnumerateFiles().Any(draft => draft is { Exists: true, Length: > 0 }))
        {
            await Task.Delay(2);
        }

        await Programs.Run("sh", Folder, "-c", $"kill -HUP {tool.Id} || true");
        await tool.WaitForExitAsync();

        // On a busy machine the signal may come after the file is whole.
        Assert.Equal(
            tool.ExitCode == 130 ? [] : [("p.csv", 500_001)],
            outputs.GetFiles().Select(file => (file.Name, File.ReadLines(file.FullName).Count())));
    }
}
