using System.Diagnostics;
using Cluster;

namespace Eiv.ML.Orleans.Benchmarks;

/// <summary>The default fit with intervals, and what each of its passes cost.</summary>
internal sealed class TimedFit : IProgress<EivClusterProgress>
{
    private readonly Stopwatch _clock = Stopwatch.StartNew();
    private double _passStart = double.NaN;

    public double Seconds => _clock.Elapsed.TotalSeconds;

    public List<double> PassSeconds { get; } = [];

    public long Bytes { get; private set; }

    public double[] Theta { get; private set; } = [];

    /// <summary>The ℓ2 distance from the true coefficients.</summary>
    public double Error => Math.Sqrt(LazyPartitions.Design.SquaredError(Theta));

    public static async Task<TimedFit> Run(LocalCluster local, int rows, int gapPercent)
    {
        var options = new EivTrainer.Options { ConfidenceLevel = 0.95, NumberOfThreads = 1 };
        EivTrainer trainer = new MLContext(0).Regression.Trainers.ErrorsInVariables(options);
        var fit = new TimedFit();
        var cluster = new EivCluster(local.Client, LazyPartitions.Named(rows, gapPercent)) { Progress = fit };
        ITransformer model = await cluster.FitAsync(trainer, LazyPartitions.Design.Noise);
        fit._clock.Stop();
        fit.Theta = [.. model.GetEivSummary().Coefficients.Select(slot => slot.Estimate)];
        return fit;
    }

    public void Report(EivClusterProgress value)
    {
        Bytes = value.BytesSent;
        _passStart = double.IsNaN(_passStart) ? Seconds : _passStart;
        if (value.PartitionsDone == value.PartitionCount)
        {
            PassSeconds.Add(Seconds - _passStart);
            _passStart = double.NaN;
        }
    }
}
