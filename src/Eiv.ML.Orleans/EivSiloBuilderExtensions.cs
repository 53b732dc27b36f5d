using Microsoft.Extensions.DependencyInjection;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;
using Microsoft.ML.ErrorsInVariables.Cluster;

namespace Orleans.Hosting;

/// <summary>Lets a silo read partitions for errors-in-variables fits.</summary>
public static class EivSiloBuilderExtensions
{
    /// <summary>Tells a silo how to read a partition. Only sums over its rows leave the silo.</summary>
    /// <param name="silo">The silo.</param>
    /// <param name="open">
    /// Gives the rows of the partition with this name, with NaN in gaps. It is called once a fit for each partition,
    /// from several threads, and the result is read once a pass. The name is whatever a client sent: check it before
    /// it goes into a path or a query.
    /// </param>
    /// <param name="options">Which partitions this silo holds, and what it may spend on them.</param>
    /// <returns>The silo.</returns>
    public static ISiloBuilder AddEivPartitions(
        this ISiloBuilder silo, Func<string, IDataView> open, EivSiloOptions? options = null)
    {
        ArgumentNullException.ThrowIfNull(silo);
        ArgumentNullException.ThrowIfNull(open);
        if (options is { NumberOfThreads: < 1 } or { MemoryBudgetBytes: < 1 })
        {
            throw new ArgumentOutOfRangeException(
                nameof(options), "NumberOfThreads and MemoryBudgetBytes must be null or above 0.");
        }

        if (silo.Services.Any(service => service.ServiceType == typeof(PartitionHost)))
        {
            throw new InvalidOperationException(
                "AddEivPartitions was already called for this silo. Give one function for all its partitions.");
        }

        return silo.AddPartitionSource(new ViewSource(open, options?.Holds), options ?? new());
    }

    internal static ISiloBuilder AddPartitionSource(this ISiloBuilder silo, IPartitionSource source, EivSiloOptions options)
    {
        silo.Services.AddSingleton(_ => new PartitionHost(source, options));
        return silo;
    }
}
