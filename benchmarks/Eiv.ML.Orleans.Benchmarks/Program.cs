// Times a fit on one silo and on two, each with one thread. The argument is the number of rows.
// It exits with 1 if two are not 1.6 times faster, if their fits differ, or if the bytes grow with the rows.
using System.Globalization;
using Cluster;
using Eiv.ML.Orleans.Benchmarks;

if (args is ["silo", ..])
{
    await LocalCluster.RunSiloAsync(
        args,
        silo => silo.AddEivPartitions(LazyPartitions.Open, new() { NumberOfThreads = 1, SharedStorage = "simulated" }));
    return 0;
}

int rows = args is [var given] ? int.Parse(given, CultureInfo.InvariantCulture) : 10_000_000;
Console.WriteLine(
    "| silos | rows | gaps | fit | passes, "
    + "in seconds | bytes sent | error of θ |\n| --- | --- | --- | --- | --- | --- | --- |");
TimedFit one, two, tenth, gapped;
await using (LocalCluster local = await LocalCluster.StartAsync(1))
{
    await WarmUp(local, rows / 10);
    one = await Measure(local, rows, 0);
}

await using (LocalCluster local = await LocalCluster.StartAsync(2))
{
    await WarmUp(local, rows / 10);
    two = await Measure(local, rows, 0);
    tenth = await Measure(local, rows / 10, 0);
    gapped = await Measure(local, rows / 10, 10);
}

double gain = one.Seconds / two.Seconds, growth = (double)two.Bytes / tenth.Bytes;
double difference = one.Theta.Zip(two.Theta, (first, second) => Math.Abs(first - second)).Max();
Console.WriteLine($"\nTwo silos are {gain:0.00} times as fast as one, and their fits differ by {difference:0e0}.");
Console.WriteLine($"Ten times the rows send {growth:0.000} times the bytes.");
Estimate("Without gaps", two, rows);
Estimate("With 10% gaps", gapped, rows / 10);
return gain >= 1.6 && difference <= 1e-6 && growth <= 1.1 ? 0 : 1;

static void Estimate(string what, TimedFit onTwoSilos, int rows)
{
    double perRow = 2 * onTwoSilos.PassSeconds.Sum() / rows, minutes = perRow * 1e10 / 100 / 60;
    Console.WriteLine(
        $"{what}, a pass costs a thread {1e6 * perRow / onTwoSilos.PassSeconds.Count:0.0} µs a row, on average. "
        + "Estimate for 10¹⁰ rows on 100 machines with one thread each: "
        + $"{minutes:0} minutes for {onTwoSilos.PassSeconds.Count} passes.");
}

// Until a silo has optimised its code, the compiler takes a core that a second silo would need.
static async Task WarmUp(LocalCluster local, int rows)
{
    for (double seconds = 0; seconds < 20;)
    {
        seconds += (await TimedFit.Run(local, rows, 0)).Seconds;
    }
}

// The median of three.
static async Task<TimedFit> Measure(LocalCluster local, int rows, int gapPercent)
{
    Task<TimedFit> Run() => TimedFit.Run(local, rows, gapPercent);
    TimedFit[] fits = [await Run(), await Run(), await Run()];
    TimedFit fit = fits.OrderBy(run => run.Seconds).ElementAt(1);
    string passes = string.Join(", ", fit.PassSeconds.Select(seconds => $"{seconds:0.00}"));
    Console.WriteLine(
        $"| {local.Silos.Count} | {rows:N0} | {gapPercent}% | {fit.Seconds:0.0} s | {passes} | {fit.Bytes:N0} | "
        + $"{fit.Error:0.0000} |");
    return fit;
}
