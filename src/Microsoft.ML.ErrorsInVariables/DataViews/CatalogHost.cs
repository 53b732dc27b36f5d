using System.Runtime.CompilerServices;
using Microsoft.ML.Runtime;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>The log and the stop signal of the context behind a catalog, which ML.NET does not make public.</summary>
internal sealed class CatalogHost(IHostEnvironment environment)
{
    public static CatalogHost Of(object catalog) => new(EnvironmentOf(catalog));

    public IChannel StartLog() => environment.Start("ErrorsInVariables");

    /// <summary>Workers that stop when either the context or the token is cancelled.</summary>
    public Workers Workers(int? threads, CancellationToken token) => new(threads ?? Environment.ProcessorCount, () =>
    {
        token.ThrowIfCancellationRequested();
        CheckAlive(null, environment);
    });

    [UnsafeAccessor(UnsafeAccessorKind.Method, Name = "get_Environment")]
    private static extern IHostEnvironment EnvironmentOf([UnsafeAccessorType("Microsoft.ML.Data.IInternalCatalog, Microsoft.ML.Data")] object catalog);

    [UnsafeAccessor(UnsafeAccessorKind.StaticMethod)]
    private static extern void CheckAlive([UnsafeAccessorType("Microsoft.ML.Runtime.Contracts, Microsoft.ML.Core")] object? type, IHostEnvironment environment);
}
