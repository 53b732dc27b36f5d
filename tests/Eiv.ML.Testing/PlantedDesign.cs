using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Testing;

/// <summary>Effects of ±(0.5 to 1) at random places in a given matrix of features, seen through noise and gaps.</summary>
/// <param name="Features">The true features, standardised.</param>
/// <param name="Effects">The number of effects.</param>
internal sealed record PlantedDesign(float[][] Features, int Effects)
{
    private const double Sigma = 0.7;

    public double NoiseSd { get; init; }

    public double Missing { get; init; }

    public MeasurementNoise? Noise => NoiseSd > 0 ? MeasurementNoise.FromStandardDeviations(NoiseSd) : null;

    /// <summary>The design on a table's first complete columns that vary.</summary>
    public static PlantedDesign On(Dataset table, int effects, int mostColumns = int.MaxValue)
    {
        var columns = Enumerable.Range(0, table.Width)
            .Select(j => Array.ConvertAll(table.Z, row => (double)row[j]))
            .Where(column => column.StandardDeviation() > 0)
            .Take(mostColumns)
            .Select(column => (Values: column, Moments: column.MeanStandardDeviation()))
            .ToArray();
        float[] Row(int i) => Array.ConvertAll(
            columns, column => (float)((column.Values[i] - column.Moments.Mean) / column.Moments.StandardDeviation));
        return new([.. Enumerable.Range(0, table.Y.Length).Select(Row)], effects);
    }

    public (Dataset Data, double[] Theta) Draw(int seed)
    {
        var random = new Random(seed);
        double Effect() => (0.5 + (0.5 * random.NextDouble())) * ((2 * random.Next(2)) - 1);
        double[] theta = [.. Features[0].Select((_, j) => j < Effects ? Effect() : 0)];
        random.Shuffle(theta);

        float Label(float[] row) => (float)Normal.Sample(random, row.Zip(theta, (x, effect) => x * effect).Sum(), Sigma);
        float Read(float value) => random.NextDouble() < Missing ? float.NaN : (float)Normal.Sample(random, value, NoiseSd);
        float[] labels = Array.ConvertAll(Features, Label);
        return (new(Array.ConvertAll(Features, row => Array.ConvertAll(row, Read)), labels) { Clean = Features }, theta);
    }
}
