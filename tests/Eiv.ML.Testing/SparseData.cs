using MathNet.Numerics.Distributions;
using Microsoft.ML;

namespace Eiv.ML.Testing;

/// <summary>Sparse feature columns as ML.NET's own transforms make them, over rows in memory.</summary>
internal static class SparseData
{
    /// <summary>Two numbers with slopes 2 and −1, and a category in which each level has an effect of its own.</summary>
    public static IDataView Levels(MLContext ml, int rows = 20_000, int levels = 500, double effectSd = 1, int seed = 1)
    {
        double[] effects = [.. Normal.Samples(new Random(0), 0, effectSd).Take(levels)];
        var random = new Random(seed);
        Example[] examples = [.. Enumerable.Range(0, rows).Select(row =>
        {
            // The first rows name the levels in order, so that every seed gives the same slots.
            int level = row < levels ? row : random.Next(levels);
            double first = Normal.Sample(random, 0, 1), second = Normal.Sample(random, 0, 1);
            return new Example($"L{level}", (float)first, (float)second, (float)Normal.Sample(
                random, (2 * first) - second + effects[level], 1));
        })];
        return Apply(ml, examples, ml.Transforms.Categorical.OneHotEncoding("Text").Append(
            ml.Transforms.Concatenate("Features", "First", "Second", "Text")));
    }

    /// <summary>
    /// Thirty words a row from 20,000, by Zipf's law. "good" adds 2 to the label, and "bad" takes 2 away.
    /// </summary>
    public static IDataView HashedText(MLContext ml, int rows = 250, int bits = 20, int seed = 1) =>
        Apply(ml, Reviews(rows, seed), ml.Transforms.Text.ProduceHashedWordBags("Features", "Text", numberOfBits: bits));

    public static Example[] Reviews(int rows, int seed)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, rows).Select(_ =>
        {
            bool isGood = random.NextDouble() < 0.3, isBad = random.NextDouble() < 0.3;
            var words = Enumerable.Range(0, 30).Select(_ => $"w{(int)Math.Pow(20_000, random.NextDouble())}");
            string text = string.Join(' ', words.Append(isGood ? "good" : "").Append(isBad ? "bad" : ""));
            double label = Normal.Sample(random, (isGood ? 2 : 0) - (isBad ? 2 : 0), 0.5);
            return new Example(text, (float)Normal.Sample(random, 0, 1), (float)Normal.Sample(random, 0, 1), (float)label);
        })];
    }

    private static IDataView Apply(MLContext ml, Example[] examples, IEstimator<ITransformer> steps)
    {
        IDataView data = ml.Data.LoadFromEnumerable(examples);
        return steps.Fit(data).Transform(data);
    }

    public sealed record Example(string Text, float First, float Second, float Label);
}
