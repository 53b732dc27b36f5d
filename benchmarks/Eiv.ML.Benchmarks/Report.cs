namespace Eiv.ML.Benchmarks;

/// <summary>Prints Markdown tables a row at a time, and remembers whether any target was missed.</summary>
internal sealed class Report
{
    private int _misses;

    public int ExitCode => _misses == 0 ? 0 : 1;

    public static void Table(string title, params string[] columns)
    {
        Console.WriteLine($"{Environment.NewLine}{title}{Environment.NewLine}");
        Row(columns);
        Row([.. columns.Select(_ => "---")]);
    }

    public static void Row(params string[] cells) => Console.WriteLine($"| {string.Join(" | ", cells)} |");

    /// <summary>Runs seeded replications on all cores.</summary>
    public static T[] Replicate<T>(int runs, int firstSeed, Func<int, T> run)
    {
        var results = new T[runs];
        Parallel.For(
            0,
            runs,
            new() { MaxDegreeOfParallelism = Environment.ProcessorCount },
            i => results[i] = run(firstSeed + i));
        return results;
    }

    public string Check(bool isMet, string figure)
    {
        _misses += isMet ? 0 : 1;
        return isMet ? figure : $"**{figure}** (missed)";
    }
}
