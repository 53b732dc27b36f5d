using Microsoft.ML.ErrorsInVariables.Summaries;
using Orleans.Runtime.Placement;

namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>Which live silos hold each partition, and which of them is asked to run it.</summary>
/// <remarks>
/// Orleans says which silos live, and places each grain. This only gives it a hint, since it knows nothing of rows.
/// </remarks>
internal sealed class Roster(IGrainFactory grains, string[] partitions)
{
    private readonly Lock _gate = new();
    private readonly SiloAddress?[] _chosen = new SiloAddress?[partitions.Length];
    private Dictionary<SiloAddress, bool[]> _held = [];
    private Task? _refresh;

    /// <summary>Makes a call whose grain, if it is not yet active, Orleans should place on this silo.</summary>
    public static async Task<T> On<T>(SiloAddress silo, Func<Task<T>> call)
    {
        // The context is local to this method's flow.
        RequestContext.Set(IPlacementDirector.PlacementHintKey, silo);
        return await call();
    }

    /// <summary>
    /// The silo for a partition, and the number of partitions that it has; null if no live silo holds it.
    /// </summary>
    public (SiloAddress Silo, int Load)? Find(int partition)
    {
        lock (_gate)
        {
            return _chosen[partition] is { } silo ? (silo, _chosen.Count(silo.Equals)) : null;
        }
    }

    /// <summary>
    /// Asks Orleans for the live silos, and deals out the partitions that have none. Callers share one asking.
    /// </summary>
    public Task Refresh()
    {
        lock (_gate)
        {
            return _refresh = _refresh is { IsCompleted: false } ? _refresh : Task.Run(Survey);
        }
    }

    private async Task Survey()
    {
        SiloAddress[] live = [.. (await grains.GetGrain<IManagementGrain>(0).GetHosts(onlyActive: true)).Keys.Order()];
        bool[][] held = await Task.WhenAll(live.Select(async silo => _held.GetValueOrDefault(silo) ?? await Ask(silo)));
        lock (_gate)
        {
            _held = live.Zip(held).ToDictionary();
            Deal();
        }
    }

    private async Task<bool[]> Ask(SiloAddress silo)
    {
        Holdings answer = await On(silo, () => grains.GetGrain<ISiloGrain>(Guid.NewGuid()).Holds(partitions));
        if (answer.Error is { } error)
        {
            throw new EivDataException(
                $"Silo {answer.Silo.Endpoint} could not tell which partitions it holds. {SummaryText.Plain(error)}");
        }

        // Another silo answers for one that lacks this package.
        return answer.Silo.Equals(silo) ? answer.Held : new bool[partitions.Length];
    }

    /// <summary>Each goes to the holder that has fewest so far. Those with the fewest holders choose first.</summary>
    private void Deal()
    {
        Dictionary<SiloAddress, int> loads = _held.Keys.ToDictionary(silo => silo, silo => _chosen.Count(silo.Equals));
        IEnumerable<SiloAddress> Holders(int partition) => _held.Keys.Where(silo => _held[silo][partition]);
        var homeless = Enumerable.Range(0, partitions.Length)
            .Where(index => _chosen[index] is not { } silo || !_held.ContainsKey(silo));
        foreach (int partition in homeless.OrderBy(index => Holders(index).Count()))
        {
            if ((_chosen[partition] = Holders(partition).MinBy(silo => loads[silo])) is { } silo)
            {
                loads[silo]++;
            }
        }
    }
}
