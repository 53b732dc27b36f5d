using System.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Microsoft.ML.ErrorsInVariables.Cluster;

/// <summary>What a cluster's silos offer.</summary>
/// <param name="Live">Each live silo's partitions.</param>
/// <param name="Gone">The silos that have left or died, and have not come back.</param>
internal sealed record Census(Listing[] Live, SiloAddress[] Gone)
{
    private static readonly TimeSpan Pause = TimeSpan.FromSeconds(0.5);

    /// <summary>Asks until every silo that Orleans counts as live has answered, so that no rows are left out.</summary>
    public static async Task<Census> Take(IGrainFactory grains, CancellationToken token)
    {
        var silence = Stopwatch.StartNew();
        while (true)
        {
            try
            {
                return await Ask(grains).WaitAsync(token).ConfigureAwait(false);
            }
            catch (Exception error) when (PartitionLink.IsLostCall(error) && !token.IsCancellationRequested)
            {
                if (silence.Elapsed > new Limits().Patience)
                {
                    throw new EivDataException(
                        $"The silos did not list their partitions in {silence.Elapsed.TotalSeconds:0} seconds. "
                        + $"Check that they are running. {error.Message}");
                }

                await Task.Delay(Pause, token).ConfigureAwait(false);
            }
        }
    }

    private static async Task<Census> Ask(IGrainFactory grains)
    {
        var members = await grains.GetGrain<IManagementGrain>(0).GetHosts(onlyActive: false);
        SiloAddress[] live = [.. members.Keys.Where(silo => members[silo] == SiloStatus.Active).Order()];
        var gone = members.Keys.Order().ExceptBy(live.Select(silo => silo.Endpoint), silo => silo.Endpoint);
        return new(await Task.WhenAll(live.Select(silo => List(grains, silo))), [.. gone]);
    }

    private static async Task<Listing> List(IGrainFactory grains, SiloAddress silo)
    {
        Listing answer = await Roster.On(silo, () => grains.GetGrain<ISiloGrain>(Guid.NewGuid()).List());
        return answer switch
        {
            _ when !answer.Silo.Equals(silo) =>
                throw new SiloUnavailableException($"Silo {silo.Endpoint} does not answer."),
            { Error: { } error } => throw new EivDataException(
                $"Silo {silo.Endpoint} could not list its partitions. {SummaryText.Plain(error)}"),
            _ => answer,
        };
    }
}
