using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Orleans.Configuration;
using Orleans.Placement;

namespace Microsoft.ML.ErrorsInVariables.Cluster;

[RandomPlacement]
internal sealed class SiloGrain(ILocalSiloDetails silo, IOptions<SiloMessagingOptions> messaging) : Grain, ISiloGrain
{
    public async Task<Listing> List()
    {
        DeactivateOnIdle();
        try
        {
            PartitionHost? host = ServiceProvider.GetService<PartitionHost>();
            return new(silo.SiloAddress, await Task.Run(() => host?.Source.Names() ?? []), null);
        }
        catch (Exception error)
        {
            return new(silo.SiloAddress, [], PartitionHost.Describe(error));
        }
    }

    public async Task<Holdings> Holds(string[] partitions)
    {
        DeactivateOnIdle();
        PartitionHost? host = ServiceProvider.GetService<PartitionHost>();
        var nothing = new Holdings(silo.SiloAddress, [], host?.Storage, new(messaging.Value.MaxMessageBodySize), null);
        try
        {
            bool[] held = await Task.Run(() => Array.ConvertAll(partitions, name => host?.Source.Holds(name) == true));
            return nothing with { Held = held };
        }
        catch (Exception error)
        {
            return nothing with { Error = PartitionHost.Describe(error) };
        }
    }
}
