using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Eiv.ML.Tests.Sums;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Eiv.ML.Tests.Summaries;

public sealed class LinearCombinationTests
{
    // The slots differ in scale and origin, so that a wrong unit shows.
    private static readonly Dataset Data =
        new Design(200, 3, [1, 1], 0.5, 2).Draw(1).Map((_, slot, value) => (value * (1 + (9 * slot))) + 5);

    [Fact]
    public void From_sums_they_are_those_of_least_squares()
    {
        Matrix<double> x = Matrix<double>.Build.Dense(200, 4, (row, slot) => slot < 3 ? Data.Z[row][slot] : 1);
        Vector<double> y = Vector<double>.Build.Dense(200, row => Data.Y[row]), theta = x.QR().Solve(y);
        Matrix<double> covariance = x.TransposeThisAndMultiply(x).Inverse() * Math.Pow((y - (x * theta)).L2Norm(), 2) / 196;
        Vector<double> weights = Vector<double>.Build.Dense([1, -8, 0, 0.1]);
        double centre = weights * theta, error = Math.Sqrt(weights * covariance * weights);

        EivSummary summary = Reloaded(Data.FitSums());
        EivCoefficient sum = summary.Combine(Weights(("x0", 1), ("x1", -8)), intercept: 0.1);

        EivCovariance matrix = Assert.Single(summary.Covariances);
        Assert.Equal([0, 1, 2], matrix.Slots);
        Assert.All(covariance.EnumerateIndexed(), cell => Close.Relative(cell.Item3, matrix[cell.Item1, cell.Item2], 1e-5));
        Close.Relative(centre, sum.Estimate, 1e-5);
        Close.Relative(centre + (error * StudentT.InvCDF(0, 1, 196, 0.975)), sum.Upper, 1e-4);
        Close.Relative(2 * StudentT.CDF(0, 1, 196, -Math.Abs(centre) / error), sum.PValue, 1e-4);
    }

    [Theory]
    [InlineData(EivFamily.Linear)]
    [InlineData(EivFamily.Logistic)]
    [InlineData(EivFamily.Poisson)]
    public void A_combination_is_a_coefficient_of_the_same_model_written_otherwise(EivFamily family)
    {
        // θ₀x₀ + θ₁x₁ = (θ₀ − θ₁)x₀ + θ₁(x₀ + x₁), and moving x₂'s origin to 7 adds 7θ₂ to the intercept.
        Dataset rows = family == EivFamily.Linear ? Data : Data with { Y = [.. Data.Y.Select(y => y > 0 ? 1f : 0)] };
        Dataset other = rows.Map((row, slot, value) => slot == 1 ? value + rows.Z[row][0] : slot == 2 ? value - 7 : value);
        EivSummary Fit(Dataset data) => family == EivFamily.Linear ? data.Fit() : new FamilyData(family, data).Fit();
        var (summary, rewritten) = (Fit(rows), Fit(other));

        EivCoefficient difference = summary.Combine(Weights(("x0", 1), ("x1", -1)));
        EivCoefficient level = summary.Combine(Weights(("x2", 7)), intercept: 1);

        Close.Relative(rewritten.Coefficients[0].Estimate, difference.Estimate, 1e-4);
        Close.Relative(rewritten.Coefficients[0].StandardError!.Value, difference.StandardError, 1e-4);
        Close.Relative(rewritten.Intercept, level.DebiasedEstimate, 1e-4);
        Close.Relative(rewritten.InterceptStandardError!.Value, level.StandardError, 1e-4);
    }

    [Theory]
    [InlineData(false, false)]
    [InlineData(false, true)]
    [InlineData(true, false)]
    [InlineData(true, true)]
    public void One_coefficient_keeps_its_interval_and_test(bool select, bool together)
    {
        var options = new EivTrainer.Options
        {
            Select = select,
            ConfidenceLevel = 0.9,
            SimultaneousIntervals = together,
            IntervalSlots = ["x1", "x2"],
        };
        EivSummary summary = Reloaded(Data.Fit(MeasurementNoise.FromReliabilities(0.9), options));

        Assert.All(summary.Coefficients.Skip(1), slot =>
            Close.All(Figures(slot), Figures(summary.Combine(Weights((slot.Name, 1)))), 1e-8));
        Says.Error<InvalidOperationException>(() => summary.Combine(Weights(("x0", 1))), "no interval", "'x0'");
    }

    [Fact]
    public void A_base_level_and_a_constant_slot_count_as_0()
    {
        EivSummary summary = Reloaded((SumsFileTests.Rows.WithColumn(_ => 3) with
        {
            Names = ["dose", "site.a", "site.b", "three"],
            Extra = [],
        }).Fit());

        EivCoefficient contrast = summary.Combine(Weights(("site.a", 1), ("site.b", -1), ("three", 2)));

        Close.All(Figures(summary.Coefficients[1]), Figures(contrast), 1e-8);
        Assert.Equal([0, 0, 0, 0, 0, 1], Figures(summary.Combine(Weights(("site.b", 1)))));
    }

    [Fact]
    public void A_wide_fit_keeps_its_variances_and_stays_small()
    {
        EivSummary summary = new Design(700, 510, [1], 0, 1).Draw(1).FitSums(options: new() { Select = false });

        Assert.InRange(summary.ToJson().Length, 0, 400 * 510);
        Close.All(Figures(summary.Coefficients[9]), Figures(summary.Combine(Weights(("x9", 1)))), 1e-8);
        Close.Relative(summary.InterceptUpper!.Value, summary.Combine(Weights(), intercept: 1).Upper, 1e-8);
        Says.Error<InvalidOperationException>(
            () => summary.Combine(Weights(("x0", 1), ("x9", 1))), "'x0', 'x9'", "not known", "IntervalSlots");
    }

    [Fact]
    public void What_cannot_be_combined_is_refused()
    {
        EivSummary summary = Data.Fit(), selected = Data.Fit(options: new() { Select = true, ConfidenceLevel = 0.95 });
        JsonNode damaged = JsonNode.Parse(summary.ToJson())!;
        damaged["covariances"]![0]!["lowerTriangle"]!.AsArray().RemoveAt(0);

        Says.Error<ArgumentException>(() => summary.Combine(Weights(("x7", 1))), "'x7'");
        Says.Error<ArgumentException>(() => summary.Combine(Weights(("x0", double.NaN))), "finite");
        Says.Error<InvalidOperationException>(() => selected.Combine(Weights(("x0", 1)), 1), "intercept", "not known");
        Says.Error<InvalidOperationException>(
            () => Data.Fit(options: new() { Tau = 0.1 }).Combine(Weights(("x0", 1))), "ConfidenceLevel");
        Says.Error<JsonException>(() => SummaryJson.Read(Encoding.UTF8.GetBytes(damaged.ToJsonString())), "covariance");
    }

    [Fact]
    public void A_reading_beside_its_reference_has_no_row()
    {
        EivSummary summary = Reloaded(NoiseCase.Draw(NoiseKind.Reference, 300, 0, 1).Fit());

        Assert.Equal(Enumerable.Range(0, summary.Coefficients.Count), Assert.Single(summary.Covariances).Slots);
    }

    private static Dictionary<string, double> Weights(params (string, double)[] weights) => weights.ToDictionary();

    private static EivSummary Reloaded(EivSummary summary) => SummaryJson.Read(Encoding.UTF8.GetBytes(summary.ToJson()));

    private static double[] Figures(EivCoefficient slot) =>
    [
        slot.Estimate, slot.DebiasedEstimate!.Value, slot.StandardError!.Value, slot.Lower!.Value, slot.Upper!.Value,
        slot.PValue!.Value,
    ];
}
