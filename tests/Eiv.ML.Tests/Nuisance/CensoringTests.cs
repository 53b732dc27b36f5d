using Eiv.ML.Testing.Combinations;
using MathNet.Numerics.Distributions;

namespace Eiv.ML.Tests.Nuisance;

public class CensoringTests
{
    /// <summary>The values are those of survreg, with its robust standard errors, in Reference/survival.R.</summary>
    [Fact]
    public void A_label_between_two_limits_gives_Tobit_regression()
    {
        Dataset rows =
            PublicData.Case("survival.csv", "level", ["x", "z"]).With("Side", PublicData.Case("survival.csv", "side").Y);

        EivSummary fit = rows.Fit(MeasurementNoise.FromLabelCensoring("Side"));

        Close.All([1.04513382, 1.01677817, -0.52854591], [fit.Intercept, .. fit.Estimates()], 1e-5);
        Close.Relative(0.08519007, fit.Coefficients[0].StandardError, 0.02);
        Close.Relative(0.06637396, fit.Coefficients[1].StandardError, 0.02);
    }

    [Fact]
    public void Several_censored_slots_in_a_row_leave_no_bias_and_beat_the_complete_rows()
    {
        var design = new Design(8000, 3, [1, -1, 0.5], 0.6, 1);
        Dataset clean = design.Draw(1), rows = clean.Map((_, _, value) => Math.Max(value, -0.3f));
        MeasurementNoise noise = MeasurementNoise.None;
        for (int j = 0; j < 3; j++)
        {
            rows = rows.With($"Side{j}", Array.ConvertAll(clean.Z, row => row[j] < -0.3f ? -1f : 0));
            noise = noise.And(MeasurementNoise.FromCensoring($"x{j}", $"Side{j}"));
        }

        EivSummary fit =
            rows.Fit(noise), complete = clean.Rows(Enumerable.Range(0, 8000).Where(i => clean.Z[i].Min() >= -0.3f)).Fit();

        Assert.All(Enumerable.Range(0, 3), j =>
        {
            Assert.Equal(design.Theta[j], fit.Estimates()[j], 3.5 * fit.Coefficients[j].StandardError!.Value);
            Assert.True(fit.Coefficients[j].StandardError < 0.8 * complete.Coefficients[j].StandardError);
        });
    }

    [Fact]
    public void A_log_normal_slot_gives_the_fit_of_its_uncensored_rows()
    {
        var random = new Random(1);
        float[] values = [.. LogNormal.Samples(random, 0, 1).Take(1000).Select(value => (float)value)];
        var clean = new Dataset(
            [.. values.Select(value => new[] { value })],
            [.. values.Select(value => (float)Normal.Sample(random, value, 1))]);
        Dataset rows = clean.Map((_, _, value) => Math.Max(value, 0.7f)).With(
            "Side", [.. values.Select(value => value < 0.7f ? -1f : 0)]);

        EivSummary fit = rows.Fit(MeasurementNoise.FromCensoring("x0", "Side"));

        Assert.Contains(fit.Diagnostics, found => found.Code == "CensoredSetAside");
        Close.All(
            clean.Rows(Enumerable.Range(0, 1000).Where(i => values[i] >= 0.7f)).Fit().Estimates(), fit.Estimates(), 1e-5);
    }

    [Fact]
    public void A_censored_slot_may_have_a_square()
    {
        Outcome outcome = Outcome.Of(Grid.Plain(NoiseLevel.Censored, ProductLevel.Square), 4000, seed: 1);

        Assert.Null(outcome.Failure);
        Assert.All(outcome.Slopes, slope => Assert.InRange(slope.Error, 0, Outcome.ErrorLimit));
    }
}
