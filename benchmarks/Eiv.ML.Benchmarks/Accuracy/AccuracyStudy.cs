using MathNet.Numerics.Distributions;

namespace Eiv.ML.Benchmarks;

/// <summary>The default fit beside a naive lasso and the oracle: on simulated designs, on public data, and the coverage of its intervals.</summary>
internal sealed class AccuracyStudy(Arguments arguments)
{
    private static readonly (string Name, Design Design, double Target, bool MustFindSupport)[] Designs =
    [
        ("A", Design.A, 0.19, true),
        ("B", Design.B, 0.11, false),
        ("C", Design.C, 0.85, false),
        ("D", Design.D, 0.32, true),
        ("E", Design.E, 2.25, false),
        ("F", Design.F, 0.05, true),
        ("G", Design.G, 0.55, true),
    ];

    private static readonly Design Dense = Design.A with { Effects = [.. Enumerable.Repeat(0.15, 50)], Sigma = 1 };
    private static readonly Design Mixed = Dense with { Effects = [.. Enumerable.Range(0, 50).Select(j => j % 3 == 0 ? -0.15 : 0.15)] };

    private static readonly (string Name, Design Design)[] Others =
    [
        ("heavy-tails", Design.A with { Shape = Shape.HeavyTails, Sigma = 1 }),
        ("heavy-tails-gaps", Design.D with { Shape = Shape.HeavyTails }),
        ("binary-gaps", Design.F with { Shape = Shape.Binary, Sigma = 0.5 }),
        ("binary-noise", Design.A with { Shape = Shape.Binary, Sigma = 0.5, NoiseSd = 0.25 }),
        ("skewed-gaps", Design.D with { Shape = Shape.Skewed }),
        ("uneven-noise", Design.A with { UnevenNoise = true, Sigma = 0.5 }),
        ("noise-and-gaps", Design.A with { Missing = 0.2, Sigma = 0.5 }),
        ("equal-correlation", Design.A with { EqualCorrelation = true, Rho = 0.5 }),
        ("equal-correlation-gaps", Design.D with { EqualCorrelation = true }),
        ("equal-correlation-weak", Design.B with { EqualCorrelation = true, Rho = 0.5, Sigma = 1 }),
        ("correlation-0.9", Design.A with { Rho = 0.9, Sigma = 1 }),
        ("50-small", Dense),
        ("50-small-quiet", Dense with { Sigma = 0.128 }),
        ("50-small-signs", Mixed),
        ("50-small-signs-quiet", Mixed with { Sigma = 0.128 }),
        ("50-small-gaps", Dense with { NoiseSd = 0, Missing = 0.2 }),
        ("50-small-clean", Dense with { NoiseSd = 0 }),
        ("decaying", Design.A with { Effects = [.. Enumerable.Range(1, 100).Select(j => 1.0 / j)], Sigma = 0.5 }),
        ("p=1", new(300, 1, [1], 0, 1, NoiseSd: 0.45)),
        ("p=1-weak", new(100, 1, [0.3], 0, 1, NoiseSd: 0.45)),
        ("tall", new(5000, 20, [1, -0.5, 0.25, 0.1, 0.05], 0.5, 1, NoiseSd: 0.45)),
        ("tall-gaps", new(5000, 20, [1, -0.5, 0.25, 0.1, 0.05], 0.5, 1, Missing: 0.2)),
    ];

    private static readonly (string File, string Label, double Glmnet, bool AddNoise)[] Files =
    [
        ("riboflavin", "y", 0.216, false),
        ("eyedata", "trim32", 0.0089, true),
        ("communities", "ViolentCrimesPerPop", 0.0190, true),
    ];

    private readonly Report _report = new();
    private readonly int _runs = arguments.Number("runs", 100);
    private readonly int _seed = arguments.Number("seed", 0);

    public static int Run(string[] args) => new AccuracyStudy(new(args)).Run();

    private static EivTrainer.Options OneThread() => new() { NumberOfThreads = 1 };

    private static Design Other(string name) => Others.Single(entry => entry.Name == name).Design;

    private int Run()
    {
        string[] columns = ["design", "ours", "naive lasso", "oracle", "at most", "exact support", "blended"];
        Report.Table($"Root mean squared ℓ2 error of θ, {_runs} runs", columns);
        foreach (var (name, design, target, mustFindSupport) in Designs.Where(entry => arguments.Wants("designs", entry.Name)))
        {
            Compare(name, design, target, mustFindSupport);
        }

        foreach (var (name, design) in Others.Where(entry => arguments.Wants("others", entry.Name)))
        {
            Compare(name, design, null, false);
        }

        if (arguments.Wants("null"))
        {
            PureNoise();
        }

        RealData();
        if (arguments.Wants("coverage"))
        {
            Coverage();
        }

        return _report.ExitCode;
    }

    private void Compare(string name, Design design, double? target, bool mustFindSupport)
    {
        var runs = Report.Replicate(_runs, _seed, seed =>
        {
            Dataset data = design.Draw(seed);
            return (Summary: data.Fit(design.Noise, OneThread()), Lasso: NaiveLasso.Fit(data).Coefficients, Oracle: Oracle.Fit(design, data));
        });
        double Error(IEnumerable<double[]> fits) => Math.Sqrt(fits.Average(design.SquaredError));
        double ours = Error(runs.Select(run => run.Summary.Estimates())), lasso = Error(runs.Select(run => run.Lasso));
        double exact = runs.Average(run => run.Summary.Estimates().Support().SequenceEqual(design.Theta.Support()) ? 1 : 0);
        target ??= 1.1 * lasso;
        Report.Row(
            name, _report.Check(ours <= target, $"{ours:F3}"), $"{lasso:F3}", $"{Error(runs.Select(run => run.Oracle)):F3}", $"{target:F3}",
            _report.Check(!mustFindSupport || exact >= 0.8, $"{100 * exact:F0}%"),
            $"{100 * runs.Average(run => run.Summary.Kind == EivFitKind.Blend ? 1 : 0):F0}%");
    }

    private void PureNoise()
    {
        Report.Table($"A label of pure noise, {4 * _runs} runs", "features", "ours selects nothing", "naive lasso selects nothing");
        foreach (var (name, features) in new[] { ("A", Design.A), ("C", Design.C), ("D", Design.D), ("equal-correlation", Other("equal-correlation")), ("tall", Other("tall")) })
        {
            Design design = features with { Effects = [], Sigma = 1 };
            var runs = Report.Replicate(4 * _runs, _seed, seed =>
            {
                Dataset data = design.Draw(seed);
                return (Ours: data.Fit(design.Noise, OneThread()).Estimates().Support().Length, Lasso: NaiveLasso.Fit(data).Coefficients.Support().Length);
            });
            double empty = runs.Average(run => run.Ours == 0 ? 1 : 0);
            Report.Row(name, _report.Check(empty >= 0.9, $"{100 * empty:F1}%"), $"{100 * runs.Average(run => run.Lasso == 0 ? 1 : 0):F1}%");
        }
    }

    private void RealData()
    {
        var files = Files.Where(entry => arguments.Wants("real", entry.File)).ToArray();
        if (files.Length > 0 && PublicData.Folder is null)
        {
            Console.WriteLine($"{Environment.NewLine}The public data sets are skipped: set EIV_DATA to the folder that holds them.");
            return;
        }

        foreach (var (file, label, glmnet, addNoise) in files)
        {
            if (file == files[0].File)
            {
                Report.Table("Mean squared error on clean held-out rows; row i is in fold i mod 5", "data", "noise added", "ours", "naive lasso", "glmnet");
            }

            Dataset data = PublicData.Load(file + ".csv", label);
            var (ours, lasso) = HeldOut(data, 0, _seed);
            Report.Row(file, "none", _report.Check(ours <= 1.1 * glmnet, $"{ours:G3}"), $"{lasso:G3}", $"{glmnet}");
            if (addNoise)
            {
                var draws = Enumerable.Range(_seed, Math.Max(1, _runs / 10)).Select(seed => HeldOut(data, 0.5, seed)).ToArray();
                Report.Row(file, $"half a standard deviation, {draws.Length} draws", $"{draws.Average(draw => draw.Ours):G3}", $"{draws.Average(draw => draw.Lasso):G3}", "");
            }
        }
    }

    private static (double Ours, double Lasso) HeldOut(Dataset data, double noiseShare, int seed)
    {
        const int Folds = 5;
        int[] rows = [.. Enumerable.Range(0, data.Y.Length)];
        double[] noise = [.. Enumerable.Range(0, data.Width).Select(j => noiseShare * MathNet.Numerics.Statistics.Statistics.StandardDeviation(data.Z.Select(row => row[j]).Where(float.IsFinite)))];
        var random = new Random(seed);
        Dataset noisy = data.Map((_, j, value) => (float)(value + (noise[j] * Normal.Sample(random, 0, 1))));
        var folds = Report.Replicate(Folds, 0, fold =>
        {
            Dataset training = noisy.Rows(rows.Where(row => row % Folds != fold)), test = data.Rows(rows.Where(row => row % Folds == fold));
            var model = training.Model(noiseShare > 0 ? MeasurementNoise.FromStandardDeviations(noise) : null, new() { NumberOfThreads = 1, Seed = seed });
            return (Ours: test.Y.Length * test.MeanSquaredError(model), Lasso: test.Y.Length * NaiveLasso.Fit(training).MeanSquaredError(test));
        });
        return (folds.Sum(fold => fold.Ours) / rows.Length, folds.Sum(fold => fold.Lasso) / rows.Length);
    }

    private void Coverage()
    {
        int count = 5 * _runs;
        Report.Table($"Coverage of 95% intervals, {count} runs", "design", "first effect", "third effect", "zero beside the effects", "far zero", "all four, jointly", "median width");
        foreach (var (name, design, _, _) in Designs.Where(entry => entry.Name is "A" or "C" or "D" or "F"))
        {
            int[] slots = [0, 2, design.Effects.Length, 100];
            var runs = Report.Replicate(count, _seed, seed =>
            {
                Dataset data = design.Draw(seed);
                EivCoefficient[] Fit(bool jointly)
                {
                    var options = new EivTrainer.Options { NumberOfThreads = 1, ConfidenceLevel = 0.95, IntervalSlots = [.. slots.Select(j => $"x{j}")], SimultaneousIntervals = jointly };
                    var coefficients = data.Fit(design.Noise, options).Coefficients;
                    return Array.ConvertAll(slots, j => coefficients[j]);
                }

                bool[] Covers(EivCoefficient[] found) => [.. found.Zip(slots, (slot, j) => slot.Lower <= design.Theta[j] && design.Theta[j] <= slot.Upper)];
                EivCoefficient[] single = Fit(jointly: false);
                return (Covered: (bool[])[.. Covers(single), Covers(Fit(jointly: true)).All(covered => covered)], Width: single[0].Upper - single[0].Lower);
            });
            var shares = Enumerable.Range(0, slots.Length + 1).Select(i => runs.Average(run => run.Covered[i] ? 1 : 0));
            Report.Row([name, .. shares.Select(share => _report.Check(share is >= 0.92 and <= 0.98, $"{100 * share:F1}%")), $"{runs.Select(run => run.Width).Order().ElementAt(count / 2):F2}"]);
        }
    }
}
