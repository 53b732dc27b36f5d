using System.Diagnostics;

namespace Eiv.ML.Benchmarks;

internal static class Timing
{
    public static double Once(Action work)
    {
        var clock = Stopwatch.StartNew();
        work();
        return clock.Elapsed.TotalSeconds;
    }

    /// <summary>The median seconds, once the runtime has had time to optimise the code.</summary>
    public static double Warm(Action work, double warmSeconds = 4)
    {
        Repeat(work, 1, warmSeconds);
        double[] seconds = Repeat(work, 3, 1.5);
        return seconds.Order().ElementAt(seconds.Length / 2);
    }

    public static string Show(double seconds) => seconds < 1 ? $"{1000 * seconds:G3} ms" : $"{seconds:G3} s";

    private static double[] Repeat(Action work, int leastRuns, double leastSeconds)
    {
        List<double> seconds = [];
        while (seconds.Count < leastRuns || seconds.Sum() < leastSeconds)
        {
            seconds.Add(Once(work));
        }

        return [.. seconds];
    }
}
