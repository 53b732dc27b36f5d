using Microsoft.Extensions.DependencyInjection;
using Microsoft.Extensions.Options;
using Microsoft.ML.ErrorsInVariables.Summaries;
using Orleans.Configuration;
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
    private Dictionary<SiloAddress, Holdings> _held = [];
    private Task? _refresh;

    /// <summary>The least of the client's limit and the silos', as any silo may have to pass a message on.</summary>
    public MessageLimit Limit { get; private set; } = OwnLimit(grains);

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

    /// <summary>The same for a copy on one silo; null once that has gone.</summary>
    public (SiloAddress Silo, int Load)? FindCopy(SiloAddress silo)
    {
        lock (_gate)
        {
            return _held.TryGetValue(silo, out var own) ? (silo, Math.Max(1, own.Held.Count(true))) : null;
        }
    }

    /// <summary>A silo for each further storage that has a partition of this name.</summary>
    public SiloAddress[] OtherHolders(int partition, SiloAddress reader)
    {
        lock (_gate)
        {
            object StorageOf(SiloAddress silo) => _held.GetValueOrDefault(silo)?.Storage ?? (object)silo;
            return [.. Holders(partition).Prepend(reader).DistinctBy(StorageOf).Skip(1)];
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

    private static MessageLimit OwnLimit(IGrainFactory grains) =>
        (grains as IClusterClient)?.ServiceProvider is { } services && services.GetService<ILocalSiloDetails>() is null
            ? new(services.GetRequiredService<IOptions<ClientMessagingOptions>>().Value.MaxMessageBodySize)
            : MessageLimit.None;

    private async Task Survey()
    {
        SiloAddress[] live = [.. (await grains.GetGrain<IManagementGrain>(0).GetHosts(onlyActive: true)).Keys.Order()];

        // A dying silo is slow to answer, so old answers stand unless a partition lacks a holder and may have a new one.
        Holdings[] known = [.. live.Select(silo => _held.GetValueOrDefault(silo)).OfType<Holdings>()];
        bool suffice = Enumerable.Range(0, partitions.Length).All(index => known.Any(silo => silo.Held[index]));
        Holdings[] held = await Task.WhenAll(
            live.Select(async silo => suffice && _held.TryGetValue(silo, out var old) ? old : await Ask(silo)));
        lock (_gate)
        {
            _held = live.Zip(held).ToDictionary();
            Limit = held.Select(silo => silo.Limit).Append(OwnLimit(grains)).MinBy(limit => limit.Bytes)!;
            Deal();
        }
    }

    private async Task<Holdings> Ask(SiloAddress silo)
    {
        Holdings answer = await On(silo, () => grains.GetGrain<ISiloGrain>(Guid.NewGuid()).Holds(partitions));
        if (answer.Error is { } error)
        {
            throw new EivDataException(
                $"Silo {answer.Silo.Endpoint} could not tell which partitions it holds. {SummaryText.Plain(error)}");
        }

        // Another silo answers for one that lacks this package.
        return answer.Silo.Equals(silo) ? answer : answer with { Held = new bool[partitions.Length] };
    }

    private IEnumerable<SiloAddress> Holders(int partition) => _held.Keys.Where(silo => _held[silo].Held[partition]);

    /// <summary>Each goes to the holder that has fewest so far. Those with the fewest holders choose first.</summary>
    private void Deal()
    {
        Dictionary<SiloAddress, int> loads = _held.Keys.ToDictionary(silo => silo, silo => _chosen.Count(silo.Equals));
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
