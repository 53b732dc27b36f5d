using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>Everything that one fit works from, and the warnings that it gathers.</summary>
internal sealed class Study
{
    /// <summary>Room for cached columns of A. More would seldom be used, and would double a wide fit's memory.</summary>
    private const long MostCacheBytes = 96 << 20;

    private readonly Func<int, string> _slotName;

    public Study(Table table, Units units, SlotNoise noise, FitSettings settings, Prior prior, Func<int, string> slotName, Workers workers, Action<string> trace)
    {
        (Table, Units, Noise, Settings, Prior, _slotName, Workers, Trace) = (table, units, noise, settings, prior, slotName, workers, trace);
        NoiseVariances = settings.Compensates ? units.Variances(noise.Variances) : new double[noise.Variances.Length];
        ActiveSlots = [.. Enumerable.Range(0, NoiseVariances.Length).Where(units.IsActive)];
        CacheBytes = Math.Clamp(table.SpareBytes / 2, 0, MostCacheBytes);
        All = new(this, table.Sums(units.Scaling), CacheBytes, workers);
    }

    public Table Table { get; }

    public Units Units { get; }

    public SlotNoise Noise { get; }

    /// <summary>The measurement variances that the method corrects for, in the solver's units.</summary>
    public double[] NoiseVariances { get; }

    public FitSettings Settings { get; }

    public Prior Prior { get; }

    public Workers Workers { get; }

    public Action<string> Trace { get; }

    public long CacheBytes { get; }

    /// <summary>The moments of all the rows.</summary>
    public Sample All { get; }

    public List<string> Warnings { get; } = [];

    /// <summary>The slots that vary.</summary>
    public int[] ActiveSlots { get; }

    /// <summary>"slot 'a'", or "slots 'a', 'b' and 7 more".</summary>
    public string Name(params IReadOnlyList<int> slots)
    {
        const int Most = 6;
        string names = string.Join(", ", slots.Take(Most).Select(slot => $"'{_slotName(slot)}'"));
        return slots.Count == 1 ? $"slot {names}" : slots.Count <= Most ? $"slots {names}" : $"slots {names} and {slots.Count - Most} more";
    }

    public void Warn(FormattableString message) => Warnings.Add(FormattableString.Invariant(message));
}
