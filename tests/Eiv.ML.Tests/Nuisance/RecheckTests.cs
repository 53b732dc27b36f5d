namespace Eiv.ML.Tests.Nuisance;

/// <summary>Second readings that were taken because of the first.</summary>
public class RecheckTests
{
    private static readonly MeasurementNoise Noise = MeasurementNoise.FromReplicates("Second");

    [Fact]
    public void Joint_replicates_count_the_rows_before_the_first_repeat()
    {
        var random = new Random(1);
        float Normal() => (float)MathNet.Numerics.Distributions.Normal.Sample(random, 0, 1);
        float[][] truth = [.. Enumerable.Range(0, 400).Select(_ => new[] { Normal(), Normal() })];
        float[] Read(float[] row)
        {
            float shared = 0.4f * Normal();
            return [.. row.Select(x => x + shared + (0.2f * Normal()))];
        }

        float[][] again = [.. truth.Select((row, i) => i < 300 ? [float.NaN, float.NaN] : Read(row))];
        var data = new Dataset([.. truth.Select(Read)], [.. truth.Select(row => row[0] + row[1] + Normal())])
        {
            Extra = new() { ["Second"] = again },
        };
        var noise = MeasurementNoise.FromJointReplicates("Second");

        EivSummary repeatsLast = data.Fit(noise), repeatsFirst = data.Rows(Enumerable.Range(0, 400).Reverse()).Fit(noise);

        Assert.Equal(repeatsFirst.Coefficients[0].Estimate, repeatsLast.Coefficients[0].Estimate, 1e-6);
    }

    [Fact]
    public void A_recheck_of_high_readings_gives_about_lavaans_fit()
    {
        float[] second = PublicData.Case("recheck-when-high.csv", "w2").Y;
        Dataset data = WithSecond(PublicData.Case("recheck-when-high.csv", "y", ["w1", "z"]), i => second[i]);

        EivSummary summary = data.Fit(Noise);

        // lavaan also fits the second readings to the label, so the two differ by a part of a standard error.
        Assert.InRange(summary.Coefficients[0].Estimate, 1.053 - 0.040, 1.053 + 0.040);
        Assert.InRange(summary.Coefficients[1].Estimate, -0.028 - 0.026, -0.028 + 0.026);
        Assert.InRange(summary.Coefficients[0].StandardError!.Value, 0.038, 0.060);
    }

    [Theory]
    [InlineData("high", true)]
    [InlineData("extreme", true)]
    [InlineData("label", false)]
    [InlineData("random", false)]
    public void Whoever_is_read_again_the_slopes_are_right(string rule, bool isNoted)
    {
        var design = new Design(40_000, 2, [1, 0], 0.5, 1, NoiseSd: 0.8) { OnlyFirstPair = true };
        Dataset data = (design with { NoiseSd = 0 }).Draw(1);
        var random = new Random(2);
        float Read(int i) => data.Clean[i][0] + (float)MathNet.Numerics.Distributions.Normal.Sample(random, 0, 0.8);
        Dataset first = data.Map((i, j, value) => j == 0 ? Read(i) : value);
        bool IsChosen(int i) => rule switch
        {
            "high" => first.Z[i][0] > 1,
            "extreme" => Math.Abs(first.Z[i][0]) > 1.5,
            "label" => first.Y[i] > 1,
            _ => i % 4 == 0,
        };

        EivSummary summary = WithSecond(first, i => IsChosen(i) ? Read(i) : float.NaN).Fit(Noise);

        Assert.Equal(isNoted, summary.Diagnostics.Any(found => found.Code == "Rechecked"));
        Assert.All(
            summary.Coefficients.Zip(design.Theta),
            pair => Assert.InRange((pair.First.Estimate - pair.Second) / pair.First.StandardError!.Value, -3.5, 3.5));
    }

    private static Dataset WithSecond(Dataset data, Func<int, float> reading) =>
        data with { Extra = new() { ["Second"] = [.. data.Y.Select((_, i) => (float[])[reading(i), float.NaN])] } };
}
