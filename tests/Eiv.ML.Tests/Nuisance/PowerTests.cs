using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace Eiv.ML.Tests.Nuisance;

public class PowerTests
{
    /// <summary>
    /// The closed form puts Hermite's polynomial in the place of each power (Cheng and Schneeweiss 1998).
    /// </summary>
    [Fact]
    public void A_cubic_gives_adjusted_least_squares()
    {
        const double Variance = 0.09;
        Dataset plain = new Design(2000, 1, [1], 0, 0.5, NoiseSd: 0.3).Draw(1);
        Dataset rows = plain.Map((_, _, value) => MathF.Round(32 * value) / 32);
        rows = rows.WithColumn(i => MathF.Pow(rows.Z[i][0], 2)).WithColumn(i => MathF.Pow(rows.Z[i][0], 3));
        static double Power(double w, int k) =>
            k < 2 ? Math.Pow(w, k) : (w * Power(w, k - 1)) - ((k - 1) * Variance * Power(w, k - 2));
        Vector<double> expected = Matrix<double>.Build.Dense(4, 4, (j, k) => rows.Z.Sum(row => Power(row[0], j + k)))
            .Solve(Vector<double>.Build.Dense(4, j => rows.Z.Zip(rows.Y).Sum(row => row.Second * Power(row.First[0], j))));

        EivSummary fit = rows.Fit(
            MeasurementNoise.FromVariances(Variance).WithProduct("x1", "x0", "x0").WithPolynomial("x2", "x0", 0, 0, 0, 1));

        Close.All(expected, [fit.Intercept, .. fit.Estimates()], 1e-6);
    }

    /// <summary>As just another variable, the product would be a third too large.</summary>
    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void A_product_or_a_square_whose_gaps_follow_the_label_is_right(int other)
    {
        var random = new Random(1);
        Dataset rows = new Design(1500, 2, [1, 1], 0.3, 0.5).Draw(1);
        float[] labels = [.. rows.Z.Zip(rows.Y, (row, label) => label + (0.5f * row[0] * row[other]))];
        rows = rows.Map((i, j, value) => j == 0 && random.NextDouble() < Normal.CDF(0.5, 1, labels[i]) ? float.NaN : value);
        rows = rows.WithColumn(i => rows.Z[i][0] * rows.Z[i][other]) with { Y = labels };

        EivSummary fit = rows.Fit(MeasurementNoise.None.WithProduct("x2", "x0", $"x{other}"));

        Assert.Equal(0.5, fit.Estimates()[2], 0.08);
        Assert.InRange(fit.Coefficients[2].StandardError!.Value, 0.005, 0.1);
    }

    [Fact]
    public void Noise_that_leaves_a_square_no_variance_is_refused()
    {
        Dataset rows = new Design(500, 1, [1], 0, 1).Draw(1).Map((_, _, value) => Math.Clamp(value, -1, 1));
        rows = rows.WithColumn(i => rows.Z[i][0] * rows.Z[i][0]);
        var noise = MeasurementNoise.FromStandardDeviations(0.65).WithProduct("x1", "x0", "x0");

        Says.Error<EivDataException>(() => rows.Fit(noise), "cannot hold", "'x0'");
    }
}
