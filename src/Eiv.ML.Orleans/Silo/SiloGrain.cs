using Microsoft.Extensions.DependencyInjection;
using Orleans.Placement;

namespace Microsoft.ML.ErrorsInVariables.Cluster;

[RandomPlacement]
internal sealed class SiloGrain(ILocalSiloDetails silo) : Grain, ISiloGrain
{
    public async Task<Holdings> Holds(string[] partitions)
    {
        DeactivateOnIdle();
        PartitionHost? host = ServiceProvider.GetService<PartitionHost>();
        try
        {
            return new(
                silo.SiloAddress,
                await Task.Run(() => Array.ConvertAll(partitions, name => host?.Holds(name) == true)),
                null);
        }
        catch (Exception error)
        {
            return new(silo.SiloAddress, [], PartitionHost.Describe(error));
        }
    }
}
