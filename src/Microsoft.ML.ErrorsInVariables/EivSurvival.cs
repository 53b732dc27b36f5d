using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>What a Cox fit found beside its coefficients.</summary>
public sealed class EivSurvival
{
    internal EivSurvival(long events, double concordance, double? proportionalHazardsPValue, EivBaseline[] baselines) =>
        (Events, Concordance, ProportionalHazardsPValue, Baselines) = (events, concordance, proportionalHazardsPValue, baselines);

    /// <summary>The number of events.</summary>
    public long Events { get; }

    /// <summary>Harrell's C on the training rows as they were read: how often the earlier event has the higher score.</summary>
    public double Concordance { get; }

    /// <summary>The p-value for hazard ratios that do not drift with time; null if the events are too few to test it.</summary>
    public double? ProportionalHazardsPValue { get; }

    /// <summary>The baseline of each stratum, or the only one.</summary>
    public IReadOnlyList<EivBaseline> Baselines { get; }

    /// <summary>Gives the chance of surviving past a time. After the last event of the training data it stays level.</summary>
    /// <param name="score">The model's score for a row.</param>
    /// <param name="time">The time, 0 or more.</param>
    /// <param name="stratum">The row's stratum, if the fit had strata.</param>
    /// <returns>The chance.</returns>
    /// <exception cref="ArgumentException">The time is out of range, or the fit had no such stratum.</exception>
    public double Probability(double score, double time, string? stratum = null)
    {
        if (!(time >= 0))
        {
            throw new ArgumentOutOfRangeException(nameof(time), time, "Give a time of 0 or more.");
        }

        EivBaseline baseline = Baselines.FirstOrDefault(own => own.Stratum == stratum) ?? throw new ArgumentException(
            stratum is null ? "The fit had strata. Name the row's." : $"The fit had no stratum '{SummaryText.Plain(stratum)}'.",
            nameof(stratum));
        return Math.Exp(-Math.Exp(score + Math.Log(baseline.Until(time))));
    }
}

/// <summary>The cumulative hazard of a row whose score is 0, as a step function.</summary>
public sealed class EivBaseline
{
    private readonly double[] _times;

    internal EivBaseline(string? stratum, double[] times, double[] cumulativeHazards) =>
        (Stratum, _times, CumulativeHazards) = (stratum, times, cumulativeHazards);

    /// <summary>The stratum's value as text; null if the fit had no strata.</summary>
    public string? Stratum { get; }

    /// <summary>The times of its events, rising.</summary>
    public IReadOnlyList<double> Times => _times;

    /// <summary>The cumulative hazard from each of those times on.</summary>
    public IReadOnlyList<double> CumulativeHazards { get; }

    internal double Until(double time)
    {
        // The times were read in single precision.
        int found = Array.BinarySearch(_times, (double)(float)time);
        int last = found >= 0 ? found : ~found - 1;
        return last < 0 ? 0 : CumulativeHazards[last];
    }
}
