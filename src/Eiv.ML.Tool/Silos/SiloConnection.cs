using System.Net;
using Eiv.ML.Tables.Fitting;
using Eiv.ML.Tables.Partitions;
using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Hosting;
using Microsoft.Extensions.Options;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;
using Microsoft.ML.ErrorsInVariables.Cluster;
using Orleans.Configuration;

namespace Eiv.ML.Tool.Silos;

/// <summary>One command's connection to a cluster, and to all the files that its silos serve.</summary>
internal sealed class SiloConnection(IHost host, SourceClient client, string description) : ISilos, IDisposable
{
    public string Description => description;

    /// <param name="named">Some of the silos. The others are found through them.</param>
    /// <param name="tls">Null if they use none.</param>
    /// <param name="progress">Told of each pass.</param>
    /// <param name="notes">Told which files are counted.</param>
    /// <param name="cancellation">Stops the connecting, and all later work.</param>
    public static SiloConnection Open(
        IPEndPoint[] named, MutualTls? tls, SiloProgress progress, Notes notes, CancellationToken cancellation)
    {
        var host = Hosts.Client(named, tls);
        try
        {
            Connect(host, named, tls is not null, cancellation);
            var grains = host.Services.GetRequiredService<IClusterClient>();
            var census = new Vocabulary().Guard(() => Census.Take(grains, cancellation).GetAwaiter().GetResult());
            var partitions = Partitions(census, named, notes);

            // A fit then outlives the silos that were named.
            host.Services.GetRequiredService<IOptions<StaticGatewayListProviderOptions>>().Value.Gateways =
                [.. census.Live.Select(own => Endpoints.GatewayOf(own.Silo.Endpoint).ToGatewayUri())];
            var files = $"{Wording.Count(partitions.Length, "file")} on {Wording.Count(census.Live.Length, "silo")}";
            return new(host, new(grains, partitions, progress, cancellation), files);
        }
        catch
        {
            Close(host);
            throw;
        }
    }

    public string[] Ask(string request) => client.Ask(request);

    public ITransformer Fit(IEstimator<ITransformer> trainer, MeasurementNoise? noise, string request) => trainer switch
    {
        EivTrainer linear => client.Fit(linear, noise, request),
        EivLogisticTrainer logistic => client.Fit(logistic, noise, request),
        EivPoissonTrainer poisson => client.Fit(poisson, noise, request),
        _ => throw Unserved(),
    };

    public EivSensitivity Sensitivity(
        IEstimator<ITransformer> trainer, MeasurementNoise? noise, string request, string[] slots) => trainer switch
        {
            EivTrainer linear => client.Sensitivity(linear, noise, request, slots),
            EivLogisticTrainer logistic => client.Sensitivity(logistic, noise, request, slots),
            EivPoissonTrainer poisson => client.Sensitivity(poisson, noise, request, slots),
            _ => throw Unserved(),
        };

    public void Dispose()
    {
        client.DisposeAsync().AsTask().GetAwaiter().GetResult();
        Close(host);
    }

    private static TableException Unserved() => TableException.BadUsage(
        "--silos fits --family linear, logistic and poisson. For any other, give a file in its place.");

    private static void Close(IHost host)
    {
        Hosts.Stop(host).GetAwaiter().GetResult();
        host.Dispose();
    }

    private static void Connect(IHost host, IPEndPoint[] named, bool hasTls, CancellationToken cancellation)
    {
        try
        {
            host.StartAsync(cancellation).GetAwaiter().GetResult();
        }
        catch (Exception) when (!cancellation.IsCancellationRequested)
        {
            // Orleans' own message is a stack trace, and a silo does not say why it refuses.
            throw new IOException(
                $"No silo at {Wording.And(named.Select(silo => $"{silo}"), "or")} took the connection. "
                + "Check that it is running, and that the next port is open too. "
                + (hasTls
                    ? "It must use TLS too, with the same --tls-ca."
                    : "If it uses TLS, give --tls-cert, --tls-key and --tls-ca."));
        }
    }

    /// <summary>In an order that does not depend on where they lie, so that neither does any digit of the fit.</summary>
    private static string[] Partitions(Census census, IPEndPoint[] named, Notes notes)
    {
        if (named.Except(census.Live.Select(own => own.Silo.Endpoint)).FirstOrDefault() is { } absent)
        {
            throw new IOException(
                $"No silo of this cluster runs at {absent}, so its files would be left out. "
                + "Start it with --join or --redis, or take it out of --silos.");
        }

        foreach (var gone in census.Gone)
        {
            notes.Warn("These silos are not running, so files that they alone have are left out", $"{gone.Endpoint}");
        }

        var holders = census.Live.SelectMany(own => own.Names).CountBy(name => name)
            .OrderBy(own => own.Key, StringComparer.Ordinal).ToList();
        foreach (var copied in holders.Where(own => own.Value > 1))
        {
            notes.Add("Counted once, being the same on several silos", DataFolder.FileOf(copied.Key));
        }

        foreach (var shared in holders.CountBy(own => DataFolder.FileOf(own.Key)).Where(own => own.Value > 1))
        {
            notes.Add("Counted on each silo where they differ, though their name is the same", shared.Key);
        }

        return holders.Count > 0
            ? [.. holders.Select(own => own.Key)]
            : throw TableException.BadData("No silo has a data file. Put some in the folders that 'eiv silo' serves.");
    }
}
