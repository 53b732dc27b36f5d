// Numeric and categorical columns from a text file. The distances come from a noisy GPS, and some durations are blank.
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables;
using TaxiFares;

string path = Path.GetTempFileName();
File.WriteAllLines(path, SimulatedTrips.Lines(count: 5000));

var ml = new MLContext(seed: 0);
IDataView trips = ml.Data.LoadFromTextFile(path, new TextLoader.Options
{
    Columns =
    [
        new("Vendor", DataKind.String, 0),
        new("Payment", DataKind.String, 1),
        new("Passengers", DataKind.Single, 2),
        new("Miles", DataKind.Single, 3),
        new("Minutes", DataKind.Single, 4),
        new("Fare", DataKind.Single, 5),
    ],
    Separators = [','],
    HasHeader = true,

    // Without this, a blank is read as 0.
    MissingRealsAsNaNs = true,
});

var noise = MeasurementNoise.FromStandardDeviations(new Dictionary<string, double> { ["Miles"] = SimulatedTrips.GpsError });
var options = new EivTrainer.Options { LabelColumnName = "Fare", ConfidenceLevel = 0.95 };
var pipeline = ml.Transforms.Categorical.OneHotEncoding([new("Vendor"), new("Payment")])
    .Append(ml.Transforms.Concatenate("Features", "Vendor", "Payment", "Passengers", "Miles", "Minutes"))
    .Append(ml.Transforms.EstimateNoiseVariance("Features", noise: noise).WithConditionalFill())
    .Append(ml.Regression.Trainers.ErrorsInVariables(options));

var split = ml.Data.TrainTestSplit(trips, testFraction: 0.2);
var model = pipeline.Fit(split.TrainSet);
EivSummary summary = model.GetEivSummary();
double explained = ml.Regression.Evaluate(model.Transform(split.TestSet), "Fare").RSquared;
File.Delete(path);

Console.WriteLine(summary);
Console.WriteLine($"{Environment.NewLine}The true fare: {SimulatedTrips.Tariff}");
Console.WriteLine($"R² on held-out trips, noise and blanks included: {explained:F3}");

double perMile = summary.Coefficients.Single(slot => slot.Name == "Miles").Estimate;
return Math.Abs(perMile - SimulatedTrips.PerMile) < 0.1 ? 0 : 1;
