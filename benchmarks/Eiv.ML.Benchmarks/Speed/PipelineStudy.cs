using System.Diagnostics;
using System.Globalization;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;
using static Eiv.ML.Benchmarks.Timing;

namespace Eiv.ML.Benchmarks;

/// <summary>What sparse columns and the conditional fill cost in a whole pipeline.</summary>
internal static class PipelineStudy
{
    private const string MemoryProbe = "memory";

    public static int Run(string[] args)
    {
        if (args is [MemoryProbe])
        {
            var ml = new MLContext(0);
            Ours(ml).Fit(SparseData.HashedText(ml));
            Console.WriteLine(Process.GetCurrentProcess().PeakWorkingSet64);
            return 0;
        }

        var report = new Report();
        if (args is [] || args.Contains("sparse"))
        {
            Sparse(report);
        }

        if (args is [] || args.Contains("fill"))
        {
            Fill(report);
        }

        return report.ExitCode;
    }

    private static EstimatorChain<RegressionPredictionTransformer<LinearRegressionModelParameters>> Ours(MLContext ml) => ml
        .Transforms.EstimateNoiseVariance()
        .Append(ml.Regression.Trainers.ErrorsInVariables(new EivTrainer.Options { MemoryBudgetBytes = 500_000_000 }));

    private static void Sparse(Report report)
    {
        Report.Table(
            "Sparse columns, beside Sdca at 20 iterations", "data", "ours", "Sdca", "ratio", "held-out R², ours and Sdca's",
                "saved with the summary");
        var ml = new MLContext(0);
        var options =
            new SdcaRegressionTrainer.Options { MaximumNumberOfIterations = 20, ConvergenceTolerance = float.Epsilon };
        SdcaRegressionTrainer sdca = ml.Regression.Trainers.Sdca(options);
        Compare("20,000 rows, 500 levels", SparseData.Levels(ml), SparseData.Levels(ml, seed: 2));
        Compare("250 rows, 20-bit hashed text", SparseData.HashedText(ml), SparseData.HashedText(ml, seed: 2));

        double peak = PeakInOwnProcess() / 1e6;
        Console.WriteLine(
            $"{Environment.NewLine}Peak memory of a process that fits the hashed text: "
            + $"{report.Check(peak < 500, $"{peak:F0} MB")}");

        void Compare(string name, IDataView data, IDataView heldOut)
        {
            double ours = Warm(() => Ours(ml).Fit(data)), theirs = Warm(() => sdca.Fit(data));
            ITransformer model = Ours(ml).Fit(data);
            using var saved = new MemoryStream();
            ml.Model.SaveWithSummary(model, null, saved);
            double Explained(ITransformer scorer) => ml.Regression.Evaluate(scorer.Transform(heldOut)).RSquared;
            Report.Row(
                name,
                Show(ours),
                Show(theirs),
                report.Check(ours <= theirs, $"{ours / theirs:F2}"),
                $"{Explained(model):F3}, {Explained(sdca.Fit(data)):F3}",
                report.Check(saved.Length < 200_000, $"{saved.Length / 1000} KB"));
        }
    }

    private static double PeakInOwnProcess()
    {
        var start = new ProcessStartInfo(
            "dotnet", [typeof(PipelineStudy).Assembly.Location, "pipelines", MemoryProbe])
        { RedirectStandardOutput = true };
        using Process probe = Process.Start(start)!;
        return double.Parse(probe.StandardOutput.ReadToEnd(), CultureInfo.InvariantCulture);
    }

    private static void Fill(Report report)
    {
        Report.Table(
            "Root mean squared error of the scores over the exact conditional mean's, "
            + "with 20% gaps", "training rows × slots",
                "correlation", "mean fill", "conditional fill");
        foreach (var (rows, slots, isEqual) in new[] { (1000, 6, false), (2000, 30, false), (2000, 30, true),
            (5000, 100, false), (1000, 100, false) })
        {
            double[] effects = [.. Enumerable.Range(0, Math.Min(slots, 10)).Select(slot => slot % 3 == 2 ? -0.5 : 1)];
            var design = new Design(rows, slots, effects, 0.8, 0.1, Missing: 0.2) { EqualCorrelation = isEqual };
            Dataset heldOut = (design with { N = 2000 }).Draw(2);
            double best = ConditionalMean.MeanSquaredError(design, heldOut);
            double Ratio(bool isConditional) =>
                Math.Sqrt(heldOut.MeanSquaredError(Model(new(0), design, isConditional)) / best);
            double conditional = Ratio(true);
            Report.Row($"{rows:N0} × {slots}", isEqual
                ? "all 0.8"
                : "0.8 between neighbours", $"{Ratio(false):F2}", report.Check(conditional <= 1.1, $"{conditional:F3}"));
        }

        var wide = new Design(5000, 100, [1, 1, -0.5], 0.8, 0.1, Missing: 0.2);
        double mean = Microseconds(wide, isConditional: false), ours = Microseconds(wide, isConditional: true);
        Console.WriteLine(
            $"{Environment.NewLine}One row of 100 slots in a PredictionEngine: "
            + $"{report.Check(ours < 50, $"{ours:F1} µs")}, and {mean:F1} µs with the mean fill");
    }

    private static TransformerChain<RegressionPredictionTransformer<LinearRegressionModelParameters>> Model(
        MLContext ml, Design design, bool isConditional)
    {
        NoiseVarianceEstimator transform = ml.Transforms.EstimateNoiseVariance();
        return (isConditional ? transform.WithConditionalFill() : transform)
            .Append(ml.Regression.Trainers.ErrorsInVariables())
            .Fit(design.Draw(1).View());
    }

    private static double Microseconds(Design design, bool isConditional)
    {
        var ml = new MLContext(0);
        using var engine = ml.Model.CreatePredictionEngine<Input, Output>(Model(ml, design, isConditional));
        Input[] rows = [.. (design with { N = 1000 }).Draw(2).Z.Select(row => new Input { Features = row })];
        return 1e6 * Warm(() => Array.ForEach(rows, row => engine.Predict(row)), 2) / rows.Length;
    }

    private sealed class Input
    {
        [VectorType(100)]
        public float[] Features { get; set; } = [];
    }

    private sealed class Output
    {
        public float Score { get; set; }
    }
}
