using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables;

// A fund publishes its daily return but not its holdings. Each asset's return is quoted three times a day, with
// error. The repeated quotes measure that error, and the weights are known to be long-only and to sum to one.
const int Days = 250;
double[] holdings = [0.4, 0.3, 0.2, 0.1, .. new double[Day.Assets - 4]];

var ml = new MLContext(seed: 0);
var random = new Random(0);
IDataView data = ml.Data.LoadFromEnumerable([.. Enumerable.Range(0, Days).Select(_ => Draw())]);

var readings = MeasurementNoise.FromReplicates(nameof(Day.Noon), nameof(Day.Evening));
var longOnly = new EivTrainer.Options
{
    FitIntercept = false,
    LowerBound = 0,
    Constraints = [LinearConstraint.SumEquals(1)],
};
var model = ml.Transforms.EstimateNoiseVariance("Features", nameof(Day.Morning), readings)
    .Append(ml.Regression.Trainers.ErrorsInVariables(longOnly))
    .Fit(data);

EivSummary summary = model.GetEivSummary();
Console.WriteLine(summary);
Console.WriteLine($"\n{"Asset",-6}{"Held",8}{"Found",8}");
var held = summary.Coefficients.Index().Where(slot => slot.Item.Estimate != 0 || holdings[slot.Index] != 0);
foreach (var (asset, found) in held)
{
    Console.WriteLine($"{asset,-6}{holdings[asset],8:F3}{found.Estimate,8:F3}");
}

Console.WriteLine($"{"Sum",-6}{holdings.Sum(),8:F3}{summary.Coefficients.Sum(slot => slot.Estimate),8:F3}");

Day Draw()
{
    double market = Normal.Sample(random, 0, 0.006);
    double[] returns = [.. Normal.Samples(random, market, 0.012).Take(Day.Assets)];
    float[] Quote() => [.. returns.Select(value => (float)Normal.Sample(random, value, 0.008))];
    return new Day
    {
        Label = (float)Normal.Sample(random, returns.Zip(holdings, (value, weight) => value * weight).Sum(), 0.0005),
        Morning = Quote(),
        Noon = Quote(),
        Evening = Quote(),
    };
}

internal sealed class Day
{
    public const int Assets = 400;

    public float Label { get; set; }

    [VectorType(Assets)]
    public float[] Morning { get; set; } = [];

    [VectorType(Assets)]
    public float[] Noon { get; set; } = [];

    [VectorType(Assets)]
    public float[] Evening { get; set; } = [];
}
