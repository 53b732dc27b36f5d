using System.Diagnostics;
using System.Net;
using System.Net.Sockets;

namespace Eiv.ML.Tool.Tests.Silos;

/// <summary>'eiv silo' on 127.0.0.1: a process of its own or, which starts sooner, a task of this one.</summary>
internal sealed class RunningSilo : IAsyncDisposable
{
    private static readonly TimeSpan LongestStart = TimeSpan.FromMinutes(3);

    // Below the ports that the system gives to outgoing connections, and apart from those of another run.
    private static int _lastPort = 10_000 + (Environment.ProcessId % 500 * 40);

    private readonly CancellationTokenSource _stop = new();
    private Process? _process;
    private Task<int> _task = Task.FromResult(0);

    public int Port { get; } = FreePorts();

    public string Address => $"127.0.0.1:{Port}";

    /// <summary>The first of two neighbouring ports that are free.</summary>
    public static int FreePorts()
    {
        while (true)
        {
            var port = Interlocked.Add(ref _lastPort, 2);
            using TcpListener first = new(IPAddress.Loopback, port), second = new(IPAddress.Loopback, port + 1);
            if (Record.Exception(first.Start) is null && Record.Exception(second.Start) is null)
            {
                return port;
            }
        }
    }

    public async Task StartProcess(string folder, params string[] options)
    {
        string[] arguments = [Path.Join(AppContext.BaseDirectory, "eiv.dll"), .. Arguments(folder, options)];
        _process = Process.Start(
            new ProcessStartInfo("dotnet", arguments) { RedirectStandardOutput = true, RedirectStandardError = true })!;
        var errors = _process.StandardError.ReadToEndAsync();
        var said = await _process.StandardOutput.ReadLineAsync().WaitAsync(LongestStart);
        Assert.StartsWith("Serving", said ?? await errors, StringComparison.Ordinal);
    }

    public async Task StartHere(string folder, params string[] options)
    {
        var serving = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        WatchedWriter output = new(_ => serving.TrySetResult()), error = new(_ => { });
        _task = Cli.RunAsync(Arguments(folder, options), new Terminal(output, error), _stop.Token);
        await Task.WhenAny(serving.Task, _task).WaitAsync(LongestStart);
        Assert.False(_task.IsCompleted, error.ToString());
    }

    public void Kill()
    {
        _process?.Kill();
        _process?.WaitForExit();
    }

    public async ValueTask DisposeAsync()
    {
        Kill();
        _process?.Dispose();
        await _stop.CancelAsync();
        await _task;
        _stop.Dispose();
    }

    private string[] Arguments(string folder, string[] options) => ["silo", folder, "--port", $"{Port}", .. options];
}

/// <summary>Keeps what is written, and shows each line as it comes.</summary>
internal sealed class WatchedWriter(Action<string> watch) : StringWriter
{
    public override void WriteLine(string? value)
    {
        Write($"{value}\n");
        watch(value ?? "");
    }
}
