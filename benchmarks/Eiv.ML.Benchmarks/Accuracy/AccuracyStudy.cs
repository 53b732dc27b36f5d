using MathNet.Numerics.Distributions;

namespace Eiv.ML.Benchmarks;

/// <summary>The default fit beside a naive lasso and the oracle, on simulated designs and on public data.</summary>
internal sealed class AccuracyStudy(Arguments arguments)
{
    /// <summary>Each file's label, glmnet's held-out error, and the most that ours may be as a multiple of it.</summary>
    private static readonly (string File, string Label, double Glmnet, double Most, bool AddNoise)[] Files =
    [
        ("riboflavin", "y", 0.216, 1.1, false),
        ("eyedata", "trim32", 0.0089, 1, true),
        ("communities", "ViolentCrimesPerPop", 0.0190, 1.03, true),
    ];

    private readonly Report _report = new();
    private readonly int _runs = arguments.Number("runs", 100);
    private readonly int _seed = arguments.Number("seed", 0);

    /// <summary>The lasso takes most of the time, and <c>--peers 0</c> leaves it out of the designs.</summary>
    private readonly bool _hasPeers = arguments.Number("peers", 1) > 0;

    public static int Run(string[] args) => new AccuracyStudy(new(args)).Run();

    private static EivTrainer.Options OneThread() => new() { NumberOfThreads = 1 };

    private int Run()
    {
        Report.Table(
            $"Root mean squared ℓ2 error of θ, {_runs} runs",
            "design",
            "ours",
            "at most",
            "naive lasso",
            "oracle",
            "real, of those above 0.9");
        foreach (var (name, design, target) in Designs.Main.Where(entry => arguments.Wants("designs", entry.Name)))
        {
            Compare(name, design, target);
        }

        foreach (var (name, design) in Designs.Others.Where(entry => arguments.Wants("others", entry.Name)))
        {
            Compare(name, design, double.PositiveInfinity);
        }

        if (arguments.Wants("conic"))
        {
            Conic();
        }

        if (arguments.Wants("null"))
        {
            PureNoise();
        }

        RealData();
        return _report.ExitCode;
    }

    private void Compare(string name, Design family, double target)
    {
        var runs = Report.Replicate(_runs, _seed, seed =>
        {
            Design design = family.For(seed);
            Dataset data = design.Draw(seed);
            EivSummary summary = data.Fit(design.Noise, OneThread());
            return (
                Ours: design.SquaredError(summary.Estimates()),
                Lasso: _hasPeers ? design.SquaredError(NaiveLasso.Fit(data).Coefficients) : double.PositiveInfinity,
                Oracle: design.SquaredError(Oracle.Fit(design, data)),
                Sure: design.Theta.Where((_, j) => summary.Coefficients[j].InclusionProbability > 0.9).ToArray());
        });
        double ours = Math.Sqrt(runs.Average(run => run.Ours)), lasso = Math.Sqrt(runs.Average(run => run.Lasso));
        double[] sure = [.. runs.SelectMany(run => run.Sure)];
        double real = sure.Count(effect => effect != 0) / (double)sure.Length;
        target = Math.Min(target, 1.1 * lasso);
        Report.Row(
            name,
            _report.Check(ours <= target, $"{ours:F3}"),
            $"{target:F3}",
            $"{lasso:F3}",
            $"{Math.Sqrt(runs.Average(run => run.Oracle)):F3}",
            sure.Length == 0 ? "" : _report.Check(real >= 0.9, $"{100 * real:F0}% of {sure.Length:N0}"));
    }

    private void Conic()
    {
        Report.Table($"The conic estimator, {_runs} runs", "design", "self-tuned", "at most", "naive lasso");
        (string Name, double? Most)[] designs =
            [("A", 0.27), ("B", null), ("C", 0.85), ("F", null), ("equal-correlation", null)];
        foreach (var (name, most) in designs)
        {
            Design design = Designs.Named(name);
            double Error(Func<Dataset, double[]> fit) =>
                Math.Sqrt(Report.Replicate(_runs, _seed, seed => design.SquaredError(fit(design.Draw(seed)))).Average());
            var options = new EivTrainer.Options { NumberOfThreads = 1, Refit = false, CrossValidate = false };
            double ours = Error(data => data.Fit(design.Noise, options).Estimates());
            double lasso = Error(data => NaiveLasso.Fit(data).Coefficients);
            Report.Row(name, _report.Check(!(ours > most), $"{ours:F3}"), $"{most}", $"{lasso:F3}");
        }
    }

    private void PureNoise()
    {
        Report.Table($"A label of pure noise, {2 * _runs} runs", "features", "no slot above 0.5");
        foreach (string name in (string[])["A", "C", "D", "equal-correlation", "close", "tall"])
        {
            Design design = Designs.Named(name) with { Effects = [], Sigma = 1 };
            bool IsQuiet(int seed) => design.Draw(seed)
                .Fit(design.Noise, OneThread()).Coefficients.All(slot => slot.InclusionProbability <= 0.5);
            double quiet = Report.Replicate(2 * _runs, _seed, IsQuiet).Average(run => run ? 1 : 0);
            Report.Row(name, _report.Check(quiet >= 0.9, $"{100 * quiet:F1}%"));
        }
    }

    private void RealData()
    {
        var files = Files.Where(entry => arguments.Wants("real", entry.File)).ToArray();
        if (files.Length > 0 && PublicData.Folder is null)
        {
            Console.WriteLine(
                $"{Environment.NewLine}The public data sets are skipped: set EIV_DATA to the folder that holds them.");
            return;
        }

        foreach (var (file, label, glmnet, most, addNoise) in files)
        {
            if (file == files[0].File)
            {
                Report.Table(
                    "Mean squared error on clean held-out rows; row i is in fold i mod 5",
                    "data",
                    "noise added",
                    "ours",
                    "naive lasso",
                    "glmnet");
            }

            Dataset data = PublicData.Load(file + ".csv", label);
            var (ours, lasso) = HeldOut(data, 0, _seed);
            Report.Row(file, "none", _report.Check(ours <= most * glmnet, $"{ours:G3}"), $"{lasso:G3}", $"{glmnet}");
            if (addNoise)
            {
                var draws =
                    Enumerable.Range(_seed, Math.Max(1, _runs / 10)).Select(seed => HeldOut(data, 0.5, seed)).ToArray();
                Report.Row(
                    file,
                    $"half a standard deviation, {draws.Length} draws",
                    $"{draws.Average(draw => draw.Ours):G3}",
                    $"{draws.Average(draw => draw.Lasso):G3}",
                    "");
            }
        }
    }

    private static (double Ours, double Lasso) HeldOut(Dataset data, double noiseShare, int seed)
    {
        const int Folds = 5;
        int[] rows = [.. Enumerable.Range(0, data.Y.Length)];
        double[] noise = [.. Enumerable.Range(0, data.Width)
            .Select(
                j => noiseShare * MathNet.Numerics.Statistics.Statistics.StandardDeviation(
                    data.Z.Select(row => row[j]).Where(float.IsFinite)))];
        var random = new Random(seed);
        Dataset noisy = data.Map((_, j, value) => (float)(value + (noise[j] * Normal.Sample(random, 0, 1))));
        var folds = Report.Replicate(
            Folds,
            0,
            fold =>
            {
                Dataset training = noisy.Rows(rows.Where(row => row % Folds != fold));
                Dataset test = data.Rows(rows.Where(row => row % Folds == fold));
                var model = training.Model(
                    noiseShare > 0 ? MeasurementNoise.FromStandardDeviations(noise) : null,
                    new() { NumberOfThreads = 1, Seed = seed });
                return (
                    Ours: test.Y.Length * test.MeanSquaredError(model),
                    Lasso: test.Y.Length * NaiveLasso.Fit(training).MeanSquaredError(test));
            });
        return (folds.Sum(fold => fold.Ours) / rows.Length, folds.Sum(fold => fold.Lasso) / rows.Length);
    }
}
