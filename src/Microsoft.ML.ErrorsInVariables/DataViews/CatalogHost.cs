using Microsoft.ML.Runtime;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>The log and the stop signal of the context behind a catalog.</summary>
internal sealed class CatalogHost(IHostEnvironment environment)
{
    public static CatalogHost Of(object catalog) => new(ClosedMembers.EnvironmentOf(catalog));

    public IChannel StartLog() => environment.Start("ErrorsInVariables");

    /// <summary>Workers that stop when either the context or the token is cancelled.</summary>
    public Workers Workers(int? threads, CancellationToken token) => new(threads ?? Environment.ProcessorCount, () =>
    {
        token.ThrowIfCancellationRequested();
        ClosedMembers.CheckAlive(environment);
    });
}
