using System.Diagnostics;
using System.Globalization;
using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;
using Orleans.Hosting;

namespace Cluster;

/// <summary>Silos on 127.0.0.1, each a process of this same program, and a client that is connected to them.</summary>
/// <remarks>The first silo keeps the list of members in its memory. A real cluster keeps it in a database.</remarks>
internal sealed class LocalCluster : IAsyncDisposable
{
    private static readonly TimeSpan LongestStart = TimeSpan.FromMinutes(2);
    private static readonly TimeSpan LongestStop = TimeSpan.FromSeconds(5);

    private readonly List<Process> _silos = [];
    private IHost? _client;

    public IReadOnlyList<Process> Silos => _silos;

    public Orleans.IGrainFactory Client => _client!.Services.GetRequiredService<Orleans.IClusterClient>();

    /// <summary>Starts the program once for each silo, with the arguments that <see cref="RunSiloAsync"/> takes.</summary>
    public static async Task<LocalCluster> StartAsync(int silos)
    {
        var cluster = new LocalCluster();
        try
        {
            int[] ports = FreePorts(2 * silos);
            for (int i = 0; i < silos; i++)
            {
                await cluster.StartSiloAsync(port: ports[i], gateway: ports[silos + i], first: ports[0]);
            }

            await cluster.ConnectAsync(gateways: ports[silos..]);
            return cluster;
        }
        catch
        {
            await cluster.DisposeAsync();
            throw;
        }
    }

    /// <summary>Runs a silo until its input closes, which it also does if the process that started it dies.</summary>
    public static async Task RunSiloAsync(string[] arguments, Action<ISiloBuilder> configure)
    {
        int[] ports = Array.ConvertAll(arguments[1..], port => int.Parse(port, CultureInfo.InvariantCulture));
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
        builder.UseOrleans(silo => configure(silo
            .UseDevelopmentClustering(new IPEndPoint(IPAddress.Loopback, ports[2]))
            .Configure<ClusterOptions>(Name)
            .ConfigureEndpoints(IPAddress.Loopback, ports[0], ports[1], listenOnAnyHostAddress: false)));

        using IHost host = builder.Build();
        await host.StartAsync();
        Console.WriteLine("ready");
        await Console.OpenStandardInput().CopyToAsync(Stream.Null);
        using var limit = new CancellationTokenSource(LongestStop);
        await host.StopAsync(limit.Token);
    }

    public static int[] FreePorts(int count)
    {
        TcpListener[] listeners = [.. Enumerable.Range(0, count).Select(_ => new TcpListener(IPAddress.Loopback, 0))];
        Array.ForEach(listeners, listener => listener.Start());
        int[] ports = Array.ConvertAll(listeners, listener => ((IPEndPoint)listener.LocalEndpoint).Port);
        Array.ForEach(listeners, listener => listener.Dispose());
        return ports;
    }

    public async ValueTask DisposeAsync()
    {
        if (_client is not null)
        {
            await _client.StopAsync();
            _client.Dispose();
        }

        // The first silo goes last, because the others tell it that they leave.
        foreach (Process silo in Enumerable.Reverse(_silos))
        {
            silo.StandardInput.Close();
            await Task.WhenAny(silo.WaitForExitAsync(), Task.Delay(LongestStop));
            silo.Kill();
            await silo.WaitForExitAsync();
            silo.Dispose();
        }
    }

    private static void Name(ClusterOptions cluster) => (cluster.ClusterId, cluster.ServiceId) = ("local", "eiv");

    private async Task StartSiloAsync(int port, int gateway, int first)
    {
        string program =
            Path.ChangeExtension(typeof(LocalCluster).Assembly.Location, OperatingSystem.IsWindows() ? "exe" : null);
        var start = new ProcessStartInfo(program, ["silo", $"{port}", $"{gateway}", $"{first}"])
        {
            RedirectStandardInput = true,
            RedirectStandardOutput = true,
        };

        // The silos use the runtime that this process uses, wherever it is installed.
        string runtime = System.Runtime.InteropServices.RuntimeEnvironment.GetRuntimeDirectory();
        start.Environment["DOTNET_ROOT"] = Path.GetFullPath(Path.Combine(runtime, "..", "..", ".."));
        Process silo = Process.Start(start)!;
        _silos.Add(silo);
        if (await silo.StandardOutput.ReadLineAsync().WaitAsync(LongestStart) != "ready")
        {
            throw new InvalidOperationException($"The silo on port {port} did not start.");
        }
    }

    private async Task ConnectAsync(int[] gateways)
    {
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
        builder.UseOrleansClient(client => client
            .UseStaticClustering(Array.ConvertAll(gateways, port => new IPEndPoint(IPAddress.Loopback, port)))
            .Configure<ClusterOptions>(Name)
            .Configure<ClientMessagingOptions>(messaging => messaging.ResponseTimeout = TimeSpan.FromSeconds(10)));
        _client = builder.Build();
        await _client.StartAsync();
    }
}
