using System.Diagnostics;

namespace Eiv.ML.Tool.Tests.Silos;

public class RedisTests : ToolTest
{
    [FactWith("redis-server")]
    public async Task With_Redis_a_fit_outlives_the_first_silo()
    {
        var port = RunningSilo.FreePorts();
        string[] settings = ["--bind", "127.0.0.1", "--port", $"{port}", "--save", "", "--dir", Folder];
        using var redis = Process.Start(new ProcessStartInfo("redis-server", settings) { RedirectStandardOutput = true })!;
        try
        {
            while (await redis.StandardOutput.ReadLineAsync() is { } line && !line.Contains("Ready to accept"))
            {
            }

            await KillFirstSilo(["--redis", $"127.0.0.1:{port}", "--probe", "2"]);
        }
        finally
        {
            redis.Kill();
            await redis.WaitForExitAsync();
        }
    }

    private async Task KillFirstSilo(string[] membership)
    {
        string[] rows = [Plants.Rows(1, "a", "b"), Plants.Rows(2, "b", "c")];
        var folder = Plants.Write(Plants.Write(PathOf("copies"), "one.csv", rows[0]), "two.csv", rows[1]);
        var all = Save($"{Plants.Header}\n{string.Concat(rows)}");
        await using RunningSilo second = new(), first = new();
        await first.StartProcess(folder, membership);
        await second.StartProcess(folder, membership);
        string[] options = ["--label", "y", "--features", "x,z,site", "--noise-sd", "x=0.3", "--json"];

        // The notes come once each silo has read its file. The client was told of the first silo alone.
        using WatchedWriter output = new(_ => { }), error = new(_ => first.Kill());
        var code = await Cli.RunAsync(["fit", "--silos", first.Address, .. options], new Terminal(output, error));

        var (expected, during) = (await Run(["fit", all, .. options]), new Outcome(code, $"{output}", $"{error}"));
        var after = await Run(["fit", "--silos", second.Address, .. options]);
        during.Noted("2 files on 2 silos");
        Plants.AssertSame(expected, during);
        after.Warned("not running", first.Address);
        Plants.AssertSame(expected, after);
    }
}
