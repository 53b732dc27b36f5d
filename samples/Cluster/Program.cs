// Starts two silos, fits partitions on them, and compares with the same fit in this process.
using Cluster;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;
using Orleans.Hosting;

var ml = new MLContext(seed: 0);
if (args is ["silo", _, _, _])
{
    // This is all that a silo adds: how to read a partition.
    await LocalCluster.RunSiloAsync(
        args, silo => silo.AddEivPartitions(name => ml.Data.LoadFromEnumerable(Simulation.Rows(name).ToList())));
    return 0;
}

if (args.Length > 0)
{
    Console.Error.WriteLine("Run this sample with no argument.");
    return 2;
}

var noise = MeasurementNoise.FromStandardDeviations(Simulation.NoiseSd);
EivTrainer trainer = ml.Regression.Trainers.ErrorsInVariables();

EivSummary onCluster;
await using (LocalCluster local = await LocalCluster.StartAsync(silos: 2))
{
    Console.WriteLine($"Silos: processes {string.Join(" and ", local.Silos.Select(silo => silo.Id))} on 127.0.0.1");
    var cluster = new EivCluster(local.Client, Simulation.Partitions) { Progress = new PassPrinter() };
    onCluster = (await cluster.FitAsync(trainer, noise)).GetEivSummary();
}

IDataView all = ml.Data.LoadFromEnumerable(Simulation.Partitions.SelectMany(Simulation.Rows).ToList());
EivSummary here = ml.Transforms.EstimateNoiseVariance(noise: noise).Append(trainer).Fit(all).GetEivSummary();

double[] differences = [.. Figures(onCluster).Zip(Figures(here), (first, second) => Math.Abs(first - second))];
bool agree = onCluster.RowsUsed == here.RowsUsed && differences.All(difference => difference < 1e-6);
Console.WriteLine($"\n{onCluster}\n");
Console.WriteLine(
    $"The cluster and this process {(agree ? "agree" : "DISAGREE")}: they differ by up to {differences.Max():0e0}.");
return agree ? 0 : 1;

static IEnumerable<double> Figures(EivSummary fit) =>
    fit.Coefficients.SelectMany(slot => new[] { slot.Estimate, slot.StandardError ?? double.NaN }).Append(fit.Intercept);

internal sealed class PassPrinter : IProgress<EivClusterProgress>
{
    public void Report(EivClusterProgress value)
    {
        if (value.PartitionsDone == value.PartitionCount)
        {
            Console.WriteLine(value);
        }
    }
}
