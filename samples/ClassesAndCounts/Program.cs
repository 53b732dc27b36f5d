// A simulated cohort whose blood pressure is read with error, and is missing more often in those who fell ill.
// It finds the odds ratio of the illness, the rate ratio of clinic visits and the hazard ratio of death, and then
// predicts from such readings.
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables;
using Microsoft.ML.Transforms;

const double OddsRatio = 1.8, RateRatio = 1.3, HazardRatio = 1.5, NoiseSd = 1;

var ml = new MLContext(seed: 0);
var random = new Random(0);
IDataView data = ml.Data.LoadFromEnumerable(Enumerable.Range(0, 5000).Select(_ => Simulate()).ToArray());

string[] columns = [nameof(Person.Pressure), nameof(Person.Age)];
var noise = MeasurementNoise.FromStandardDeviations(NoiseSd, 0);
var features = ml.Transforms.Concatenate("Features", columns);
var prepared = features.Append(ml.Transforms.EstimateNoiseVariance(noise: noise));

var illness = prepared.Append(ml.BinaryClassification.Trainers.ErrorsInVariables(nameof(Person.IsIll)));
Console.WriteLine(illness.Fit(data).GetEivSummary());
Console.WriteLine($"The true odds ratio for pressure is {OddsRatio}.{Environment.NewLine}");

var visits = prepared.Append(
    ml.Regression.Trainers.ErrorsInVariablesPoisson(nameof(Person.Visits), exposureColumnName: nameof(Person.Years)));
Console.WriteLine(visits.Fit(data).GetEivSummary());
Console.WriteLine($"The true rate ratio for pressure is {RateRatio}.{Environment.NewLine}");

// A Cox model scores the log hazard ratio. Its summary has the baseline, which turns that into a chance of survival.
var death = prepared.Append(ml.Regression.Trainers.ErrorsInVariablesCox(nameof(Person.Years), nameof(Person.HasDied)))
    .Fit(data);
EivSummary deaths = death.GetEivSummary();
IDataView patient = ml.Data.LoadFromEnumerable([new { Pressure = 15f, Age = 6f }]);
float score = death.Transform(patient).GetColumn<float>("Score").Single();
Console.WriteLine(deaths);
Console.WriteLine($"The true hazard ratio for pressure is {HazardRatio}.");
Console.WriteLine($"At 60 and 150 mmHg, {deaths.Survival!.Probability(score, time: 3):P0} live three more years.");
Console.WriteLine();

// The coefficients are those of the true pressure, so they are too sure of a noisy reading. Calibration allows for that.
var calibrated = new EivLogisticTrainer.Options { LabelColumnName = nameof(Person.IsIll), CalibrateForNoisyInputs = true };
var filled = features.Append(
    ml.Transforms.ReplaceMissingValues("Features", replacementMode: MissingValueReplacingEstimator.ReplacementMode.Mean));
EivCandidate[] candidates =
[
    new("For true values", illness),
    new("For readings", prepared.Append(ml.BinaryClassification.Trainers.ErrorsInVariables(calibrated))),
    new("Stock L-BFGS", filled.Append(ml.BinaryClassification.Trainers.LbfgsLogisticRegression(nameof(Person.IsIll)))),
];
Console.WriteLine(ml.BinaryClassification.CompareCorrected(
    data, candidates, noise, new() { LabelColumnName = nameof(Person.IsIll), FeatureColumnNames = columns }));

// Pressure is in units of 10 mmHg, and age in decades.
Person Simulate()
{
    double age = 5 + Gaussian(), pressure = 13 + (0.5 * (age - 5)) + (1.2 * Gaussian());
    double hazard = 0.06 * Math.Pow(HazardRatio, pressure - 13) * Math.Pow(1.4, age - 5);
    double lifetime = -Math.Log(1 - random.NextDouble()) / hazard;
    double years = Math.Min(lifetime, 1 + (4 * random.NextDouble()));
    double odds = 0.3 * Math.Pow(OddsRatio, pressure - 13) * Math.Pow(1.2, age - 5);
    bool isIll = random.NextDouble() < odds / (1 + odds);
    double reading = random.NextDouble() < (isIll ? 0.2 : 0.1) ? double.NaN : pressure + (NoiseSd * Gaussian());
    int count = Count(years * 0.8 * Math.Pow(RateRatio, pressure - 13));
    return new((float)reading, (float)age, isIll, count, (float)years, HasDied: years == lifetime);
}

double Gaussian() => Math.Sqrt(-2 * Math.Log(1 - random.NextDouble())) * Math.Cos(Math.Tau * random.NextDouble());

int Count(double mean)
{
    int count = 0;
    while ((mean += Math.Log(1 - random.NextDouble())) > 0)
    {
        count++;
    }

    return count;
}

internal sealed record Person(float Pressure, float Age, bool IsIll, float Visits, float Years, bool HasDied);
