using System.Diagnostics;
using MathNet.Numerics;
using OxyPlot;
using OxyPlot.Axes;
using OxyPlot.Legends;
using OxyPlot.Series;

namespace Eiv.ML.Benchmarks;

/// <summary>The paper's Monte Carlo study and its rate of convergence, through the public API.</summary>
internal static class PaperStudy
{
    private static readonly int[] Widths = [10, 50, 100, 500];

    private static readonly (string Name, EivMethod Method, double? Lambda, bool SeesX)[] Estimators =
    [
        ("conic 0.5", EivMethod.Conic, 0.5, false),
        ("conic 0.75", EivMethod.Conic, 0.75, false),
        ("conic 1", EivMethod.Conic, 1, false),
        ("compensated MU", EivMethod.CompensatedMu, null, false),
        ("Dantzig on X", EivMethod.Dantzig, null, true),
        ("Dantzig on Z", EivMethod.Dantzig, null, false),
    ];

    /// <summary>The paper's program and tuning: μ = τ = σ√(log(p/0.05)/n).</summary>
    public static EivTrainer.Options Options(Design design, EivMethod method, double? lambda)
    {
        double constant = design.Sigma * Math.Sqrt(Math.Log(design.P / 0.05) / design.N);
        return new()
        {
            Method = method,
            Lambda = lambda,
            Mu = method == EivMethod.Dantzig ? 0 : constant,
            Tau = constant,
            FitIntercept = false,
            Standardize = false,
        };
    }

    public static int Run(string[] args)
    {
        var (arguments, report, clock) = (new Arguments(args), new Report(), Stopwatch.StartNew());
        int runs = arguments.Number("runs", 100), seed = arguments.Number("seed", 0);
        foreach (var (which, basis) in new[] { Design.A, Design.B }.Index().Where(_ => arguments.Wants("tables")))
        {
            Report.Table(
                $"θ = ({string.Join(", ", basis.Effects.Select(value => $"{value:0.##}"))}, 0, …), {runs} runs: "
                + "ours / published", "p", "estimator", "bias", "RMSE", "PR");
            foreach (var (column, p) in Widths.Index())
            {
                Design design = basis with { P = p };
                var errors = Report.Replicate(runs, seed, seed => Errors(design, design.Draw(seed), Estimators));
                foreach (var (e, published) in Published.Figures[which][column].Index())
                {
                    double bias =
                        Math.Sqrt(Enumerable.Range(0, p).Sum(j => Math.Pow(errors.Average(run => run[e].Delta[j]), 2)));
                    string Beside(double ours, double theirs) =>
                        report.Check(Math.Abs((ours / theirs) - 1) <= 0.12, $"{ours:F3} / {theirs:F3}");
                    Report.Row(
                        $"{p}",
                        Estimators[e].Name,
                        $"{bias:F3} / {published.Bias:F3}",
                        Beside(Rmse(errors, e), published.Rmse),
                        Beside(Math.Sqrt(errors.Average(run => run[e].Risk)), published.Pr));
                }
            }
        }

        if (arguments.Wants("rate"))
        {
            Rate(Math.Max(1, runs / 5), seed, report);
        }

        Console.WriteLine(
            $"{Environment.NewLine}The study took "
            + $"{report.Check(clock.Elapsed.TotalMinutes < 5, $"{clock.Elapsed.TotalSeconds:F0} s")}.");
        return report.ExitCode;
    }

    private static double Rmse((double[] Delta, double Risk)[][] errors, int estimator) =>
        Math.Sqrt(errors.Average(run => run[estimator].Delta.Sum(value => value * value)));

    private static (double[] Delta, double Risk)[] Errors(
        Design design, Dataset data, (string Name, EivMethod Method, double? Lambda, bool SeesX)[] estimators) =>
        Array.ConvertAll(
            estimators,
            estimator =>
            {
                EivTrainer.Options options = Options(design, estimator.Method, estimator.Lambda);
                options.NumberOfThreads = 1;
                double[] delta =
                [
                    .. (estimator.SeesX ? data with { Z = data.Clean } : data)
                        .Fit(design.Noise, options)
                        .Estimates()
                        .Zip(design.Theta, (estimate, truth) => estimate - truth),
                ];
                int[] slots = delta.Support();
                return (delta, data.Clean.Average(row => Math.Pow(slots.Sum(j => row[j] * delta[j]), 2)));
            });

    private static void Rate(int runs, int seed, Report report)
    {
        int[] sizes = [300, 1000, 3000, 10_000, 30_000];
        var estimators = new[] { Estimators[0], Estimators[3], Estimators[5] };
        var errors = Array.ConvertAll(sizes, n => Design.A with { N = n, P = 100 })
            .Select(design => Report.Replicate(runs, seed, seed => Errors(design, design.Draw(seed), estimators)))
            .ToArray();
        var plot = new PlotModel
        {
            Background = OxyColors.White,
            DefaultFont = "Helvetica",
            Legends =
            {
                new Legend { LegendPosition = LegendPosition.BottomLeft, LegendLineSpacing = 6 },
            },
        };
        plot.Axes.Add(
            new LogarithmicAxis { Position = AxisPosition.Bottom, Title = "rows, n", Minimum = 250, Maximum = 40_000 });
        plot.Axes.Add(
            new LogarithmicAxis
            {
                Position = AxisPosition.Left,
                Title = "RMSE of θ",
                AxisTitleDistance = 12,
                Minimum = 0.01,
                Maximum = 1,
            });
        Report.Table(
            $"RMSE against n at p = 100, {runs} runs", ["estimator", .. sizes.Select(n => $"{n:N0}"), "log-log slope"]);
        foreach (var (e, estimator) in estimators.Index())
        {
            double[] rmse = Array.ConvertAll(errors, runsAtSize => Rmse(runsAtSize, e));
            double slope = Fit.Line([.. sizes.Select(n => Math.Log(n))], Array.ConvertAll(rmse, Math.Log)).B;
            Report.Row([
                estimator.Name,
                .. rmse.Select(value => $"{value:F3}"),
                report.Check(estimator.Method == EivMethod.Dantzig || Math.Abs(slope + 0.5) < 0.1, $"{slope:F2}"),
            ]);

            // The exporter clips the legend to its own guess of the text's width, which is too small.
            plot.Series.Add(
                new LineSeries
                {
                    Title = estimator.Name.PadRight(40),
                    MarkerType = MarkerType.Circle,
                    ItemsSource = sizes.Zip(rmse, (n, value) => new DataPoint(n, value)),
                });
        }

        plot.Series.Add(
            new LineSeries
            {
                Title = "slope −½",
                Color = OxyColors.Gray,
                LineStyle = LineStyle.Dash,
                ItemsSource = sizes.Select(n => new DataPoint(n, 3 / Math.Sqrt(n))),
            });
        string path = Path.Combine(Directory.CreateDirectory("artifacts").FullName, "rate.svg");
        File.WriteAllText(path, SvgExporter.ExportToString(plot, 560, 380, isDocument: true));
        Console.WriteLine($"{Environment.NewLine}The plot is in artifacts/rate.svg.");
    }
}
