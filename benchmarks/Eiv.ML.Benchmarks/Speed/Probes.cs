using System.Diagnostics;
using System.Globalization;
using System.Numerics.Tensors;
using System.Runtime;
using Microsoft.ML.Data;

namespace Eiv.ML.Benchmarks;

/// <summary>Measurements that need a process of their own. Each prints one line of numbers.</summary>
internal static class Probes
{
    public static int Run(string[] args)
    {
        double[] numbers = [.. args[1..].Select(word => double.Parse(word, CultureInfo.InvariantCulture))];
        Design design = Design.A with { N = (int)numbers[0], P = (int)numbers[1], Missing = numbers[2] };
        Console.WriteLine(string.Join(' ', args[0] switch
        {
            "wide" => Wide(design),
            "wide-dense" => Wide(design with { Effects = [.. Enumerable.Repeat(0.15, 50)], Sigma = 1 }),
            "tall" => Tall(design),
            _ => Cold(design),
        }));
        return 0;
    }

    private static double PeakMegabytes() => Process.GetCurrentProcess().PeakWorkingSet64 / 1e6;

    /// <summary>
    /// Seconds, peak megabytes beyond the input and in all, seconds for one read of the matrix, and the error of θ.
    /// </summary>
    private static double[] Wide(Design design)
    {
        var ml = new MLContext(0);
        Dataset data = new QuickRows(design).InMemory();
        IDataView view = UserData.Load(ml, data);
        var pipeline = data.Pipeline(ml, MeasurementNoise.FromStandardDeviations(design.NoiseSd));
        double before = Process.GetCurrentProcess().WorkingSet64 / 1e6;
        double error = Math.Sqrt(design.SquaredError(pipeline.Fit(view).GetEivSummary().Estimates()));
        double peak = PeakMegabytes();
        float sum = 0;
        return
        [
            Timing.Warm(() => pipeline.Fit(view)),
            peak - before,
            peak,
            Timing.Warm(() => Array.ForEach(data.Z, row => sum += TensorPrimitives.Sum<float>(row)), 0.5),
            error,
        ];
    }

    /// <summary>Seconds, peak megabytes, seconds for one read of the source, and the error of θ.</summary>
    private static double[] Tall(Design design)
    {
        var pipeline = new Dataset([], []).Pipeline(new(0), MeasurementNoise.FromStandardDeviations(design.NoiseSd));
        Timing.Warm(() => pipeline.Fit(new QuickRows(design with { N = 200_000 }).Lazy()), 1);
        IDataView view = new QuickRows(design).Lazy();
        double error = 0;
        double seconds =
            Timing.Once(() => error = Math.Sqrt(design.SquaredError(pipeline.Fit(view).GetEivSummary().Estimates())));
        double peak = PeakMegabytes();
        return [seconds, peak, Timing.Once(() => _ = view.GetColumn<VBuffer<float>>("Features").Count()), error];
    }

    /// <summary>
    /// Seconds to build the pipeline, to fit the transform, to fit the trainer, and, of all that, in the JIT compiler.
    /// </summary>
    private static double[] Cold(Design design)
    {
        var ml = new MLContext(0);
        IDataView view = UserData.Load(ml, design.Draw(1));
        TimeSpan compiling = JitInfo.GetCompilationTime(currentThread: true);
        NoiseVarianceEstimator? transform = null;
        EivTrainer? trainer = null;
        return
        [
            Timing.Once(() =>
                (transform, trainer) = (
                    ml.Transforms.EstimateNoiseVariance(noise: design.Noise),
                    ml.Regression.Trainers.ErrorsInVariables())),
            Timing.Once(() => view = transform!.Fit(view).Transform(view)),
            Timing.Once(() => trainer!.Fit(view)),
            (JitInfo.GetCompilationTime(currentThread: true) - compiling).TotalSeconds,
        ];
    }
}
