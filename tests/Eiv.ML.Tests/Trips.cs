using MathNet.Numerics.Distributions;
using Microsoft.ML.Data;

namespace Eiv.ML.Tests;

/// <summary>Simulated taxi trips: two noisy numbers, a flag and two categories.</summary>
internal static class Trips
{
    public const double NoiseSd = 0.45;

    public static string[] Columns { get; } = ["Vendor", "Distance", "Minutes", "Night", "Payment"];

    public static MeasurementNoise Noise { get; } =
        MeasurementNoise.FromStandardDeviations(
            new Dictionary<string, double> { ["Distance"] = NoiseSd, ["Minutes"] = NoiseSd });

    /// <summary>
    /// Fare = 3 + 2 Distance − Minutes + 0.5 Night, plus 1 for vendor B and −2 for C. Payment has no effect.
    /// </summary>
    public static Trip[] Draw(int rows = 2000, int seed = 1, double noiseSd = NoiseSd)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, rows).Select(_ =>
        {
            int vendor = random.NextDouble() switch { < 0.5 => 0, < 0.8 => 1, _ => 2 }, night = random.Next(2);
            double distance = Normal.Sample(random, 5 + (0.5 * vendor), 1), minutes =
                Normal.Sample(random, 5 + (0.5 * distance), 1);
            return new Trip
            {
                Vendor = "ABC"[vendor].ToString(),
                Payment = random.NextDouble() switch { < 0.6 => "card", < 0.9 => "cash", _ => "no.charge" },
                Distance = (float)Normal.Sample(random, distance, noiseSd),
                Minutes = (float)Normal.Sample(random, minutes, noiseSd),
                Night = night,
                Label = (float)Normal.Sample(
                    random, 3 + (2 * distance) - minutes + (0.5 * night) + new[] { 0, 1, -2 }[vendor], 0.3),
            };
        })];
    }

    public static IEstimator<ITransformer> Encode(this MLContext ml) =>
        ml.Transforms.Categorical.OneHotEncoding([new("Vendor"), new("Payment")]);

    public static IEstimator<ITransformer> Features(this MLContext ml) =>
        ml.Encode().Append(ml.Transforms.Concatenate("Features", Columns));

    public static IEstimator<ITransformer> ThenFit(
        this IEstimator<ITransformer> steps, MLContext ml, MeasurementNoise? noise, EivTrainer.Options? options = null) =>
        steps.Append(ml.Transforms.EstimateNoiseVariance(noise: noise))
            .Append(ml.Regression.Trainers.ErrorsInVariables(options ?? new()));

    public static EivCoefficient Slot(this EivSummary summary, string name) =>
        summary.Coefficients.Single(slot => slot.Name == name);

    public static float[] Scores(this ITransformer model, IDataView data) =>
        [.. model.Transform(data).GetColumn<float>("Score")];
}

internal sealed class Trip
{
    public string Vendor { get; set; } = "";

    public string Payment { get; set; } = "";

    public float Distance { get; set; }

    public float Minutes { get; set; }

    public float Night { get; set; }

    public float Label { get; set; }
}
