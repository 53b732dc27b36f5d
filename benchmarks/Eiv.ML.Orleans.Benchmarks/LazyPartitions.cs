using System.Globalization;
using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;

namespace Eiv.ML.Orleans.Benchmarks;

/// <summary>Partitions that are generated as they are read. A name is "seed:rows:percent of gaps".</summary>
/// <remarks>The features correlate 0.25^|i−j| and have noise. The first five have an effect of 1.</remarks>
internal static class LazyPartitions
{
    public const int Slots = 100, Effects = 5, Count = 8;
    public const float NoiseSd = 0.45f;

    private const float Rho = 0.25f, Sigma = 0.128f;

    private static readonly float[] Quantiles = [.. Enumerable.Range(0, 4096)
        .Select(i => (float)Normal.InvCDF(0, 1, (i + 0.5) / 4096))];

    public static string[] Named(int rows, int gapPercent) =>
        [.. Enumerable.Range(1, Count).Select(seed => $"{seed}:{rows / Count}:{gapPercent}")];

    public static IDataView Open(string name)
    {
        int[] numbers = Array.ConvertAll(name.Split(':'), text => int.Parse(text, CultureInfo.InvariantCulture));
        return new MLContext(0).Data.LoadFromEnumerable(Rows(numbers[0], numbers[1], numbers[2]));
    }

    private static IEnumerable<Example> Rows(int seed, int count, int gapPercent)
    {
        var example = new Example();
        for (int row = 0; row < count; row++)
        {
            Fill(example, Mix(((ulong)seed << 32) + (ulong)row), (ulong)(gapPercent * 65536 / 100));
            yield return example;
        }
    }

    private static void Fill(Example example, ulong state, ulong gapBelow)
    {
        ulong bits = Mix(state);
        float latent = Quantiles[bits & 4095];
        float label = Sigma * Quantiles[(bits >> 12) & 4095];
        float fresh = MathF.Sqrt(1 - (Rho * Rho));
        float[] cells = example.Features;
        for (int j = 0; j < cells.Length; j++)
        {
            bits = Mix(++state);
            latent = (Rho * latent) + (fresh * Quantiles[bits & 4095]);
            label += j < Effects ? latent : 0;
            cells[j] = bits >> 48 < gapBelow ? float.NaN : latent + (NoiseSd * Quantiles[(bits >> 12) & 4095]);
        }

        example.Label = label;
    }

    /// <summary>SplitMix64, which is quick enough for a billion cells.</summary>
    private static ulong Mix(ulong value)
    {
        value *= 0x9E3779B97F4A7C15;
        value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9;
        value = (value ^ (value >> 27)) * 0x94D049BB133111EB;
        return value ^ (value >> 31);
    }

    private sealed class Example
    {
        [VectorType(Slots)]
        public float[] Features { get; set; } = new float[Slots];

        public float Label { get; set; }
    }
}
