namespace Eiv.ML.Benchmarks;

/// <summary>How often 95% intervals for named slots hold the true value.</summary>
internal sealed class CoverageStudy(Arguments arguments)
{
    private readonly Report _report = new();
    private readonly int _runs = arguments.Number("runs", 500);
    private readonly int _seed = arguments.Number("seed", 0);

    public static int Run(string[] args) => new CoverageStudy(new(args)).Run();

    private static EivTrainer.Options Naming(int[] slots) =>
        new() { NumberOfThreads = 1, ConfidenceLevel = 0.95, IntervalSlots = [.. slots.Select(j => $"x{j}")] };

    private static bool Covers(EivCoefficient slot, double truth) => slot.Lower <= truth && truth <= slot.Upper;

    private int Run()
    {
        if (arguments.Wants("sparse"))
        {
            Sparse();
        }

        if (arguments.Wants("few", "shapes", "many"))
        {
            Gaps();
        }

        if (arguments.Wants("null"))
        {
            new NullStudy(_report, _runs, _seed).Run();
        }

        return _report.ExitCode;
    }

    private void Gaps()
    {
        Report.Table(
            $"Coverage with gaps in x0 and x2, {_runs} runs",
            "features", "fit", "noise sd", "gaps", "x0", "x1", "x2", "warned");
        var few = new Design(1000, 6, [1, 0.5, -0.5], 0.5, 1);
        (string Part, Design Design, EivMethod Method)[] cells =
        [
            ("few", few, EivMethod.Conic),
            ("few", few, EivMethod.CorrectedLeastSquares),
            ("shapes", few with { Shape = Shape.Binary }, EivMethod.Conic),
            ("shapes", few with { Shape = Shape.Skewed }, EivMethod.Conic),
            ("many", few with { N = 500, P = 300 }, EivMethod.Conic),
        ];
        foreach (var (_, design, method) in cells.Where(cell => arguments.Wants(cell.Part)))
        {
            foreach (double noise in (double[])[0, design.Shape == Shape.Binary ? 0.2 : 0.4])
            {
                Array.ForEach(
                    Enum.GetValues<GapMechanism>(),
                    mechanism => WithGaps(design with { NoiseSd = noise }, method, mechanism));
            }
        }
    }

    private void Sparse()
    {
        Report.Table(
            $"Coverage after a selection, {_runs} runs",
            "design",
            "first effect",
            "third effect",
            "zero beside the effects",
            "far zero",
            "all four, jointly",
            "width over what the error calls for");
        foreach (string name in ((string[])["A", "C", "D", "F"]).Where(name => arguments.Wants("sparse", name)))
        {
            Design design = Designs.Named(name);
            int[] slots = [0, 2, design.Effects.Length, 100];
            var runs = Report.Replicate(
                _runs,
                _seed,
                seed =>
                {
                    Dataset data = design.Draw(seed);
                    EivTrainer.Options jointly = Naming(slots);
                    jointly.SimultaneousIntervals = true;
                    var (single, joint) = (
                        data.Fit(design.Noise, Naming(slots)).Coefficients,
                        data.Fit(design.Noise, jointly).Coefficients);
                    bool[] covered =
                    [
                        .. slots.Select(j => Covers(single[j], design.Theta[j])),
                        slots.All(j => Covers(joint[j], design.Theta[j])),
                    ];
                    return (Covered: covered, First: single[0]);
                });
            double error = Math.Sqrt(runs.Average(run => Math.Pow(run.First.Estimate - design.Theta[0], 2)));
            double width = runs.Average(run => run.First.Upper - run.First.Lower)!.Value / (2 * 1.96 * error);
            var shares = Enumerable.Range(0, slots.Length + 1)
                .Select(i => Share(runs.Average(run => run.Covered[i] ? 1 : 0)));
            Report.Row([name, .. shares, _report.Check(name != "F" || width <= 1.3, $"{width:F2}")]);
        }
    }

    /// <summary>x1 has no gaps, and is the feature that they may depend on.</summary>
    private void WithGaps(Design design, EivMethod method, GapMechanism mechanism)
    {
        int[] slots = [0, 1, 2];
        var runs = Report.Replicate(
            _runs,
            _seed,
            seed =>
            {
                EivTrainer.Options options = Naming(slots);
                options.Method = method;
                EivSummary summary = design.Draw(seed).WithGaps(mechanism, [0, 2], 1, seed).Fit(design.Noise, options);
                return (
                    Covered: Array.ConvertAll(slots, j => Covers(summary.Coefficients[j], design.Effects[j])),
                    Warned: summary.Warnings.Count > 0);
            });
        Report.Row(
        [
            $"{design.P} {design.Shape}",
            method == EivMethod.Conic ? "default" : "least squares",
            $"{design.NoiseSd}",
            $"{mechanism}",
            .. slots.Select(j => Share(runs.Average(run => run.Covered[j] ? 1 : 0))),
            $"{100 * runs.Average(run => run.Warned ? 1 : 0):F0}%",
        ]);
    }

    private string Share(double share) => _report.Check(share is >= 0.92 and <= 0.98, $"{100 * share:F1}%");
}
