using Microsoft.ML.Trainers;
using Microsoft.ML.Transforms;

namespace Eiv.ML.Benchmarks;

/// <summary>The logistic and Poisson trainers: their bias, coverage, error, speed and predictions.</summary>
internal sealed class FamilyStudy(Arguments arguments)
{
    private static readonly EivFamily[] Families = [EivFamily.Logistic, EivFamily.Poisson];

    private static readonly GapMechanism?[] Mechanisms =
        [null, GapMechanism.AtRandom, GapMechanism.ByFeature, GapMechanism.ByLabel];

    private readonly Report _report = new();
    private readonly int _seed = arguments.Number("seed", 0);

    public static int Run(string[] args) => new FamilyStudy(new(args)).Run();

    private static void Alone(EivFamilyOptions options) => options.NumberOfThreads = 1;

    private static string Join(IEnumerable<string> figures) => string.Join(", ", figures);

    private int Run()
    {
        (string Name, Action Run)[] parts =
        [
            ("bias", Bias), ("coverage", Coverage), ("selected", CoverageAfterSelection), ("error", Error),
            ("prediction", Prediction), ("speed", Speed),
        ];
        Array.ForEach([.. parts.Where(part => arguments.Wants(part.Name))], part => part.Run());
        return _report.ExitCode;
    }

    /// <summary>The designs with three features, of which the first is skewed, or 0 and 1.</summary>
    private static (string Name, FamilyDesign Design)[] Few(int rows)
    {
        FamilyDesign logistic = FamilyDesign.Few(EivFamily.Logistic, rows),
            counts = FamilyDesign.Few(EivFamily.Poisson, rows);
        return
        [
            ("logistic", logistic),
            ("Poisson", counts),
            ("logistic-flag", logistic.WithFlag()),
            ("Poisson-flag", counts.WithFlag()),
            ("overdispersed", counts with { Dispersion = 0.5, HasExposure = true }),
        ];
    }

    private void Bias()
    {
        Report.Table(
            "Relative error of each slope, 100,000 rows", "design", "gaps", "uncorrected", "corrected", "warned");
        foreach (var (name, design) in Few(100_000))
        {
            foreach (GapMechanism? gaps in Mechanisms)
            {
                FamilyData data = design.Draw(_seed).WithGaps(gaps, _seed);
                IEnumerable<double> Errors(EivSummary summary) =>
                    summary.Estimates().Zip(design.Theta, (found, truth) => (100 * found / truth) - 100);
                EivSummary corrected = data.Fit(design.Noise);
                string Checked(double error) =>
                    _report.Check(gaps is not null || Math.Abs(error) <= 4, $"{error:+0.0;-0.0;0.0}%");
                Report.Row(
                    name,
                    $"{gaps}",
                    Join(Errors(data.Fit()).Select(error => $"{error:+0;-0}%")),
                    Join(Errors(corrected).Select(Checked)),
                    corrected.Warnings.Count > 0 ? "yes" : "");
            }
        }
    }

    private void Coverage()
    {
        int runs = arguments.Number("runs", 500);
        CoverageTable($"Coverage with 3 features and 1,000 rows, {runs} runs");
        foreach (var (name, design) in Few(1000))
        {
            Array.ForEach(Mechanisms, gaps => Cover(name, design, gaps, [0, 1, 2], runs));
        }

        foreach (FamilyDesign design in Families.Select(family => FamilyDesign.Few(family, 1000)))
        {
            Cover($"{design.Family}, 20 clusters", design with { Clusters = 20 }, null, [0, 1, 2], runs);
        }
    }

    private void CoverageAfterSelection()
    {
        int runs = arguments.Number("runs", 200);
        CoverageTable(
            $"Coverage after a selection, {runs} runs: the first effect, the zero beside the last, and a far zero");
        foreach (var (name, design, _) in FamilyDesigns.Wide)
        {
            Cover(name, design, null, [0, design.Features.Effects.Length, 100], runs);
        }
    }

    private static void CoverageTable(string title) =>
        Report.Table(
            title, "design", "gaps", "coverage", "bias in standard errors", "standard errors", "no interval", "warned");

    private void Cover(string name, FamilyDesign design, GapMechanism? gaps, int[] slots, int runs)
    {
        void Name(EivFamilyOptions options)
        {
            (options.NumberOfThreads, options.ConfidenceLevel) = (1, 0.95);
            options.IntervalSlots = [.. slots.Select(j => $"x{j}")];
        }

        EivSummary[] summaries =
            Report.Replicate(runs, _seed, seed => design.Draw(seed).WithGaps(gaps, seed).Fit(design.Noise, Name));
        var fits = Array.ConvertAll(summaries, summary => summary.Coefficients);
        double[] theta = design.Theta;
        var shares = slots.Select(j => fits.Average(fit => fit[j].Lower <= theta[j] && theta[j] <= fit[j].Upper ? 1.0 : 0));
        var biases = slots.Select(
            j => fits.Average(fit => fit[j].DebiasedEstimate - theta[j]) / fits.Average(fit => fit[j].StandardError));
        Report.Row(
            name,
            $"{gaps}",
            Join(shares.Select(share => _report.Check(share is >= 0.92 and <= 0.98, $"{100 * share:F1}%"))),
            Join(biases.Select(bias => $"{bias:+0.00;-0.00;0.00}")),
            Join(slots.Select(j => $"{fits.Average(fit => fit[j].StandardError):F3}")),
            $"{fits.Count(fit => slots.Any(j => fit[j].Lower is null))}",
            $"{100.0 * summaries.Count(summary => summary.Warnings.Count > 0) / runs:F0}%");
    }

    private void Error()
    {
        int runs = arguments.Number("runs", 100);
        Report.Table(
            $"Root mean squared error of θ, {runs} runs", "design", "side by side", "at random places", "bar", "warned");
        foreach (var (name, design, bar) in FamilyDesigns.Wide)
        {
            var (together, apart) =
                (Fits(design), Fits(design with { Features = design.Features with { IsScattered = true } }));
            int warned = together.Concat(apart).Count(fit => fit.IsWarned);
            Report.Row(name, Root(together), Root(apart), $"{bar}", $"{warned} of {2 * runs}");

            string Root((double Square, bool IsWarned)[] fits) =>
                Math.Sqrt(fits.Average(fit => fit.Square)) is var error ? _report.Check(error <= bar, $"{error:F3}") : "";
        }

        (double Square, bool IsWarned)[] Fits(FamilyDesign design) => Report.Replicate(runs, _seed, seed =>
        {
            FamilyDesign own = design.For(seed);
            EivSummary summary = own.Draw(seed).Fit(own.Noise, Alone);
            return (own.Features.SquaredError(summary.Estimates()), summary.Warnings.Count > 0);
        });
    }

    private void Prediction()
    {
        int runs = arguments.Number("runs", 5);
        Report.Table(
            $"Held-out log loss or deviance on noisy rows, {runs} runs",
            "design",
            "calibrated",
            "not calibrated",
            "best stock",
            "ratio");
        (string Name, FamilyDesign Design)[] designs =
        [
            .. Families
                .Select(family => FamilyDesign.Few(family, 1000))
                .SelectMany(few =>
                    (ValueTuple<string, FamilyDesign>[])
                        [
                            ($"{few.Family}, 3 features", few),
                            (
                                $"{few.Family}, 20% gaps too",
                                few with
                                {
                                    Features = few.Features with { Missing = 0.2 },
                                }),
                        ]),
            .. FamilyDesigns.Wide.Select(row => (row.Name, row.Design)),
        ];
        foreach (var (name, design) in designs)
        {
            double[][] losses = Report.Replicate(runs, _seed, seed => Losses(design, seed));
            double[] means = [.. losses[0].Select((_, i) => losses.Average(run => run[i]))];
            double best = means.Skip(2).Where(double.IsFinite).Min();
            Report.Row(
                name,
                $"{means[0]:F4}",
                $"{means[1]:F4}",
                $"{best:F4}",
                _report.Check(means[0] <= 1.01 * best, $"{means[0] / best:F3}"));
        }
    }

    /// <summary>Ours with calibration and without, and then the stock trainers over a range of penalties.</summary>
    private static double[] Losses(FamilyDesign design, int seed)
    {
        var ml = new MLContext(0);
        FamilyData training =
            design.Draw(seed), heldOut = (design with { Features = design.Features with { N = 4000 } }).Draw(~seed);
        var fill = ml.Transforms.ReplaceMissingValues(
            "Features", replacementMode: MissingValueReplacingEstimator.ReplacementMode.Mean);
        List<IEstimator<ITransformer>> stock = [.. ((float[])[0, 1, 5, 10, 15, 25, 40, 60]).Select(Lbfgs)];
        if (design.Family == EivFamily.Logistic)
        {
            stock.Add(
                ml.BinaryClassification.Trainers.SdcaLogisticRegression(new SdcaLogisticRegressionBinaryTrainer.Options
                {
                    NumberOfThreads = 1,
                    MaximumNumberOfIterations = 30,
                    L2Regularization = 0.01f,
                    Shuffle = false,
                }));
        }

        return
        [
            heldOut.Loss(training.Model(design.Noise, options => options.CalibrateForNoisyInputs = true)),
            heldOut.Loss(training.Model(design.Noise)),
            .. stock.Select(trainer => heldOut.Loss(fill.Append(trainer).Fit(training.StockView()))),
        ];

        IEstimator<ITransformer> Lbfgs(float lasso) => design.Family == EivFamily.Logistic
            ? ml.BinaryClassification.Trainers.LbfgsLogisticRegression(
                new() { L1Regularization = lasso, NumberOfThreads = 1 })
            : ml.Regression.Trainers.LbfgsPoissonRegression(new() { L1Regularization = lasso, NumberOfThreads = 1 });
    }

    private void Speed()
    {
        Report.Table(
            $"Speed on {Environment.ProcessorCount} cores",
            "design",
            "ours",
            "cv.glmnet",
            "result",
            "error of θ: ours, cv.glmnet's");
        var ml = new MLContext(0);
        foreach (var (name, design, _) in FamilyDesigns.Wide)
        {
            FamilyData data = design.Draw(_seed + 1);
            IDataView view = UserData.Load(ml, data.Rows);
            var pipeline = data.Pipeline(ml, MeasurementNoise.FromStandardDeviations(design.Features.NoiseSd));
            ITransformer? model = null;
            double seconds = Timing.Warm(() => model = pipeline.Fit(view), 3);
            double[]? peer = Peer.GlmnetOf(data.Rows, design.Family == EivFamily.Logistic ? "binomial" : "poisson");
            string Distance(IEnumerable<double> theta) => $"{Math.Sqrt(design.Features.SquaredError(theta)):F2}";
            Report.Row(
                name,
                Timing.Show(seconds),
                peer is null ? "peer absent" : Timing.Show(peer[0]),
                peer is null ? "" : _report.Check(peer[0] >= 5 * seconds, $"{peer[0] / seconds:0.#} × faster"),
                $"{Distance(model!.GetEivSummary().Estimates())}, {(peer is null ? "-" : Distance(peer[1..]))}");
        }
    }
}
