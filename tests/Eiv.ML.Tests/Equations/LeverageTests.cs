namespace Eiv.ML.Tests.Equations;

/// <summary>Files on which a few rows, or one cluster, decide a slope. Reference/sandwich.R prints the values.</summary>
public class LeverageTests
{
    [Theory]
    [InlineData(0, -0.00087747609, 0.0003686165, 0.15685496)]
    [InlineData(1, 0.0016594093, 0.00069933773, 0.15674759)]
    [InlineData(2, 0.0039020882, 0.030513889, 0.89966165)]
    public void High_leverage_does_not_make_pure_noise_significant(int slot, double estimate, double error, double p)
    {
        EivCoefficient fitted = PublicData.Case("leverage.csv", "y").Fit().Coefficients[slot];

        Close.Relative(estimate, fitted.Estimate, 1e-3);
        Close.Relative(error, fitted.StandardError, 1e-3);

        // Excess kurtosis may lower the degrees of freedom further, which can only raise p. The upper end is p for 1.
        double cauchy = 1 - (2 / Math.PI * Math.Atan(Math.Abs(estimate) / error));
        Assert.InRange(fitted.PValue!.Value, p - 1e-3, cauchy + 1e-3);
    }

    [Fact]
    public void A_count_that_decides_the_slope_alone_gives_the_HC3_error()
    {
        EivSummary summary = PoissonOutlier();

        Close.Relative(0.023203927, summary.Coefficients[0].Estimate, 1e-5);
        Close.Relative(0.36691934, summary.Coefficients[0].StandardError, 1e-3);
    }

    [Fact]
    public void A_count_that_decides_the_slope_alone_gets_a_warning() => Says.Warning(PoissonOutlier(), "row");

    [Fact]
    public void One_treated_cluster_gives_the_jackknife_with_a_generalised_inverse_or_no_p_value()
    {
        EivSummary summary = OneTreatedCluster();

        Close.All([0.47458383, 1.4226899], summary.Estimates(), 1e-5);
        Close.Relative(0.066229511, summary.Coefficients[0].StandardError, 1e-3);
        if (summary.Coefficients[1] is { PValue: not null } treated)
        {
            Close.Relative(1.4542247, treated.StandardError, 1e-3);
            Assert.InRange(treated.PValue.Value, 0.3, 1);
        }
    }

    [Fact]
    public void One_treated_cluster_gets_a_warning() => Says.Warning(OneTreatedCluster(), "cluster", "treated");

    private static EivSummary PoissonOutlier() =>
        new FamilyData(EivFamily.Poisson, PublicData.Case("poisson-outlier.csv", "y")).Fit();

    private static EivSummary OneTreatedCluster()
    {
        const string Name = "one-treated-cluster.csv";

        // The last column names the states s0, s1, and so on.
        var lines = File.ReadLines(Path.Combine(AppContext.BaseDirectory, "Cases", Name)).Skip(1);
        string[] states = [.. lines.Select(line => line.Split(',')[^1])];
        float[] clusters = Array.ConvertAll(states, state => (float)Array.IndexOf(states, state));
        Dataset rows = PublicData.Case(Name, "y", ["x", "treated"]);
        return new FamilyData(EivFamily.Linear, rows) { Clusters = clusters }.DefaultFit();
    }
}
