using System.Net;
using Microsoft.Extensions.Hosting;
using Microsoft.ML.ErrorsInVariables;
using Orleans.Configuration;
using StackExchange.Redis;

namespace Eiv.ML.Tool.Silos;

/// <summary>How a silo is to run.</summary>
/// <param name="Endpoint">Where it listens.</param>
/// <param name="First">The silo that keeps the list of members, unless Redis does.</param>
/// <param name="Redis">The Redis server that keeps it, or null.</param>
/// <param name="Probe">How often silos check on each other; null leaves it to Orleans.</param>
/// <param name="Tls">Null on this machine's own addresses alone.</param>
internal sealed record SiloSettings(
    IPEndPoint Endpoint, IPEndPoint First, ConfigurationOptions? Redis, TimeSpan? Probe, MutualTls? Tls);

/// <summary>Orleans as the tool sets it up, for a silo and for a client.</summary>
internal static class Hosts
{
    /// <summary>Room for the sums of about 6,600 slots with gaps.</summary>
    private const int MostMessageBytes = 1 << 30;

    private static readonly TimeSpan LongestStop = TimeSpan.FromSeconds(5);

    private static readonly TimeSpan GatewayRefresh = TimeSpan.FromSeconds(2);

    public static IHost Silo(DataFolder folder, SiloSettings settings)
    {
        var (own, first, redis, probe, tls) = settings;
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder.UseOrleans(silo =>
        {
            _ = redis is null
                ? silo.UseDevelopmentClustering(first)
                : silo.UseRedisClustering(table => table.ConfigurationOptions = redis);
            _ = tls is null ? silo : silo.UseTls(tls.Configure);

            // A partition's name holds the hash of its file, so copies need no reading to prove them equal.
            silo.Configure<ClusterOptions>(Name)
                .Configure<ClusterMembershipOptions>(members => members.ProbeTimeout = probe ?? members.ProbeTimeout)
                .Configure<SiloMessagingOptions>(Limit)
                .ConfigureEndpoints(own.Address, own.Port, Endpoints.GatewayOf(own).Port, listenOnAnyHostAddress: false)
                .AddPartitionSource(new FolderSource(folder, own), new EivSiloOptions { SharedStorage = "eiv" });
        });
        return builder.Build();
    }

    public static IHost Client(IEnumerable<IPEndPoint> silos, MutualTls? tls)
    {
        var builder = Host.CreateEmptyApplicationBuilder(null);
        builder.UseOrleansClient(client =>
        {
            _ = tls is null ? client : client.UseTls(tls.Configure);
            client.UseStaticClustering([.. silos.Select(Endpoints.GatewayOf)])
                .Configure<ClusterOptions>(Name)
                .Configure<GatewayOptions>(gateways => gateways.GatewayListRefreshPeriod = GatewayRefresh)
                .Configure<ClientMessagingOptions>(Limit)
                .UseConnectionRetryFilter((_, _) => Task.FromResult(false));
        });
        return builder.Build();
    }

    /// <summary>Leaves the cluster, without waiting long for members that may have gone.</summary>
    public static async Task Stop(IHost host)
    {
        using var limit = new CancellationTokenSource(LongestStop);
        await host.StopAsync(limit.Token).WaitAsync(limit.Token).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private static void Name(ClusterOptions cluster) => cluster.ClusterId = cluster.ServiceId = "eiv";

    private static void Limit(MessagingOptions messaging) => messaging.MaxMessageBodySize = MostMessageBytes;
}
