using Eiv.ML.Testing.Combinations;
using MathNet.Numerics.Distributions;

namespace Eiv.ML.Benchmarks;

/// <summary>Bias and coverage in cells where every two capabilities meet, and the refusal of impossible pairs.</summary>
/// <remarks>
/// Cells are chosen by number or by the name of a level: <c>combinations 7 12 Poisson</c> runs those two and all the
/// Poisson ones. <c>--runs 0</c> leaves out the coverage, and <c>--rows</c> sizes the large sample.
/// </remarks>
internal sealed class CombinationStudy(Arguments arguments)
{
    private const int Rows = 1000;

    /// <summary>The chance that any of the grid's 600 or so slopes misses by luck alone is to be about 5%.</summary>
    private const double FalseAlarm = 1e-4;

    private readonly Report _report = new();

    private readonly int _runs = arguments.Number("runs", 100);
    private readonly int _seed = arguments.Number("seed", 0);
    private readonly int _large = arguments.Number("rows", Outcome.LargeSample);

    public static int Run(string[] args) => new CombinationStudy(new(args)).Run();

    private static string Failures(Outcome[] outcomes)
    {
        Exception[] failures = [.. outcomes.Select(outcome => outcome.Failure).OfType<Exception>()];
        return failures is [var first, ..] ? $"{failures.Length} of {outcomes.Length}: {first.Message}" : "";
    }

    /// <summary>
    /// Whether so few runs could give this share, were the coverage 95%. From 1,000 runs on, none outside 91–99% can.
    /// </summary>
    private static bool IsChance(double share, int runs)
    {
        double covered = Math.Round(share * runs), below = Binomial.CDF(0.95, runs, covered);
        return Math.Min(below, 1 - Binomial.CDF(0.95, runs, covered - 1)) > FalseAlarm;
    }

    private int Run()
    {
        var fitted = Chosen(Grid.Fitted, 1);
        var refused = Chosen(Grid.Refused, Grid.Fitted.Length + 1);
        if (fitted.Count + refused.Count == 0)
        {
            string names = string.Join(", ", Grid.Factors.SelectMany(levels => levels));
            Console.Error.WriteLine($"Give a cell's number, or one of {names}.");
            return 2;
        }

        Report.Table(
            $"The worst slope in {_large:N0} rows, and coverage in {_runs} runs of {Rows:N0} rows",
            "cell",
            "levels",
            "error in standard errors",
            "least coverage",
            "most coverage",
            "failed fits");
        foreach (var group in fitted.Chunk(2 * Environment.ProcessorCount))
        {
            Outcome[] large = Report.Replicate(group.Length, 0, i => Outcome.Of(group[i].Cell, _large, _seed));
            foreach (var ((number, cell), outcome) in group.Zip(large))
            {
                Measure(number, cell, outcome);
            }
        }

        Report.Table("Impossible pairs", "cell", "levels", "refusal");
        refused.ForEach(chosen => CheckRefusal(chosen.Number, chosen.Cell));
        return _report.ExitCode;
    }

    private List<(int Number, Cell Cell)> Chosen(Cell[] cells, int firstNumber) =>
    [
        .. cells
            .Select((cell, i) => (Number: firstNumber + i, Cell: cell))
            .Where(each => arguments.Wants([$"{each.Number}", .. each.Cell.Levels.Select(level => $"{level}")])),
    ];

    private void Measure(int number, Cell cell, Outcome large)
    {
        Outcome[] runs = Report.Replicate(_runs, _seed + 1, seed => Outcome.Of(cell, Rows, seed));
        string error = large.Worst is { } worst ? $"{worst.Error:F1} {worst.Name}" : "no fit";
        Report.Row(
        [
            $"{number}",
            $"{cell}",
            _report.Check(large.Worst?.Error <= Outcome.ErrorLimit, error),
            .. _runs > 0 ? CoverageRange(runs) : ["", ""],
            Failures([large, .. runs]),
        ]);
    }

    /// <summary>The shares are of all runs, so a failed fit is a miss for every slope.</summary>
    private string[] CoverageRange(Outcome[] runs)
    {
        var slopes = runs
            .SelectMany(run => run.Slopes)
            .GroupBy(slope => slope.Name)
            .Select(fits => (Share: (double)fits.Count(fit => fit.IsCovered) / runs.Length, Name: fits.Key))
            .DefaultIfEmpty((Share: 0, Name: "all"))
            .ToArray();
        var least = slopes.MinBy(slope => slope.Share);
        var most = slopes.MaxBy(slope => slope.Share);
        return
        [
            _report.Check(
                least.Share >= 0.91 || IsChance(least.Share, runs.Length), $"{100 * least.Share:F1}% {least.Name}"),
            _report.Check(most.Share <= 0.99 || IsChance(most.Share, runs.Length), $"{100 * most.Share:F1}% {most.Name}"),
        ];
    }

    private void CheckRefusal(int number, Cell cell)
    {
        Outcome outcome = Outcome.Of(cell, Rows, _seed);
        Report.Row($"{number}", $"{cell}", _report.Check(outcome.IsRefusal, outcome.Failure?.Message ?? "fitted"));
    }
}
