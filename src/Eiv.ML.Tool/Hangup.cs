using System.Runtime.InteropServices;

namespace Eiv.ML.Tool;

/// <summary>Stops a command as Ctrl-C does when its terminal is closed, so that it removes its unfinished files.</summary>
internal static class Hangup
{
    /// <summary>How long a command that is stopped has for that.</summary>
    public static readonly TimeSpan Grace = TimeSpan.FromSeconds(10);

    public static async Task<int> Guard(Func<CancellationToken, Task<int>> command)
    {
        using var stop = new CancellationTokenSource();
        var finished = new TaskCompletionSource();
        void Stop(PosixSignalContext signal)
        {
            stop.Cancel();

            // Windows ends the process as soon as this returns.
            signal.Cancel = finished.Task.Wait(Grace);
        }

        using var closed = PosixSignalRegistration.Create(PosixSignal.SIGHUP, Stop);
        using var quit = PosixSignalRegistration.Create(PosixSignal.SIGQUIT, Stop);
        try
        {
            return await command(stop.Token);
        }
        finally
        {
            finished.SetResult();
        }
    }
}
