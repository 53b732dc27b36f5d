using System.Text.Json.Nodes;
using MathNet.Numerics.Distributions;

namespace Eiv.ML.Tool.Tests.Silos;

/// <summary>Simulated files of one table. Each has its own levels and means, and some of the next one's batches.</summary>
internal static class Plants
{
    public const string Header = "run,y,x,again,truth,z,z2,age,stamp,site,batch,sick,visits,years";

    public static string Rows(int seed, params string[] sites)
    {
        var random = new Random(seed);
        string Row(int row)
        {
            var (x, z, age) = (Normal.Sample(random, 0.3 * seed, 1), Normal.Sample(random, 0, 1), random.Next(20, 70));
            var site = sites[random.Next(sites.Length)];
            var score = (0.8 * x) - (0.5 * z) + (0.01 * age) + (0.3 * (site[0] - 'c'));
            double Noise() => Normal.Sample(random, 0, 0.3);
            var (first, second, years) = (Noise(), Noise(), 0.5 + random.NextDouble());
            string Sometimes(bool has, double value) => has ? $"{value:0.0000}" : "";
            return $"{(200 * seed) + row - 199},{score + Noise():0.0000},{x + first:0.0000},"
                + $"{Sometimes(row % 3 == 2, x + second)},{Sometimes(row % 4 == 0, x)},"
                + $"{Sometimes(row % 11 != 5, z + Noise() + first)},{Sometimes(row % 3 == 2, z + Noise() + second)},"
                + $"{age},{1_700_000_000 + (5000 * seed) + random.Next(9000)},{site},b{(row / 10) + (15 * seed)},"
                + $"{(random.NextDouble() < 1 / (1 + Math.Exp(-score)) ? "yes" : "no")},"
                + $"{Poisson.Sample(random, years * Math.Exp(0.4 * score))},{years:0.00}\n";
        }

        return string.Concat(Enumerable.Range(0, 200).Select(Row));
    }

    /// <returns>The folder.</returns>
    public static string Write(string folder, string name, string rows)
    {
        Directory.CreateDirectory(folder);
        File.WriteAllText(Path.Join(folder, name), $"{Header}\n{rows}");
        return folder;
    }

    /// <summary>Asserts that two results have the same names, and every figure equal to 1e-5.</summary>
    public static void AssertSame(Outcome expected, Outcome actual)
    {
        foreach (var part in new[] { "corrected", "uncorrected", "deviance", "sensitivity" })
        {
            AssertSame(expected.Json[part], actual.Json[part]);
        }
    }

    private static void AssertSame(JsonNode? expected, JsonNode? actual)
    {
        switch (expected)
        {
            case JsonObject fields:
                foreach (var (name, value) in fields)
                {
                    AssertSame(value, actual?[name]);
                }

                break;
            case JsonArray items:
                Assert.True(items.Count == actual?.AsArray().Count, $"{items.GetPath()} is {actual}, not {items}.");
                items.Zip(actual!.AsArray()).ToList().ForEach(pair => AssertSame(pair.First, pair.Second));
                break;
            case JsonValue value when value.TryGetValue<double>(out var number):
                var error = Math.Abs(number - ((double?)actual ?? double.NaN)) / Math.Max(1, Math.Abs(number));
                Assert.True(error < 1e-5, $"{expected.GetPath()} is {actual}, and should be {number}.");
                break;
            default:
                Assert.Equal(expected?.ToJsonString(), actual?.ToJsonString());
                break;
        }
    }
}
