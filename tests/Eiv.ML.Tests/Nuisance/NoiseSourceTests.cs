using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;

namespace Eiv.ML.Tests.Nuisance;

public class NoiseSourceTests
{
    private const float Gap = float.NaN;

    private static readonly Design Clean = new(6000, 3, [1, -2], 0.5, 0.3);

    private readonly MLContext _ml = new(0);
    private readonly Random _random = new(4);

    [Fact]
    public void The_transform_fills_gaps_and_shows_the_missing_rates_and_the_papers_variances()
    {
        // Slot 0 has mean 3, variance 4 and half its cells missing; slot 1 has variance 5 and no gap.
        var data = new Dataset([[1, 0], [Gap, 2], [5, 4], [Gap, 6]], [0, 0, 0, 0]) { Names = ["a", "b"] };

        IDataView output = Transform(data, MeasurementNoise.FromVariances(new Dictionary<string, double> { ["b"] = 0.5 }));

        VBuffer<ReadOnlyMemory<char>> names = default;
        output.Schema["Features"].GetSlotNames(ref names);
        Assert.Equal(["a", "b"], names.DenseValues().Select(name => name.ToString()));
        Assert.Equal([[1, 0], [3, 2], [5, 4], [3, 6]], output.GetColumn<float[]>("Features"));
        Assert.All(output.GetColumn<float[]>("Features.MissingRate"), rates => Assert.Equal([0.5f, 0], rates));
        Assert.All(output.GetColumn<float[]>("Features.NoiseVariance"), variances => Close.All([4, 0.5f], variances, 1e-6));
    }

    [Fact]
    public void Variances_deviations_and_reliabilities_give_the_closed_form_slope()
    {
        // Variance 5 and covariance 2.5, so a noise variance of 1 makes the slope 2.5/4.
        var data = new Dataset([[0], [2], [4], [6]], [0, 1, 2, 3]);
        MeasurementNoise[] forms =
        [
            MeasurementNoise.FromVariances(1),
            MeasurementNoise.FromStandardDeviations(1),
            MeasurementNoise.FromReliabilities(0.8),
        ];

        Assert.All(
            forms,
            noise => Assert.Equal(
                0.625,
                data.Fit(noise, new() { Method = EivMethod.CorrectedLeastSquares }).Coefficients[0].Estimate,
                1e-12));
    }

    [Fact]
    public void Noise_and_gaps_are_corrected_together()
    {
        Design design = Clean with { NoiseSd = 0.6, Missing = 0.3 };
        Dataset data = design.Draw(2);

        Close.All(design.Theta, data.Fit(design.Noise).Estimates(), 0.15);
        Assert.InRange(design.SquaredError(data.Fit().Estimates()), 0.3, 10);
    }

    [Fact]
    public void Replicates_are_averaged_and_their_pooled_variance_is_the_noise()
    {
        // The cells' means are 2, 4, 9 and 7. Sums of squares 2, 8, 0, 0 on 1 + 2 + 0 + 0 degrees of freedom give 10/3.
        var data = new Dataset(
            [
                [1],
                [2],
                [9],
                [Gap],
            ],
            [1, 2, 4, 3])
        {
            Extra =
            {
                ["Second"] =
                [
                    [3],
                    [4],
                    [Gap],
                    [7],
                ],
                ["Third"] =
                [
                    [Gap],
                    [6],
                    [Gap],
                    [Gap],
                ],
            },
        };
        double noise = 10 / 3.0 * (0.5 + (1 / 3.0) + 1 + 1) / 4;

        EivCoefficient slot = data.Fit(
            MeasurementNoise.FromReplicates("Second", "Third"),
            new() { Method = EivMethod.CorrectedLeastSquares }).Coefficients[0];

        Assert.Equal(noise, slot.NoiseVariance, 1e-12);
        Assert.Equal(0, slot.MissingRate);
        Assert.Equal(3 / (7.25 - noise), slot.Estimate, 1e-12);
    }

    [Fact]
    public void Incomplete_replicates_recover_the_coefficients_and_scoring_does_not_need_them()
    {
        Dataset truth = Clean.Draw(1);
        float[][] Reading(double missing) =>
            truth.Map((_, j, value) => _random.NextDouble() < missing ? Gap : value + (j == 2 ? 0 : 0.8f * Gaussian())).Z;
        Dataset data = truth with { Z = Reading(0), Extra = new() { ["Second"] = Reading(0.3), ["Third"] = Reading(0.7) } };

        var model = data.Model(MeasurementNoise.FromReplicates("Second", "Third"));

        Close.All(Clean.Theta, model.GetEivSummary().Estimates(), 0.12);
        Assert.InRange(truth.MeanSquaredError(model), 0, 0.11);
    }

    [Fact]
    public void Per_cell_standard_errors_recover_the_coefficients_and_scoring_does_not_need_them()
    {
        Dataset truth = Clean.Draw(1);
        float[][] errors = truth.Map((_, _, _) => (float)_random.NextDouble()).Z;
        Dataset data = truth.Map((i, j, value) => value + (errors[i][j] * Gaussian())) with
        {
            Extra = new() { ["Errors"] = errors },
        };

        var model = data.Model(MeasurementNoise.FromStandardErrorColumn("Errors"));
        EivSummary even = data.Fit(
            MeasurementNoise.FromStandardErrorColumn("Errors"), new() { Method = EivMethod.CorrectedLeastSquares });

        Assert.Equal(errors.Average(row => Math.Pow(row[0], 2)), even.Coefficients[0].NoiseVariance, 1e-9);
        Close.All(Clean.Theta, model.GetEivSummary().Estimates(), 0.12);
        Assert.InRange(truth.MeanSquaredError(model), 0, 0.11);
    }

    [Fact]
    public void Noise_columns_that_cannot_be_used_are_named()
    {
        var data = new Dataset(
            [
                [1],
                [2],
                [4],
            ],
            [1, 2, 3])
        {
            Extra =
            {
                ["Bad"] =
                [
                    [1],
                    [-1],
                    [1],
                ],
                ["Wide"] =
                [
                    [1, 1],
                    [1, 1],
                    [1, 1],
                ],
                ["Empty"] =
                [
                    [Gap],
                    [Gap],
                    [Gap],
                ],
            },
        };

        Says.Error<EivDataException>(
            () => data.Fit(MeasurementNoise.FromStandardErrorColumn("Bad")),
            "'Bad'",
            "slot 'x0'",
            "row 1",
            "0 or more");
        Says.Error<EivDataException>(() => data.Fit(MeasurementNoise.FromReplicates("Empty")), "two readings");
        Says.Error<ArgumentException>(() => data.Fit(MeasurementNoise.FromReplicates("Wide")), "'Wide' has 2 slots");
        Says.Error<ArgumentException>(
            () => data.Fit(MeasurementNoise.FromReplicates("Absent")), "'Absent' is not in the data");
        Says.Error<ArgumentException>(
            () => data.Fit(MeasurementNoise.FromReplicates("Features")), "only the further columns");
    }

    private float Gaussian() => (float)Normal.Sample(_random, 0, 1);

    private IDataView Transform(Dataset data, MeasurementNoise noise) =>
        _ml.Transforms.EstimateNoiseVariance(noise: noise).Fit(data.View()).Transform(data.View());
}
