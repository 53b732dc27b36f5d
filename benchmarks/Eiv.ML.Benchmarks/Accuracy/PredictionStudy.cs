using Eiv.ML.Testing;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Benchmarks;

/// <summary>How often a 90% interval for a prediction holds a new label, a probability or a mean count.</summary>
internal static class PredictionStudy
{
    private const double Level = 0.9, Tolerance = 0.02;

    private static readonly Design Few = new(300, 5, [1, -0.7, 0.5, 0, 0.3], 0.5, 1, NoiseSd: 0.5);
    private static readonly Design Many = Few with { P = 200, Effects = [1, -1, 0.7, -0.7, 0.5], IsScattered = true };

    /// <summary>Only the first four have a target. The others show the limits.</summary>
    private static readonly (string Name, EivFamily Family, Design Design)[] Parts =
    [
        ("few", EivFamily.Linear, Few),
        ("small", EivFamily.Linear, Few with { N = 60 }),
        ("many", EivFamily.Linear, Many),
        ("wide", EivFamily.Linear, Many with { N = 200, P = 1000 }),
        ("dense", EivFamily.Linear, Many with { Effects = [.. Enumerable.Repeat(0.1, 200)], HasRandomSizes = true }),
        ("faint", EivFamily.Linear, Design.A),
        ("logistic", EivFamily.Logistic, Few with { N = 1000 }),
        ("logistic-many", EivFamily.Logistic, Many with { N = 1000 }),
        ("poisson", EivFamily.Poisson, Few with { N = 1000, Effects = [0.4, -0.3, 0.2] }),
        ("poisson-many", EivFamily.Poisson, Many with { N = 1000, Effects = [0.4, -0.4, 0.3, -0.3] }),
    ];

    public static int Run(string[] args)
    {
        var (arguments, report) = (new Arguments(args), new Report());
        int runs = arguments.Number("runs", 200), seed = arguments.Number("seed", 0);
        Report.Table($"Coverage of 90% intervals, in {runs} runs", ["design", "rows × slots", .. Enum.GetNames<Inputs>()]);
        foreach (var (index, (name, family, design)) in Parts.Index().Where(part => arguments.Wants(part.Item.Name)))
        {
            string Cell(Inputs inputs)
            {
                var study = new PredictionCase(family, design, inputs);
                double share = Report.Replicate(runs, seed, own => study.Coverage(own, Level)).Average();
                return report.Check(index >= 4 || Math.Abs(share - Level) <= Tolerance, $"{100 * share:F1}%");
            }

            Report.Row([name, $"{design.N} × {design.P}", .. Enum.GetValues<Inputs>().Select(Cell)]);
        }

        return report.ExitCode;
    }
}
