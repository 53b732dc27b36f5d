namespace Eiv.ML.Benchmarks;

/// <summary>How often a mistyped cell or label is named, and how often a row of clean data is.</summary>
internal static class InfluenceStudy
{
    private static readonly (int Rows, int Slots)[] Shapes = [(30, 3), (100, 3), (100, 10), (1000, 10), (300, 60)];

    public static int Run(string[] args)
    {
        var (arguments, report) = (new Arguments(args), new Report());
        int runs = arguments.Number("runs", 400), seed = arguments.Number("seed", 0);
        Report.Table(
            $"Fits that name a row, in {runs} runs",
            ["family", "rows × slots", "clean, normal", "clean, log-normal", "typos that matter", "named"]);
        foreach (EivFamily family in Enum.GetValues<EivFamily>().Where(family => arguments.Wants($"{family}")))
        {
            foreach (var (rows, slots) in Shapes)
            {
                double size = family == EivFamily.Poisson ? 0.4 : 1;
                var design = new Design(rows, slots, [size, -size / 2, size / 2], 0.3, 1, NoiseSd: 0.4);
                string Clean(Shape shape)
                {
                    bool[] alarms = Report.Replicate(
                        runs, seed, own => Named(Draw(family, design with { Shape = shape }, own), design).Any());
                    double share = alarms.Average(alarm => alarm ? 1 : 0);
                    return report.Check(share <= 0.05, $"{100 * share:F1}%");
                }

                bool[] found = [.. Report.Replicate(runs, seed, own => IsNamed(family, design, own)).OfType<bool>()];
                double named = found.Select(isNamed => isNamed ? 1.0 : 0).DefaultIfEmpty(1).Average();
                Report.Row(
                [
                    $"{family}", $"{rows} × {slots}", Clean(Shape.Gaussian), Clean(Shape.Skewed),
                    $"{found.Length}", report.Check(named >= 0.95, $"{100 * named:F1}%"),
                ]);
            }
        }

        return report.ExitCode;
    }

    private static FamilyData Draw(EivFamily family, Design design, int seed) => family == EivFamily.Linear
        ? new(family, design.Draw(seed))
        : new FamilyDesign(family, design, family == EivFamily.Poisson ? 0.5 : 0).Draw(seed);

    private static IEnumerable<double> Named(FamilyData data, Design design) => Named(data.DefaultFit(design.Noise));

    private static IEnumerable<double> Named(EivSummary summary) =>
        summary.Diagnostics.Where(found => found.Code == "InfluentialRow").Select(found => found.Figures[0]);

    /// <summary>Null if the typo moves none of the effects by two of the clean fit's standard errors.</summary>
    private static bool? IsNamed(EivFamily family, Design design, int seed)
    {
        var random = new Random(~seed);
        FamilyData clean = Draw(family, design, seed);
        int row = random.Next(design.N), slot = random.Next(family == EivFamily.Logistic ? 3 : 4);
        float factor = random.Next(2) == 0 ? 10 : 100;
        Dataset rows = slot < 3
            ? clean.Rows.Map((i, j, value) => (i, j) == (row, slot) ? factor * value : value)
            : clean.Rows with { Y = [.. clean.Rows.Y.Select((label, i) => i == row ? factor * label : label)] };
        EivSummary before = family == EivFamily.Linear
            ? clean.Rows.Fit(design.Noise, new() { ConfidenceLevel = 0.95 })
            : clean.Fit(design.Noise, options => options.ConfidenceLevel = 0.95);
        EivSummary after = (clean with { Rows = rows }).DefaultFit(design.Noise);
        bool matters = before.Coefficients.Zip(after.Coefficients).Take(3)
            .Any(pair => Math.Abs(pair.First.Estimate - pair.Second.Estimate) > 2 * pair.First.StandardError);
        return matters ? Named(after).Contains(row) : null;
    }
}
