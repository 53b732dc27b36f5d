namespace Eiv.ML.Tests.Nuisance;

/// <summary>Files whose noise differs by row, and with a feature. Reference/sandwich.R prints the values.</summary>
public class RowNoiseTests
{
    private static readonly MeasurementNoise Errors = MeasurementNoise.FromStandardErrorColumn("Errors");

    [Fact]
    public void A_count_is_corrected_by_each_rows_own_variance()
    {
        const string Name = "poisson-row-errors.csv";
        Dataset rows = WithErrors(PublicData.Case(Name, "y", ["w", "z"]), Name, "se");

        EivSummary summary = new FamilyData(EivFamily.Poisson, rows).Fit(Errors);

        Close.All([0.030633906, 0.63998827, -0.053646829], [summary.Intercept, .. summary.Estimates()], 1e-5);

        // A corrected score's leverage has more than one definition. This is the one-step jackknife; HC0 is 1.5% less.
        Close.Relative(0.037373669, summary.Coefficients[0].StandardError, 0.01);
        Close.Relative(0.055952983, summary.Coefficients[1].StandardError, 0.01);
    }

    [Fact]
    public void A_product_is_corrected_by_each_rows_own_noise()
    {
        EivSummary summary = ByGroup(new() { Method = EivMethod.CorrectedLeastSquares });

        Close.All([0.020099776, 0.95948885, 0.27962387, -0.45998111], [summary.Intercept, .. summary.Estimates()], 1e-5);
        Assert.Empty(summary.Warnings);
    }

    [Fact]
    public void The_default_fit_of_such_a_product_is_near_the_truth()
    {
        EivSummary summary = ByGroup(new());

        var (factor, product) = (summary.Coefficients[0], summary.Coefficients[2]);
        Assert.Equal(1, factor.Estimate, 3 * factor.StandardError!.Value);
        Assert.Equal(-0.5, product.Estimate, 3 * product.StandardError!.Value);
        Assert.Empty(summary.Warnings);
    }

    private static EivSummary ByGroup(EivTrainer.Options options)
    {
        Dataset factors = PublicData.Case("row-errors-by-group.csv", "y", ["a", "g"]);
        Dataset rows = factors.WithColumn(i => factors.Z[i][0] * factors.Z[i][1]) with { Names = ["a", "g", "a:g"] };
        return WithErrors(rows, "row-errors-by-group.csv", "s").Fit(Errors.WithInteraction("a", "g"), options);
    }

    /// <summary>Gives the first slot the standard errors in a column of the file.</summary>
    private static Dataset WithErrors(Dataset rows, string file, string column)
    {
        float[] errors = PublicData.Case(file, column).Y;
        return rows with { Extra = new() { ["Errors"] = rows.Map((i, j, _) => j == 0 ? errors[i] : 0).Z } };
    }
}
