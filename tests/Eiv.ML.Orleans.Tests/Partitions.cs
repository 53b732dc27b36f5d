using System.Globalization;
using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;

namespace Eiv.ML.Orleans.Tests;

/// <summary>Simulated partitions. A name is "slots:seed", and perhaps ":" and a way to misbehave.</summary>
internal static class Partitions
{
    public const int RowsEach = 700;

    public static MeasurementNoise Noise { get; } = MeasurementNoise.FromStandardDeviations(0.4);

    public static string[] Named(int slots, int count, string? trait = null) =>
        [.. Enumerable.Range(1, count).Select(seed => trait is null ? $"{slots}:{seed}" : $"{slots}:{seed}:{trait}")];

    public static bool Holds(string name) =>
        !name.Contains("only", StringComparison.Ordinal)
            || name.Contains($"only={Environment.ProcessId};", StringComparison.Ordinal);

    public static IDataView Open(string name)
    {
        if (name.EndsWith(":missing", StringComparison.Ordinal))
        {
            throw new FileNotFoundException("There is no such file.");
        }

        int readings = 0;
        if (name.EndsWith(":keys", StringComparison.Ordinal))
        {
            IDataView rows = Load(name, Draw(name));
            return new MLContext(0).Transforms.Conversion.MapValueToKey("Site").Fit(rows).Transform(rows);
        }

        return Load(name, Rows());

        IEnumerable<Example> Rows()
        {
            bool isAgain = ++readings > 1;
            foreach (var (row, example) in Draw(name).Index())
            {
                if (Misbehave(name.Split(':').ElementAtOrDefault(2) ?? "", row, isAgain, example))
                {
                    yield return example;
                }

                while (name.EndsWith(":endless", StringComparison.Ordinal))
                {
                    Thread.Sleep(1);
                    yield return example;
                }
            }
        }
    }

    /// <summary>
    /// A partition that shows each row before it gives it, with the number of the reading and of the row.
    /// </summary>
    public static IDataView Watched(string name, Action<int, int, Example> watch)
    {
        int readings = 0;
        return Load(name, Rows());

        IEnumerable<Example> Rows()
        {
            int reading = ++readings;
            foreach (var (row, example) in Draw(name).Index())
            {
                watch(reading, row, example);
                yield return example;
            }
        }
    }

    /// <summary>The same rows in one view, all well behaved.</summary>
    public static IDataView Together(string[] names) => Load(names[0], names.SelectMany(Draw).ToList());

    /// <returns>Whether the row is there.</returns>
    private static bool Misbehave(string trait, int row, bool isAgain, Example example)
    {
        if (trait.Contains($"stall={Environment.ProcessId};", StringComparison.Ordinal) && isAgain && row == RowsEach / 2)
        {
            Console.WriteLine("stalled");
            Thread.Sleep(Timeout.Infinite);
        }

        if ((trait == "changing" && isAgain && row == 300) || (trait == "changing-unlabelled" && isAgain && row == 13))
        {
            example.Features[^1] = 0.125f;
        }

        example.Features[0] = trait == "infinite" && row == 5 ? float.PositiveInfinity : example.Features[0];
        return trait == "broken" && row == 400
            ? throw new IOException("The disk has gone.")
            : !(trait == "shrinking" && isAgain && row == 9);
    }

    private static int Number(string name, int place) => int.Parse(name.Split(':')[place], CultureInfo.InvariantCulture);

    private static IDataView Load(string name, IEnumerable<Example> rows)
    {
        var schema = SchemaDefinition.Create(typeof(Example));
        schema["Features"].ColumnType =
            schema["Again"].ColumnType = new VectorDataViewType(NumberDataViewType.Single, Number(name, 0));
        if (name.Split("named=") is [_, var letters])
        {
            ReadOnlyMemory<char>[] names = [.. letters.Select(letter => $"{letter}".AsMemory())];
            schema["Features"].AddAnnotation(
                "SlotNames",
                new VBuffer<ReadOnlyMemory<char>>(names.Length, names),
                new VectorDataViewType(TextDataViewType.Instance, names.Length));
        }

        return new MLContext(0).Data.LoadFromEnumerable(rows, schema);
    }

    /// <summary>
    /// Each partition has its own means. The first slot's gaps depend on the second's value. Seed 0 has no rows.
    /// </summary>
    private static IEnumerable<Example> Draw(string name)
    {
        var (slots, seed) = (Number(name, 0), Number(name, 1));
        var random = new Random(seed);
        int rows = seed == 0 ? 0 : name.EndsWith(":short", StringComparison.Ordinal) ? RowsEach / 8 : RowsEach;
        for (int row = 0; row < rows; row++)
        {
            double shared = Normal.Sample(random, 0.1 * seed, 0.6);
            double[] clean = [.. Normal.Samples(random, shared, 1).Take(slots)];
            clean[0] = name.EndsWith(":skewed", StringComparison.Ordinal) ? Math.Exp(clean[0] / 2) : clean[0];
            double score = clean[0] - (0.5 * clean[1]) + (0.25 * clean[2]);
            float[] Read() => Array.ConvertAll(clean, value => (float)Normal.Sample(random, value, 0.4));
            float[] features = Read();
            features[0] = random.NextDouble() < (features[1] > 0 ? 0.3 : 0.05) ? float.NaN : features[0];
            features[2] = random.NextDouble() < 0.1 ? float.NaN : features[2];
            float exposure = 0.5f + random.NextSingle();
            var example = new Example
            {
                Features = features,
                Again = Read(),
                Label = row % 50 == 13 ? float.NaN : (float)Normal.Sample(random, score, 0.5),
                Weight = row % 4,
                Outcome = random.NextDouble() < 1 / (1 + Math.Exp(-score)),
                Exposure = exposure,
                Count = Poisson.Sample(random, exposure * Math.Exp(0.4 * score)),
                Site = $"site {(row / 20) + (10 * seed)}",
                Truth = row % 3 == 0 ? (float)clean[1] : float.NaN,
                CheckedLabel = row % 3 == 0 ? (float)(score + (0.3 * Math.Sin(row))) : float.NaN,
                Error = 0.1f * (row % 4),
            };
            Vary(name.Split(':').ElementAtOrDefault(2), row, example);
            yield return example;
        }
    }

    private static void Vary(string? trait, int row, Example example)
    {
        float[] features = example.Features;
        switch (trait)
        {
            case "product":
                features[3] = features[1] * features[2];
                break;
            case "seldom" when row % 5 != 4:
                Array.Fill(example.Again, float.NaN);
                break;
            case "rechecked" when features[1] < 0.5:
                example.Again[1] = float.NaN;
                break;
        }
    }

    public sealed class Example
    {
        public float[] Features { get; set; } = [];

        public float[] Again { get; set; } = [];

        public float Label { get; set; }

        public float Weight { get; set; }

        public bool Outcome { get; set; }

        public float Exposure { get; set; }

        public float Count { get; set; }

        /// <summary>A cluster of rows, which may lie in several partitions.</summary>
        public string Site { get; set; } = "";

        /// <summary>The second slot's true value.</summary>
        public float Truth { get; set; }

        public float CheckedLabel { get; set; }

        public float Error { get; set; }
    }
}
