using System.Globalization;
using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;
using static Microsoft.ML.Transforms.MissingValueReplacingEstimator;

namespace Eiv.ML.Tests.DataViews;

/// <summary>Steps before the transform that hide gaps or change units.</summary>
public class EarlierStepTests
{
    private static readonly Design Gappy = new(1000, 2, [2, -1], 0.6, 0.5, Missing: 0.15);

    private readonly MLContext _ml = new(0);

    [Theory]
    [InlineData("whole", "slots 'Distance', 'Minutes'")]
    [InlineData("one part", "slot 'Minutes'")]
    [InlineData("all but the categories", "slots 'Distance', 'Minutes'")]
    public void A_normalized_input_with_noise_in_absolute_units_gets_a_warning(string normalized, string slots)
    {
        IEstimator<ITransformer> steps = normalized switch
        {
            "whole" => _ml.Features().Append(_ml.Transforms.NormalizeMeanVariance("Features")),
            "one part" => _ml.Transforms.NormalizeMeanVariance("Minutes").Append(_ml.Features()),
            _ => _ml.Transforms.NormalizeMeanVariance([new("Distance"), new("Minutes"), new("Night")])
                .Append(_ml.Features()),
        };
        IDataView data = _ml.Data.LoadFromEnumerable(Trips.Draw());
        var absolute = MeasurementNoise.FromStandardDeviations(
            new Dictionary<string, double> { ["Distance"] = 0.05, ["Minutes"] = 0.05 });

        EivSummary rescaled = steps.ThenFit(_ml, absolute).Fit(data).GetEivSummary();
        Says.Warning(rescaled, $"rescaled {slots} before", "move the normalizer after EstimateNoiseVariance");
        Assert.Empty(AboutSteps(steps.ThenFit(_ml, MeasurementNoise.FromReliabilities(0.9)).Fit(data).GetEivSummary()));
    }

    [Fact]
    public void One_hot_columns_and_a_normalizer_on_exact_or_later_columns_get_none()
    {
        var pipeline = _ml.Transforms.NormalizeMinMax("Night").Append(_ml.Features())
            .Append(_ml.Transforms.EstimateNoiseVariance(noise: Trips.Noise))
            .Append(_ml.Transforms.NormalizeMinMax("Features"))
            .Append(_ml.Regression.Trainers.ErrorsInVariables());

        Assert.Empty(AboutSteps(pipeline.Fit(_ml.Data.LoadFromEnumerable(Trips.Draw())).GetEivSummary()));
    }

    [Theory]
    [InlineData(0, 0.15, "G7")]
    [InlineData(10, 0.15, "F1")]
    [InlineData(10, 0.002, "F2")]
    [InlineData(2.7, 0.1, "F2")]
    public void Blanks_that_the_loader_read_as_0_get_a_warning_and_its_mend_works(
        double mean, double missing, string format)
    {
        Dataset data = (Gappy with { Missing = missing, N = 3000 }).Draw(1).Map((_, _, value) => (float)(value + mean));
        string path = Path.GetTempFileName();
        File.WriteAllLines(path, data.Z.Zip(data.Y, (row, label) =>
            string.Join(',', row.Append(label).Select(cell => float.IsNaN(cell)
                ? ""
                : cell.ToString(format, CultureInfo.InvariantCulture)))));
        EivSummary Fit(bool asNaN) =>
            new EstimatorChain<ITransformer>().ThenFit(_ml, null).Fit(_ml.Data.LoadFromTextFile(path, new TextLoader.Options
            {
                Columns = [new("Features", DataKind.Single, 0, 1), new("Label", DataKind.Single, 2)],
                Separators = [','],
                MissingRealsAsNaNs = asNaN,
            })).GetEivSummary();

        EivSummary wrong = Fit(asNaN: false), right = Fit(asNaN: true);
        File.Delete(path);

        Says.Warning(wrong, "'Features[0]'", "exactly 0", "MissingRealsAsNaNs");
        Assert.Empty(AboutSteps(right));
        Close.All(Gappy.Theta, right.Estimates(), 0.06);
    }

    [Theory]
    [InlineData(ReplacementMode.DefaultValue, "measured", 2)]
    [InlineData(ReplacementMode.Mean, "measured", 2)]
    [InlineData(ReplacementMode.Mean, "whole", 2)]
    [InlineData(ReplacementMode.Mean, "flags", 2)]
    [InlineData(ReplacementMode.Minimum, "measured", 2)]
    [InlineData(ReplacementMode.Mean, "measured", 400)]
    [InlineData(ReplacementMode.DefaultValue, "measured", 400)]
    public void Gaps_that_ReplaceMissingValues_filled_get_a_warning(ReplacementMode mode, string kind, int width)
    {
        Dataset data = (Gappy with { P = width, N = 501 }).Draw(1).Map((_, _, value) => kind switch
        {
            "whole" => MathF.Round(2 * value),
            "flags" when !float.IsNaN(value) => value > 0 ? 1 : 0,
            _ => value,
        });

        ITransformer model = _ml.Transforms.ReplaceMissingValues("Features", replacementMode: mode).ThenFit(_ml, null)
            .Fit(data.View());

        Says.Warning(model.GetEivSummary(), "'x0'", "ReplaceMissingValues before EstimateNoiseVariance");
    }

    [Theory]
    [InlineData(60)]
    [InlineData(400)]
    [InlineData(5000)]
    public void Columns_in_which_0_or_another_value_is_ordinary_get_none(int rows)
    {
        var random = new Random(rows);
        double Inflated(double share, double value) => random.NextDouble() < share ? 0 : value;
        Func<double>[] columns =
        [
            () => Poisson.Sample(random, 0.7),
            () => Poisson.Sample(random, 6),
            () => NegativeBinomial.Sample(random, 1, 0.05),
            () => Inflated(0.3, Poisson.Sample(random, 20)),
            () => random.Next(2),
            () => random.Next(-2, 3),
            () => random.Next(24),
            () => Inflated(0.35, Math.Round(Normal.Sample(random, 0, 4))),
            () => Inflated(0.3, Exponential.Sample(random, 0.2)),
            () => Inflated(0.4, LogNormal.Sample(random, 3, 0.5)),
            () => Inflated(0.2, Gamma.Sample(random, 3, 1)),
            () => Inflated(0.9, Normal.Sample(random, 5, 0.5)),
            () => Inflated(0.8, Normal.Sample(random, 0, 1)),
            () => Math.Max(0, Normal.Sample(random, 1, 1)),
            () => Math.Min(1.5, Normal.Sample(random, 0, 1)),
            () => Math.Round(Normal.Sample(random, 0, 1), 1),
            () => random.NextDouble() < 0.45 ? 40 : Math.Round(Normal.Sample(random, 40, 10)),
        ];
        float[][] cells = [.. Enumerable.Range(0, rows).Select(_ => Array.ConvertAll(columns, column => (float)column()))];

        // Each column in turn carries the effect, and once none does.
        for (int effect = -1; effect < columns.Length; effect++)
        {
            float[] labels = [.. cells.Select(row => (effect < 0 ? 0 : row[effect]) + (float)Normal.Sample(random, 0, 1))];

            Assert.Empty(AboutSteps(new Dataset(cells, labels).Fit(null, new() { Tau = 1 })));
        }
    }

    [Fact]
    public void Zeros_far_from_the_rest_get_none_if_the_labels_show_that_they_are_real()
    {
        Dataset data = (Gappy with { Missing = 0 }).Draw(1).Map((row, _, value) => row % 5 == 0 ? 0 : 40 + (4 * value));

        Assert.Empty(AboutSteps((data with { Y = [.. data.Z.Select((row, i) => row[0] + (0.1f * data.Y[i]))] }).Fit()));
    }

    private static IEnumerable<string> AboutSteps(EivSummary summary) =>
        summary.Warnings.Where(warning => warning.Contains("before EstimateNoiseVariance", StringComparison.Ordinal));
}
