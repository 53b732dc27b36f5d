using System.Runtime.InteropServices;

namespace Microsoft.ML.ErrorsInVariables.Models;

/// <summary>A row of a survival study. One that does not count has a frequency of 0.</summary>
internal readonly record struct Subject(float Entry, float Time, int Code, int Stratum, long Frequency, float Weight);

/// <summary>The distinct times of events, stratum after stratum, and each row's place among them.</summary>
internal sealed class RiskSets
{
    /// <param name="subjects">The rows.</param>
    /// <param name="eventCode">The code of an event.</param>
    /// <param name="strata">The names of the strata.</param>
    public RiskSets(List<Subject> subjects, int eventCode, string?[] strata)
    {
        List<float>[] events = Array.ConvertAll(strata, _ => new List<float>());
        foreach (Subject subject in subjects.Where(subject => subject.Code == eventCode))
        {
            events[subject.Stratum].Add(subject.Time);
        }

        List<float> times = [];
        var starts = new int[strata.Length + 1];
        for (int stratum = 0; stratum < strata.Length; stratum++)
        {
            events[stratum].Sort();
            times.AddRange(events[stratum].Where((time, i) => i == 0 || time != events[stratum][i - 1]));
            starts[stratum + 1] = times.Count;
        }

        (Strata, Times, Spans) = (strata, [.. times], new RiskSpan[subjects.Count]);
        Grid = new(starts, new long[times.Count]);
        foreach (var (row, (entry, time, code, stratum, frequency, _)) in subjects.Index())
        {
            Spans[row] = frequency == 0 ? new(-1, -1, false) : new(Until(entry, stratum), Until(time, stratum), code == eventCode);
            if (Spans[row].IsEvent)
            {
                Grid.Ties[Spans[row].Last] += frequency;
            }
        }

        NelsonAalen = Marginal(CollectionsMarshal.AsSpan(subjects));
    }

    public string?[] Strata { get; }

    public float[] Times { get; }

    public TimeGrid Grid { get; }

    /// <summary>By the rows' positions.</summary>
    public RiskSpan[] Spans { get; }

    /// <summary>The hazard, were no feature to matter.</summary>
    public Baseline NelsonAalen { get; }

    private int Until(float time, int stratum)
    {
        int start = Grid.Starts[stratum];
        int found = time < 0 ? -1 : Times.AsSpan(start..Grid.Starts[stratum + 1]).BinarySearch(time);
        int count = found >= 0 ? found + 1 : ~found;
        return count == 0 ? -1 : start + count - 1;
    }

    private Baseline Marginal(ReadOnlySpan<Subject> subjects)
    {
        var sums = new RiskSums(Grid, 2, new double[RiskSums.Length(Grid, 2)]);
        for (int row = 0; row < subjects.Length; row++)
        {
            double weight = subjects[row].Frequency * (double)subjects[row].Weight;
            sums.Add(Spans[row], weight, [0, weight]);
        }

        return sums.Finish();
    }
}
