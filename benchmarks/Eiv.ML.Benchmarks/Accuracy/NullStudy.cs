using MathNet.Numerics.Distributions;

namespace Eiv.ML.Benchmarks;

/// <summary>How often a label of pure noise is called significant, where a few rows or clusters decide a slope.</summary>
internal sealed class NullStudy(Report report, int runs, int firstSeed)
{
    private const int Clusters = 24;
    private const int ClusterSize = 25;

    /// <summary>The share of the variance of the label's deviate that is its cluster's shock.</summary>
    private const double ClusterShare = 0.25;

    private readonly Dataset _leverage = PublicData.Case("leverage.csv", "y");

    public void Run()
    {
        Report.Table(
            $"P-values below 0.05 for a label of pure noise, {runs} runs",
            "family",
            "design",
            "share, by slope",
            "no p-value",
            "warned");
        foreach (EivFamily family in Enum.GetValues<EivFamily>())
        {
            Measure(family, "high leverage", random => HighLeverage(family, 0, random));
            Measure(family, "high leverage, 15% gaps", random => HighLeverage(family, 0.15, random));
            foreach (int treated in (int[])[1, 2, 5])
            {
                Measure(family, $"{treated} of {Clusters} clusters treated", random => FewTreated(family, treated, random));
            }
        }
    }

    /// <summary>Classes are even, and counts have a mean of e.</summary>
    private static float PureNoise(EivFamily family, double deviate) =>
        Copula.Label(family, family == EivFamily.Poisson ? 1 : 0, deviate);

    private static FamilyData FewTreated(EivFamily family, int treated, Random random)
    {
        double[] shocks = [.. Normal.Samples(random, 0, 1).Take(Clusters)];
        int[] clusters = [.. Enumerable.Range(0, Clusters * ClusterSize).Select(i => i / ClusterSize)];
        float[][] features = [.. clusters.Select(c => (float[])[(float)Normal.Sample(random, 0, 1), c < treated ? 1 : 0])];
        float[] labels = [.. clusters.Select(c => PureNoise(family, Copula.Deviate(random, shocks[c], ClusterShare)))];
        var rows = new Dataset(features, labels) { Names = ["x", "treated"] };
        return new(family, rows) { Clusters = Array.ConvertAll(clusters, c => (float)c) };
    }

    private static EivSummary? TryFit(FamilyData data)
    {
        try
        {
            return data.DefaultFit();
        }
        catch (EivDataException)
        {
            return null;
        }
    }

    private FamilyData HighLeverage(EivFamily family, double missing, Random random)
    {
        Dataset rows = _leverage.Map((_, _, value) => random.NextDouble() < missing ? float.NaN : value);
        float[] labels = Array.ConvertAll(rows.Y, _ => PureNoise(family, Normal.Sample(random, 0, 1)));
        return new(family, rows with { Y = labels });
    }

    private void Measure(EivFamily family, string design, Func<Random, FamilyData> draw)
    {
        EivSummary?[] fits = Report.Replicate(runs, firstSeed, seed => TryFit(draw(new Random(seed))));
        string[] names = draw(new Random(firstSeed)).Rows.Names!;
        double?[][] pValues = [.. names.Select((_, j) => Array.ConvertAll(fits, fit => fit?.Coefficients[j].PValue))];
        double withheld = pValues.Max(slope => slope.Average(p => p is null ? 1 : 0));
        double warned = fits.Average(fit => fit?.Warnings.Count > 0 ? 1 : 0);
        Report.Row(
            $"{family}",
            design,
            string.Join(", ", names.Zip(pValues, Significant)),
            $"{100 * withheld:F0}%",
            $"{100 * warned:F0}%");
    }

    /// <summary>The share is of the p-values that were given, so withholding some does not lower it.</summary>
    private string Significant(string name, double?[] pValues) =>
        pValues.Where(p => p is not null).Average(p => p < 0.05 ? 1 : (int?)0) is { } share
            ? report.Check(share <= 0.08, $"{name} {100 * share:F1}%")
            : $"{name} none";
}
