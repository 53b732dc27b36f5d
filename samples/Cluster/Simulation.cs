using System.Globalization;
using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;

namespace Cluster;

/// <summary>Stands in for files or tables: any process can make a partition's rows from its name.</summary>
internal static class Simulation
{
    public const double NoiseSd = 0.5;

    private const int RowsEach = 5_000;

    private static readonly double[] Effects = [1, -0.5, 0.25, 0, 0];

    public static string[] Partitions { get; } = [.. Enumerable.Range(1, 6).Select(site => $"site-{site}")];

    /// <summary>Correlated features with noise and a tenth of their cells missing. Each site has its own means.</summary>
    public static IEnumerable<Example> Rows(string partition)
    {
        int site = int.Parse(partition["site-".Length..], CultureInfo.InvariantCulture);
        var random = new Random(site);
        for (int row = 0; row < RowsEach; row++)
        {
            double shared = Normal.Sample(random, 0.2 * site, 0.7);
            double[] clean = Array.ConvertAll(Effects, _ => Normal.Sample(random, shared, 1));
            float Read(double value) =>
                random.NextDouble() < 0.1 ? float.NaN : (float)Normal.Sample(random, value, NoiseSd);
            double score = clean.Zip(Effects, (value, effect) => value * effect).Sum();
            yield return new()
            {
                Features = Array.ConvertAll(clean, Read),
                Label = (float)Normal.Sample(random, score, 0.5),
            };
        }
    }
}

internal sealed class Example
{
    [VectorType(5)]
    public float[] Features { get; set; } = [];

    public float Label { get; set; }
}
