using System.Text.Json;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Summaries;

internal sealed record SavedBaseline(float[] Times, double[] CumulativeHazards, string? Stratum = null);

/// <summary>An <see cref="EivSurvival"/> as a summary's JSON holds it, so its names cannot change.</summary>
internal sealed record SavedSurvival(
    long Events, double Concordance, SavedBaseline[] Baselines, double? ProportionalHazardsPValue = null)
{
    public static SavedSurvival Of(EivSurvival survival) => new(
        survival.Events,
        survival.Concordance,
        [.. survival.Baselines.Select(own => new SavedBaseline([.. own.Times.Select(time => (float)time)], [.. own.CumulativeHazards], own.Stratum))],
        survival.ProportionalHazardsPValue);

    /// <exception cref="JsonException">A baseline is not whole.</exception>
    public EivSurvival ToSurvival() => new(
        Events,
        Concordance,
        ProportionalHazardsPValue,
        Array.ConvertAll(Baselines, own => own?.Times.Length == own?.CumulativeHazards.Length && own is not null
            ? new EivBaseline(own.Stratum, Array.ConvertAll(own.Times, time => (double)time), own.CumulativeHazards)
            : throw new JsonException("One of its baselines has not a hazard for each time.")));
}
