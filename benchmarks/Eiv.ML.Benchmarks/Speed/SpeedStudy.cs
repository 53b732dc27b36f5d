using System.Reflection;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Moments;
using Microsoft.ML.ErrorsInVariables.Solvers;
using static Eiv.ML.Benchmarks.Timing;

namespace Eiv.ML.Benchmarks;

/// <summary>Whole fits beside their peers, on the same data in one run, with a check that the answers agree.</summary>
internal sealed class SpeedStudy
{
    private const string Absent = "peer absent";

    /// <summary>A peer that would run for many minutes is stopped after this long.</summary>
    private const int MostSeconds = 30;

    private readonly Report _report = new();
    private readonly MLContext _ml = new(0);

    public static int Run(string[] args)
    {
        var (study, arguments) = (new SpeedStudy(), new Arguments(args));
        (string Name, Action Run)[] parts =
        [
            ("conic", () => { study.Conic(500, 300); study.Conic(1000, 1500); }),
            ("self-tuned", study.SelfTuned),
            ("selector", study.Selector),
            ("default", () => study.Default(300, 500)),
            ("default-wide", () => study.Default(1000, 20_000)),
            ("dense", study.DenseSignal),
            ("wide", () => { study.Wide(0); study.Wide(0.2); }),
            ("wide-dense", study.WideAndDense),
            ("gaps", study.Gaps),
            ("tall", study.Tall),
            ("moments", study.Moments),
            ("support", study.Support),
            ("cold", Cold),
        ];
        Report.Table($"Speed on {Environment.ProcessorCount} cores", "work", "ours", "beside", "result", "check");
        Array.ForEach([.. parts.Where(part => arguments.Wants(part.Name))], part => part.Run());
        new RivalStudy(study._report, arguments).Run();
        return study._report.ExitCode;
    }

    private static void Cold()
    {
        double[] median = Enumerable.Range(0, 5).Select(_ => Peer.Self("cold", 300, 500, 0))
            .OrderBy(run => run[..3].Sum()).ElementAt(2);
        Report.Row(
            "first fit in a new process, 300 × 500",
            Show(median[..3].Sum()),
            "",
            $"transform {Show(median[1])}, trainer {Show(median[2])}; of both, JIT {Show(median[3])}",
            "");
    }

    /// <summary>
    /// With its defaults Sdca can run for many minutes on wide data, so it is stopped, and then has no weights.
    /// </summary>
    private static (double Seconds, double[]? Weights) Sdca(Dataset data)
    {
        var ml = new MLContext(0);
        IDataView view = UserData.Load(ml, data);
        double[]? weights = null;
        Task<double> timing = Task.Run(
            () => Warm(
                () => weights = [.. ml.Regression.Trainers.Sdca()
                    .Fit(view).Model.Weights.Select(weight => (double)weight)]));
        if (timing.Wait(TimeSpan.FromSeconds(MostSeconds)) || weights is not null)
        {
            return (timing.Result, weights);
        }

        typeof(MLContext).GetMethod("CancelExecution", BindingFlags.NonPublic | BindingFlags.Instance)!.Invoke(ml, null);
        Task.WaitAny(timing);
        return (MostSeconds, null);
    }

    private (double Seconds, EivSummary Summary) Fit(
        Design design, Dataset data, EivTrainer.Options? options = null, double warmSeconds = 4)
    {
        IDataView view = UserData.Load(_ml, data);
        var pipeline = data.Pipeline(_ml, MeasurementNoise.FromStandardDeviations(design.NoiseSd), options);
        ITransformer? model = null;
        return (Warm(() => model = pipeline.Fit(view), warmSeconds), model!.GetEivSummary());
    }

    private string Faster(double ours, double? theirs, double target) =>
        theirs is null ? Absent : _report.Check(theirs >= target * ours, $"{theirs / ours:#,0.#} × faster");

    private string Agrees(double ours, double? theirs) => theirs is null ? "" : _report.Check(
        Math.Abs(ours - theirs.Value) <= 1e-6 * Math.Abs(ours), $"differ by {Math.Abs((ours / theirs.Value) - 1):0e0}");

    private void Conic(int p, double target)
    {
        Design design = Design.A with { P = p };
        Dataset data = design.Draw(1);
        EivTrainer.Options options = PaperStudy.Options(design, EivMethod.Conic, 0.5);
        var (seconds, summary) = Fit(design, data, options, 10);
        double[]? peer = Peer.Cvxopt(data, design.NoiseSd * design.NoiseSd, 0.5, options.Mu!, options.Tau!);
        Report.Row(
            $"conic, the paper's tuning, 300 × {p:N0}",
            Show(seconds),
            peer is null ? "" : $"CVXOPT {Show(peer[0])}",
            Faster(seconds, peer?[0], target),
            Agrees(summary.Objective!.Value, peer?[1]));
    }

    private void SelfTuned()
    {
        foreach (string name in (string[])["A", "C"])
        {
            Design design = Designs.Named(name);
            var (seconds, summary) = Fit(design, design.Draw(1), new() { Refit = false, CrossValidate = false });
            string work = $"conic, self-tuned, design {name}";
            Report.Row(work, _report.Check(seconds <= 0.03, Show(seconds)), "", "", $"gap {summary.DualityGap:0e0}");
        }
    }

    private void Selector()
    {
        Design design = Design.A with { P = 1000 };
        Dataset data = design.Draw(1);
        EivTrainer.Options options = PaperStudy.Options(design, EivMethod.CompensatedMu, null);
        var (seconds, summary) = Fit(design, data, options);
        Prior prior = Prior.None(design.P);
        var moments = PlainMoments.Of(
            data, new(new double[design.P], prior.Penalties, 0, 1), [.. design.NoiseSds.Select(sd => sd * sd)], null);
        WholeLinearProgram whole = ((string[])["", "use_dual_simplex: true"])
            .Select(settings =>
                WholeLinearProgram.Solve(
                    moments, new(null, options.Mu!.Value, options.Tau!.Value, prior), settings, findFixedPoint: false)!)
            .MinBy(solved => solved.Seconds)!;
        Report.Row(
            "compensated MU, 300 × 1,000",
            Show(seconds),
            $"whole program in GLOP {Show(whole.Seconds)}",
            Faster(seconds, whole.Seconds, 20),
            Agrees(summary.Objective!.Value, whole.T));
    }

    private void Default(int n, int p)
    {
        Design design = Design.A with { N = n, P = p };
        Dataset data = design.Draw(1);
        var (seconds, summary) = Fit(design, data, warmSeconds: 10);
        var (sdca, weights) = Sdca(data);
        double[]? glmnet = Peer.Glmnet(data, p > 1000 ? 1 : 9);
        string Same(IEnumerable<int> theirs) =>
            _report.Check(Largest(summary.Estimates()).SequenceEqual(theirs), "same five largest");
        static IEnumerable<int> Largest(IEnumerable<double> theta) =>
            theta.Index().OrderByDescending(slot => Math.Abs(slot.Item)).Take(5).Select(slot => slot.Index).Order();
        string work = $"default fit, {n:N0} × {p:N0}";
        Report.Row(
            work,
            Show(seconds),
            glmnet is null ? "" : $"cv.glmnet {Show(glmnet[0])}",
            Faster(seconds, glmnet?[0], p > 1000 ? 70 : 25),
            glmnet is null ? "" : Same(glmnet[1..].Select(slot => (int)slot)));
        Report.Row(
            work,
            Show(seconds),
            $"Sdca {(weights is null ? "stopped at " : "")}{Show(sdca)}",
            Faster(seconds, sdca, 1),
            weights is null ? "" : Same(Largest(weights)));
    }

    /// <summary>The default fit's slow case, in which no support stands out.</summary>
    private void DenseSignal()
    {
        foreach (var (n, p) in new[] { (300, 500), (1000, 20_000) })
        {
            Design design = Design.A with { N = n, P = p, Effects = [.. Enumerable.Repeat(0.15, 50)], Sigma = 1 };
            Dataset data = design.Draw(1);
            var (seconds, summary) = Fit(design, data, warmSeconds: 10);
            double[]? glmnet = Peer.Glmnet(data, p > 1000 ? 1 : 9);
            double error = Math.Sqrt(design.SquaredError(summary.Estimates()));
            Report.Row(
                $"default fit, 50 small effects, {n:N0} × {p:N0}",
                Show(seconds),
                glmnet is null ? "" : $"cv.glmnet {Show(glmnet[0])}",
                Faster(seconds, glmnet?[0], 12),
                _report.Check(error < Math.Sqrt(design.SquaredError(new double[p])), $"error of θ {error:F2}"));
        }
    }

    private void Wide(double missing)
    {
        double[] narrow = Peer.Self("wide", 1000, 10_000, missing);
        foreach (int p in missing > 0 ? [100_000] : new[] { 50_000, 100_000 })
        {
            double[] run = Peer.Self("wide", 1000, p, missing);
            double matrix = 1000.0 * p * sizeof(float) / 1e6;
            Report.Row(
                $"default fit, 1,000 × {p:N0}, {100 * missing}% gaps",
                Show(run[0]),
                $"p = 10,000: {Show(narrow[0])}; one read {Show(run[3])}",
                $"{_report.Check(run[0] <= 12 * narrow[0], $"{run[0] / narrow[0]:F1} × the former")}, "
                    + $"{run[0] / run[3]:F0} reads; {_report.Check(run[1] <= (1.5 * matrix) + 200, $"{run[1]:F0} MB")} "
                    + $"beyond the {matrix} MB input, {run[2]:N0} MB in all",
                _report.Check(run[4] < 0.5, $"error of θ {run[4]:F2}"));
        }
    }

    private void WideAndDense()
    {
        double[] run = Peer.Self("wide-dense", 1000, 100_000, 0.2);
        Report.Row(
            "default fit, 50 small effects, 1,000 × 100,000, 20% gaps",
            Show(run[0]),
            $"one read {Show(run[3])}",
            $"{_report.Check(run[1] < 800, $"{run[1]:F0} MB")} beyond the 400 MB input",
            $"error of θ {run[4]:F2}");
    }

    private void Gaps()
    {
        var design =
            new Design(10_000, 30, [.. Enumerable.Range(0, 30).Select(j => ((j % 7) - 3) / 10.0)], 0.5, 1, Missing: 0.15);
        Dataset data = design.Draw(1);
        var (seconds, summary) = Fit(design, data);
        double[]? peer = Peer.Lavaan(data, MostSeconds);
        bool isStopped = peer is [_];
        IEnumerable<double> expected = peer is [_, _, ..] ? peer[1..] : design.Theta;
        double apart = summary.Coefficients
            .Zip(expected, (slot, value) => Math.Abs(slot.Estimate - value) / slot.StandardError!.Value)
            .Max();
        Report.Row(
            "default fit with intervals, 10,000 × 30, 15% gaps",
            Show(seconds),
            peer is null ? "" : $"lavaan {(isStopped ? "stopped at " : "")}{Show(peer[0])}",
            Faster(seconds, peer?[0], 50),
            peer is null || isStopped
                ? _report.Check(apart < 4, $"within {apart:F1} standard errors of θ")
                : _report.Check(apart < 0.01, $"differ by {apart:0e0} standard errors"));
    }

    private void Tall()
    {
        double[] shorter = Peer.Self("tall", 1_000_000, 100, 0.1), run = Peer.Self("tall", 10_000_000, 100, 0.1);
        Report.Row(
            "default fit, 10,000,000 × 100, lazy, 10% gaps",
            Show(run[0]),
            $"1,000,000 rows: {Show(shorter[0])} and {shorter[1]:F0} MB; one read {Show(run[2])}",
            $"{_report.Check(run[0] <= 12 * shorter[0], $"{run[0] / shorter[0]:F1} × the former")}, "
            + $"{_report.Check(run[0] <= 8 * run[2], $"{run[0] / run[2]:F1} reads")}; "
            + $"{_report.Check(run[1] < 300, $"{run[1]:F0} MB")} in all",
            _report.Check(run[3] < 0.01, $"error of θ {run[3]:F4}"));
    }

    private void Moments()
    {
        Dataset data = new QuickRows(Design.A with { N = 100_000, P = 1000 }).InMemory();
        IDataView view = UserData.Load(_ml, data);
        var workers = new Workers(Environment.ProcessorCount, () => { });
        var rows = new Microsoft.ML.ErrorsInVariables.DataViews.ViewRows(
            view, "Features", "Label", null, new(new(view.Schema["Features"]), []), new(default, [], []), workers);
        ProductSums? sums = null;
        double seconds = Warm(() =>
        {
            var table = new Table(rows, long.MaxValue, workers, rows.RejectOutOfRange);
            sums = table.Sums(
                new Units(table.Statistics, SlotMap.Identity(1000), true, true).Scaling with
                {
                    Factors = Prior.None(1000).Penalties,
                });
        });
        double[]? peer = Peer.OpenBlas(data);
        Report.Row(
            "moments of 100,000 × 1,000, reading included", Show(seconds), peer is null ? "" : $"dsyrk {Show(peer[0])}",
            peer is null ? Absent : _report.Check(2 * peer[0] >= seconds, $"{peer[0] / seconds:F2} × its speed"), Agrees(
                sums!.Products([.. Enumerable.Range(0, 1000)], null).Data.Sum() / 100_000, peer?[1]));
    }

    private void Support()
    {
        foreach (int effects in new[] { 100, 300, 1000 })
        {
            var design =
                new Design(4000, 2000, [.. Enumerable.Repeat(1 / Math.Sqrt(effects), effects)], 0.25, 0.1, NoiseSd: 0.1);
            var (seconds, summary) = Fit(design, new QuickRows(design).InMemory(), new() { Tau = 0.01, Mu = 0.0002 }, 0);
            Report.Row(
                $"conic, 4,000 × 2,000, {effects:N0} effects",
                Show(seconds),
                "",
                $"{summary.Estimates().Support().Length:N0} non-zeros",
                _report.Check(summary.DualityGap <= 1e-7, $"gap {summary.DualityGap:0e0}"));
        }
    }
}
