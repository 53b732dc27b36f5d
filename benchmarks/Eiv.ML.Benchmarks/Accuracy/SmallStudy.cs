namespace Eiv.ML.Benchmarks;

/// <summary>Few features in few rows: whether every fit has every interval, and how often those hold the truth.</summary>
internal static class SmallStudy
{
    private static readonly (int Rows, int Slots)[] Shapes =
        [(20, 1), (50, 1), (20, 3), (30, 3), (100, 3), (50, 5), (20, 10), (50, 10), (100, 10), (300, 10)];

    private static readonly double[] Reliabilities = [0.5, 0.7, 0.9];

    public static int Run(string[] args)
    {
        var (arguments, report) = (new Arguments(args), new Report());
        int runs = arguments.Number("runs", 500), seed = arguments.Number("seed", 0);
        Report.Table(
            $"The error of θ, and the least coverage of a slope, in {runs} runs",
            ["family", "rows × slots", .. Reliabilities.Select(own => $"reliability {own}"), "without an interval"]);
        foreach (EivFamily family in Enum.GetValues<EivFamily>().Where(family => arguments.Wants($"{family}")))
        {
            foreach (var (rows, slots) in Shapes)
            {
                var cells = Array.ConvertAll(Reliabilities, own => Measure(family, rows, slots, own, runs, seed));
                int without = cells.Sum(cell => cell.Without);
                var shown = cells.Select(cell =>
                    $"{cell.Error:F2}; {report.Check(cell.Coverage >= 0.9, $"{100 * cell.Coverage:F1}%")}");
                Report.Row([$"{family}", $"{rows} × {slots}", .. shown, report.Check(without == 0, $"{without}")]);
            }
        }

        return report.ExitCode;
    }

    private static (double Error, double Coverage, int Without) Measure(
        EivFamily family, int rows, int slots, double reliability, int runs, int firstSeed)
    {
        double size = family == EivFamily.Poisson ? 0.5 : 1;
        double[] effects = [size, -size / 2, size / 2];
        var design = new Design(rows, slots, [.. effects.Take(slots)], 0.3, 1, Math.Sqrt((1 / reliability) - 1));
        FamilyData Draw(int seed) => family == EivFamily.Linear
            ? new(family, design.Draw(seed))
            : new FamilyDesign(family, design, 1 - size).Draw(seed);
        EivSummary[] fits = Report.Replicate(runs, firstSeed, seed => Draw(seed).DefaultFit(design.Noise));
        double Coverage(double truth, int j) =>
            fits.Average(fit => fit.Coefficients[j].Lower <= truth && truth <= fit.Coefficients[j].Upper ? 1 : 0);
        return (
            Math.Sqrt(fits.Average(fit => design.SquaredError(fit.Estimates()))),
            design.Theta.Select(Coverage).Min(),
            fits.Count(fit => fit.Coefficients.Any(slot => slot.Lower is null)));
    }
}
