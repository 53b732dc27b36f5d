using MathNet.Numerics.Distributions;
using static Eiv.ML.Benchmarks.Timing;

namespace Eiv.ML.Benchmarks;

/// <summary>
/// Each kind of noise: its bias and coverage, correlated errors among many features, and the cost of a sensitivity
/// curve.
/// </summary>
internal sealed class NoiseStudy(Arguments arguments)
{
    private readonly Report _report = new();
    private readonly int _runs = arguments.Number("runs", 500);
    private readonly int _seed = arguments.Number("seed", 0);

    public static int Run(string[] args)
    {
        var arguments = new Arguments(args);
        var study = new NoiseStudy(arguments);
        (string Name, Action Run)[] parts =
            [("kinds", study.Kinds), ("blocks", study.Blocks), ("sensitivity", study.Sensitivity)];
        Array.ForEach([.. parts.Where(part => arguments.Wants(part.Name))], part => part.Run());
        return study._report.ExitCode;
    }

    private void Kinds()
    {
        Report.Table(
            $"1,000 rows, {_runs} runs; the worst slope",
            "noise",
            "gaps",
            "bias in standard errors",
            "least coverage",
            "most coverage");
        foreach (var (kind, missing) in from kind in Enum.GetValues<NoiseKind>()
                                        from missing in (double[])[0, 0.15]
                                        select (kind, missing))
        {
            var runs = Report.Replicate(_runs, _seed, seed =>
            {
                NoiseCase drawn = NoiseCase.Draw(kind, 1000, missing, seed);
                return drawn.Fit(new() { NumberOfThreads = 1 }).Coefficients.Zip(
                    drawn.Theta, (slot, truth) => (Slot: slot, Truth: truth))
                    .ToArray();
            });
            var slopes = Enumerable.Range(0, runs[0].Length).Select(j => Array.ConvertAll(runs, run => run[j])).ToArray();
            double bias = slopes.Max(fits =>
                Math.Abs(fits.Average(fit => fit.Slot.Estimate - fit.Truth))
                / fits.Average(fit => fit.Slot.StandardError!.Value));
            double[] coverage =
            [
                .. slopes.Select(fits =>
                    fits.Average(fit => fit.Slot.Lower <= fit.Truth && fit.Truth <= fit.Slot.Upper ? 1 : 0)),
            ];
            Report.Row(
                $"{kind}",
                $"{100 * missing}%",
                _report.Check(bias < 0.2, $"{bias:F2}"),
                _report.Check(coverage.Min() >= 0.92, $"{100 * coverage.Min():F1}%"),
                _report.Check(coverage.Max() <= 0.98, $"{100 * coverage.Max():F1}%"));
        }
    }

    private void Blocks()
    {
        const int Block = 5;
        const double Sd = 0.5, Correlation = 0.6;
        var family = new Design(300, 500, [1, -1, 1, -1, 1], 0.25, 0.5) { IsScattered = true };
        MeasurementNoise independent = MeasurementNoise.FromStandardDeviations(Sd);
        MeasurementNoise noise = Enumerable.Range(0, family.P).Select(j => $"x{j}").Chunk(Block)
            .Aggregate(independent, (declared, names) => declared.WithCorrelation(Correlation, names));
        var runs = Report.Replicate(
            _runs / 5,
            _seed,
            seed =>
            {
                Design design = family.For(seed);
                var random = new Random(seed ^ 0x2545f491);
                double shared = 0;
                Dataset data = design
                    .Draw(seed)
                    .Map(
                        (_, j, value) =>
                        {
                            shared = j % Block == 0 ? Normal.Sample(random, 0, Math.Sqrt(Correlation)) : shared;
                            return (float)(value + (Sd * Normal.Sample(random, shared, Math.Sqrt(1 - Correlation))));
                        });
                double Error(MeasurementNoise declared) =>
                    design.SquaredError(data.Fit(declared, new() { NumberOfThreads = 1 }).Estimates());
                return (
                    Ours: Error(noise),
                    Independent: Error(independent),
                    Lasso: design.SquaredError(NaiveLasso.Fit(data).Coefficients));
            });
        double ours = Math.Sqrt(runs.Average(run => run.Ours)), lasso = Math.Sqrt(runs.Average(run => run.Lasso));
        Report.Table(
            $"Error of θ at 300 × 500 with errors correlated in blocks, {runs.Length} runs",
            "ours",
            "taken as independent",
            "naive lasso",
            "ours over the lasso's");
        Report.Row(
            $"{ours:F3}",
            $"{Math.Sqrt(runs.Average(run => run.Independent)):F3}",
            $"{lasso:F3}",
            _report.Check(ours <= 0.6 * lasso, $"{ours / lasso:F2}"));
    }

    private void Sensitivity()
    {
        Report.Table("The time of a sensitivity curve", "rows × features", "gaps", "fit", "curve", "in fits");
        foreach (var (n, p, missing) in new[] { (2000, 6, 0), (2000, 6, 0.15), (10_000, 30, 0), (10_000, 30, 0.15) })
        {
            var design = new Design(n, p, [1, -0.5, 0.5], 0.4, 1, NoiseSd: 0.4, missing);
            var ml = new MLContext(0);
            IDataView view = UserData.Load(ml, design.Draw(1));
            var (transform, trainer) =
                (ml.Transforms.EstimateNoiseVariance(noise: design.Noise), ml.Regression.Trainers.ErrorsInVariables());
            double fit = Warm(() => trainer.Fit(transform.Fit(view).Transform(view)), 3);
            double curve = Warm(() => trainer.Sensitivity(transform.Fit(view).Transform(view)), 3);
            Report.Row(
                $"{n:N0} × {p}",
                $"{100 * missing}%",
                Show(fit),
                Show(curve),
                _report.Check(curve <= 2 * fit, $"{curve / fit:F1}"));
        }
    }
}
