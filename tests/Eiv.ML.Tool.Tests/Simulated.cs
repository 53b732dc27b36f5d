namespace Eiv.ML.Tool.Tests;

internal static class Simulated
{
    public const double First = 2;

    public static double Normal(this Random random) =>
        Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(2 * Math.PI * random.NextDouble());

    public static int Poisson(this Random random, double mean) =>
        MathNet.Numerics.Distributions.Poisson.Sample(random, mean);

    /// <summary>y = 2·f0 − f1 on independent standard normal features, which are seen with noise of sd 0.5.</summary>
    public static string Csv(int rows, int features, double gapRate = 0)
    {
        var random = new Random(1);
        string Row(int _)
        {
            var truth = Enumerable.Range(0, features).Select(_ => random.Normal()).ToArray();
            var seen = truth.Select(value => random.NextDouble() < gapRate ? "" : $"{value + (0.5 * random.Normal()):F4}");
            return $"{(First * truth[0]) - truth[1] + (0.2 * random.Normal()):F4},{string.Join(',', seen)}";
        }

        return string.Join(
            '\n',
            Enumerable.Range(0, rows).Select(Row)
                .Prepend($"y,{string.Join(',', Enumerable.Range(0, features).Select(slot => $"f{slot}"))}"));
    }
}
