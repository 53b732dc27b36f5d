using MathNet.Numerics.Distributions;

namespace Eiv.ML.Tests.Equations;

/// <summary>
/// Standard errors on ordinary small data: the intercept's and two slopes'. Reference/sandwich.R prints the values.
/// </summary>
public class SandwichReferenceTests
{
    private const int Rows = 100;

    [Theory]
    [InlineData(false, new[] { 0.15577692, 0.08277741, 0.071096977 })]
    [InlineData(true, new[] { 0.17796233, 0.094374573, 0.088958468 })]
    public void A_linear_fit_has_HC2_errors(bool isWeighted, double[] expected) =>
        HasErrors(expected, Case(EivFamily.Linear, isWeighted).DefaultFit());

    [Theory]
    [InlineData(false, new[] { 27.840377, 41.902027 })]
    [InlineData(true, new[] { 27.985511, 33.593192 })]
    public void A_linear_slope_has_at_most_Bell_and_McCaffreys_degrees_of_freedom(bool isWeighted, double[] expected)
    {
        EivSummary summary = Case(EivFamily.Linear, isWeighted).DefaultFit();

        // Excess kurtosis may take some away, but these errors are normal, so at least half must stay.
        Assert.All(expected.Zip(summary.Coefficients), pair =>
        {
            var (degrees, slot) = pair;
            double quantile = ((slot.Upper - slot.Estimate) / slot.StandardError)!.Value;
            Assert.InRange(quantile, Quantile(degrees) - 1e-4, Quantile(degrees / 2));
        });

        static double Quantile(double degrees) => StudentT.InvCDF(0, 1, degrees, 0.975);
    }

    [Theory]
    [InlineData(EivFamily.Logistic, false, new[] { 0.74354707, 0.25813009, 0.24278527 })]
    [InlineData(EivFamily.Logistic, true, new[] { 0.90273203, 0.27540083, 0.28786146 })]
    [InlineData(EivFamily.Poisson, false, new[] { 0.32501573, 0.065219165, 0.1032504 })]
    [InlineData(EivFamily.Poisson, true, new[] { 0.49750817, 0.093330304, 0.1646291 })]
    public void Classes_and_counts_have_HC3_errors(EivFamily family, bool isWeighted, double[] expected) =>
        HasErrors(expected, Case(family, isWeighted).DefaultFit());

    [Theory]
    [InlineData(EivFamily.Linear, false, new[] { 0.15729487, 0.088991281, 0.075417258 })]
    [InlineData(EivFamily.Linear, true, new[] { 0.21247953, 0.085452529, 0.10510166 })]
    [InlineData(EivFamily.Logistic, false, new[] { 0.67145111, 0.30668671, 0.20561653 })]
    [InlineData(EivFamily.Logistic, true, new[] { 0.69163478, 0.24254758, 0.20162782 })]
    [InlineData(EivFamily.Poisson, false, new[] { 0.31013906, 0.080798261, 0.10496076 })]
    [InlineData(EivFamily.Poisson, true, new[] { 0.49140922, 0.10246897, 0.16245427 })]
    public void Clustered_rows_have_CR3_errors(EivFamily family, bool isWeighted, double[] expected)
    {
        FamilyData data = Case(family, isWeighted) with { Clusters = Column("site") };

        HasErrors(expected, data.DefaultFit());
    }

    private static void HasErrors(double[] expected, EivSummary summary)
    {
        double?[] errors = [summary.InterceptStandardError, .. summary.Coefficients.Select(slot => slot.StandardError)];
        Close.All(expected, errors.Select(error => error ?? double.NaN), 1e-5);
    }

    private static float[] Column(string name) => PublicData.Case("families.csv", name).Y[..Rows];

    private static FamilyData Case(EivFamily family, bool isWeighted)
    {
        Dataset all = family switch
        {
            EivFamily.Linear => PublicData.Case("families.csv", "z", ["x", "time"]),
            EivFamily.Logistic => PublicData.Case("families.csv", "yes", ["x", "z"]),
            _ => PublicData.Case("families.csv", "count", ["x", "z"]),
        };
        Dataset rows = all.Rows(Enumerable.Range(0, Rows)) with { Weights = isWeighted ? Column("weight") : null };
        return new(family, rows) { Exposures = family == EivFamily.Poisson ? Column("time") : null };
    }
}
