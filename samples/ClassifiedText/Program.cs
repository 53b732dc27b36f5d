// How much less does a customer spend after a complaint? A stock classifier says which of 10,000 simulated messages
// are complaints, and is often wrong. With 400 of them checked, the regression on its output finds the true effect.
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables;

const double Effect = -20;
const int Checked = 400;
string[] complaints = ["late", "broken", "refund", "wrong", "waiting"];
string[] others = ["thanks", "great", "quick", "love", "again"];

var ml = new MLContext(seed: 0);
var random = new Random(1);
IDataView Messages(int count) => ml.Data.LoadFromEnumerable(Enumerable.Range(0, count).Select(Simulate).ToArray());

// The classifier learns from other messages than those that it will label.
var classifier = ml.Transforms.Text.ProduceWordBags("Words", nameof(Message.Text), ngramLength: 1)
    .Append(ml.BinaryClassification.Trainers.LbfgsLogisticRegression(nameof(Message.IsComplaint), "Words"))
    .Append(ml.Transforms.Conversion.ConvertType("Complaint", "PredictedLabel", DataKind.Single))
    .Append(ml.Transforms.SelectColumns("Complaint", nameof(Message.Verdict), nameof(Message.Years), nameof(Message.Spend)))
    .Fit(Messages(500));
IDataView labelled = ml.Data.Cache(classifier.Transform(Messages(10_000)));

Console.WriteLine($"The true effect is {Effect}.");
Report("Taking the classifier at its word", noise: null);
Report($"With {Checked} messages checked", MeasurementNoise.FromReference("Complaint", nameof(Message.Verdict)));

void Report(string name, MeasurementNoise? noise)
{
    EivCoefficient effect = ml.Transforms.Concatenate("Features", "Complaint", nameof(Message.Years))
        .Append(ml.Transforms.EstimateNoiseVariance(noise: noise))
        .Append(ml.Regression.Trainers.ErrorsInVariables(nameof(Message.Spend)))
        .Fit(labelled)
        .GetEivSummary()
        .Coefficients[0];
    Console.WriteLine($"{name}: {effect.Estimate:F1}, with a 95% interval from {effect.Lower:F1} to {effect.Upper:F1}.");
}

// A checked message has a verdict of 1 or 0, and the others NaN.
Message Simulate(int row)
{
    double years = 10 * random.NextDouble();
    bool isComplaint = random.NextDouble() < 0.45 - (0.03 * years);
    string Word() => random.GetItems(random.NextDouble() < (isComplaint ? 0.7 : 0.3) ? complaints : others, 1)[0];
    string text = string.Join(' ', Enumerable.Range(0, 6).Select(_ => Word()));
    double spend = 80 + (3 * years) + (isComplaint ? Effect : 0) + (50 * (random.NextDouble() - 0.5));
    return new(text, isComplaint, row >= Checked ? float.NaN : isComplaint ? 1 : 0, (float)years, (float)spend);
}

internal sealed record Message(string Text, bool IsComplaint, float Verdict, float Years, float Spend);
