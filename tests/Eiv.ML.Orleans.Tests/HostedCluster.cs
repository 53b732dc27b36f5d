using System.Net;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Orleans.Configuration;

namespace Eiv.ML.Orleans.Tests;

internal sealed record HostedSilo(Func<string, IDataView> Open, EivSiloOptions? Options = null, int? MostBytes = null);

/// <summary>Silos and a client on 127.0.0.1 in this process, so that a test can steer and watch their reading.</summary>
internal sealed class HostedCluster : IAsyncDisposable
{
    private readonly List<IHost> _silos = [];
    private IHost _client = null!;

    public static async Task<HostedCluster> StartAsync(HostedSilo[] silos, int? clientsMostBytes = null)
    {
        var cluster = new HostedCluster();
        int[] ports = LocalCluster.FreePorts(silos.Length + 1);
        foreach (var (index, silo) in silos.Index())
        {
            cluster._silos.Add(await Start(host => host.UseOrleans(builder => builder
                .UseLocalhostClustering(ports[index], index == 0 ? ports[^1] : 0, new(IPAddress.Loopback, ports[0]))
                .Configure<SiloMessagingOptions>(messaging => Limit(messaging, silo.MostBytes))
                .AddEivPartitions(silo.Open, silo.Options))));
        }

        cluster._client = await Start(host => host.UseOrleansClient(builder => builder
            .UseLocalhostClustering(ports[^1])
            .Configure<ClientMessagingOptions>(messaging => Limit(messaging, clientsMostBytes))));
        return cluster;
    }

    public IGrainFactory Client => _client.Services.GetRequiredService<IClusterClient>();

    public EivCluster On(params string[] partitions) => new(Client, partitions);

    public Task StopSiloAsync(int index) => _silos[index].StopAsync();

    public Task StopClientAsync() => _client.StopAsync();

    public async ValueTask DisposeAsync()
    {
        foreach (IHost host in _silos.Append(_client).Reverse())
        {
            await host.StopAsync();
            host.Dispose();
        }
    }

    private static void Limit(MessagingOptions messaging, int? bytes) =>
        messaging.MaxMessageBodySize = bytes ?? messaging.MaxMessageBodySize;

    private static async Task<IHost> Start(Action<HostApplicationBuilder> configure)
    {
        HostApplicationBuilder builder = Host.CreateEmptyApplicationBuilder(null);
        configure(builder);
        IHost host = builder.Build();
        await host.StartAsync();
        return host;
    }
}
