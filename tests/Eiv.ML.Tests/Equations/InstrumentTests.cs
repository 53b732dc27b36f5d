using MathNet.Numerics.Statistics;

namespace Eiv.ML.Tests.Equations;

public class InstrumentTests
{
    private static readonly MeasurementNoise Declared = MeasurementNoise.FromInstruments("x0", "Other");

    [Fact]
    public void One_instrument_gives_the_ratio_of_covariances_and_the_F_of_its_correlation()
    {
        Dataset rows = Draw(0.7);
        float[] reading = Array.ConvertAll(rows.Z, row => row[0]), other = rows.ScalarColumns["Other"];
        double square = Math.Pow(reading.Covariance(other), 2) / (reading.Variance() * other.Variance());

        EivSummary fit = rows.Fit(Declared);

        Close.Relative(rows.Y.Covariance(other) / reading.Covariance(other), fit.Estimates()[0], 1e-6);
        Close.Relative(498 * square / (1 - square), Figures(fit, "FirstStage")[0], 1e-6);
        Assert.Empty(fit.Warnings);
    }

    [Fact]
    public void At_each_end_of_the_Anderson_Rubin_interval_the_instrument_just_predicts_the_residual()
    {
        Dataset rows = Draw(0.18);
        float[] other = rows.ScalarColumns["Other"];

        EivSummary fit = rows.Fit(Declared);

        Says.Warning(fit, "weak");
        Assert.All(Figures(fit, "AndersonRubin").Skip(1), end =>
        {
            double[] residuals = [.. rows.Z.Zip(rows.Y, (row, label) => label - (end * row[0]))];
            double square = Math.Pow(Correlation.Pearson(residuals, other.Select(value => (double)value)), 2);

            // The 95% point of F with 1 and 498 degrees of freedom.
            Assert.Equal(3.8602, 498 * square / (1 - square), 1e-3);
        });
    }

    [Fact]
    public void Too_few_or_redundant_instruments_are_refused()
    {
        Dataset rows = Draw(0.7), wider = rows.WithColumn(i => i % 5);
        Says.Error<EivDataException>(
            () => wider.Fit(Declared.And(MeasurementNoise.FromInstruments("x1", "Other"))), "at least one");
        Says.Error<EivDataException>(
            () => rows.WithColumn(i => rows.ScalarColumns["Other"][i]).Fit(Declared), "'Other'", "adds nothing");
    }

    private static IReadOnlyList<double> Figures(EivSummary fit, string code) =>
        fit.Diagnostics.Single(found => found.Code == code).Figures;

    private static Dataset Draw(double correlation)
    {
        Dataset both = new Design(500, 2, [1, 0], correlation, 1, NoiseSd: 0.3).Draw(2);
        return new Dataset([.. both.Z.Select(row => row[..1])], both.Y).With(
            "Other", Array.ConvertAll(both.Z, row => row[1]));
    }
}
