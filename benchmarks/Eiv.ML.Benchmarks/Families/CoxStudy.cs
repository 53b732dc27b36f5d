using static Eiv.ML.Benchmarks.Timing;

namespace Eiv.ML.Benchmarks;

/// <summary>The Cox trainer: its bias, and its error and speed beside R's.</summary>
internal sealed class CoxStudy(Arguments arguments)
{
    private static readonly double[] Five = [0.8, -0.8, 0.6, -0.5, 0.5];

    private readonly Report _report = new();
    private readonly int _seed = arguments.Number("seed", 0);

    public static int Run(string[] args) => new CoxStudy(new(args)).Run();

    private int Run()
    {
        (string Name, Action Run)[] parts = [("bias", Bias), ("many", Many), ("long", Tall)];
        Array.ForEach([.. parts.Where(part => arguments.Wants(part.Name))], part => part.Run());
        return _report.ExitCode;
    }

    private void Bias()
    {
        Report.Table(
            "A skewed feature, θ = 0.8, noise of sd 0.6",
            "rows",
            "runs",
            "bias",
            "uncorrected",
            "coverage",
            "by calibration");
        foreach (var (rows, runs) in ((int, int)[])[(20_000, 100), (500, 400)])
        {
            var design = new FamilyDesign(EivFamily.Cox, new(rows, 1, [0.8], 0, 0, NoiseSd: 0.6)) { SkewedFeatures = 1 };
            var fits = Report.Replicate(
                runs, _seed, seed => (Own: design.Draw(seed).Fit(design.Noise), Plain: design.Draw(seed).Fit()));
            double bias = (fits.Average(fit => fit.Own.Estimates()[0]) / 0.8) - 1;
            Report.Row(
                $"{rows:N0}",
                $"{runs}",
                _report.Check(rows < 20_000 || Math.Abs(bias) < 0.04, $"{bias:P1}"),
                $"{(fits.Average(fit => fit.Plain.Estimates()[0]) / 0.8) - 1:P1}",
                $"{fits.Average(fit => fit.Own.Coefficients[0] is { Lower: < 0.8, Upper: > 0.8 } ? 1 : 0):P1}",
                $"{fits.Count(fit => fit.Own.Diagnostics.Any(found => found.Code == "CalibratedInstead"))}");
        }
    }

    private void Many()
    {
        var design = new FamilyDesign(EivFamily.Cox, new(500, 500, Five, 0.5, 0, NoiseSd: 0.5));
        FamilyData[] samples = [.. Enumerable.Range(_seed, arguments.Number("runs", 6)).Select(design.Draw)];
        double Error(IEnumerable<IEnumerable<double>> fits) => Math.Sqrt(fits.Average(design.Features.SquaredError));
        Warm(() => samples[0].Fit(design.Noise));
        List<double[]> fits = [];
        double seconds = samples.Average(data => Once(() => fits.Add(data.Fit(design.Noise).Estimates())));
        if (Peer.Cox([.. samples.Select(data => data.Rows)], "glmnet") is { } peer)
        {
            double error = Error(fits), theirs = Error(peer.Select(fit => fit.Skip(1))), time = peer.Average(fit => fit[0]);
            Report.Table("500 × 500, five effects, noise of sd 0.5", "", "ours", "cv.glmnet", "ratio");
            Report.Row(
                "error of θ", $"{error:F3}", $"{theirs:F3}", _report.Check(error <= 0.6 * theirs, $"{error / theirs:F2}"));
            Report.Row("time", Show(seconds), Show(time), _report.Check(seconds <= 0.1 * time, $"{seconds / time:F3}"));
        }
    }

    private void Tall()
    {
        var design = new FamilyDesign(EivFamily.Cox, new(200_000, 20, Five, 0.5, 0, NoiseSd: 0.4));
        FamilyData data = design.Draw(_seed);
        double seconds = Warm(() => data.Fit(design.Noise));
        if (Peer.Cox([data.Rows, data.Rows, data.Rows], "coxph")?.Select(fit => fit[0]).Order().ElementAt(1) is { } peer)
        {
            Report.Table("200,000 × 20, noise of sd 0.4", "ours", "coxph", "ratio");
            Report.Row(Show(seconds), Show(peer), _report.Check(seconds <= peer, $"{seconds / peer:F2}"));
        }
    }
}
