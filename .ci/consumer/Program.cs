using System.Globalization;
using MathNet.Numerics.Distributions;

double[] truth = [1, -1, 0.5, .. new double[17]];
string[] columns = [.. truth.Select((_, slot) => $"x{slot}")];
var random = new Random(0);
File.WriteAllLines("data.csv", ["Label," + string.Join(',', columns), .. Enumerable.Range(0, 300).Select(_ => Line())]);

var ml = new MLContext(seed: 0);
IDataView data = ml.Data.LoadFromTextFile(
    "data.csv", [.. columns.Prepend("Label").Select((name, index) => new TextLoader.Column(name, DataKind.Single, index))], separatorChar: ',', hasHeader: true);

if (args is ["docs"])
{
    // Snippets.cs is generated from the docs.
    new Snippets(ml, columns, data).Run();
    return 0;
}

foreach (EivMethod method in (EivMethod[])[EivMethod.Conic, EivMethod.CompensatedMu])
{
    var model = ml.Transforms.Concatenate("Features", columns)
        .Append(ml.Transforms.EstimateNoiseVariance("Features", noise: MeasurementNoise.FromStandardDeviations(0.45)))
        .Append(ml.Regression.Trainers.ErrorsInVariables(new EivTrainer.Options { Method = method }))
        .Fit(data);
    ml.Model.Save(model, data.Schema, "model.zip");
    float[] Scores(ITransformer scorer) => [.. scorer.Transform(data).GetColumn<float>("Score")];
    if (model.LastTransformer.Model.Weights.Zip(truth).Any(slot => Math.Abs(slot.First - slot.Second) > 0.2) || !Scores(model).SequenceEqual(Scores(ml.Model.Load("model.zip", out _))))
    {
        Console.Error.WriteLine($"The packed library gave a wrong model:\n{model.GetEivSummary()}");
        return 1;
    }
}

return 0;

string Line()
{
    double[] clean = [.. Normal.Samples(random, 0, 1).Take(truth.Length)];
    double label = Normal.Sample(random, clean.Zip(truth, (value, effect) => value * effect).Sum(), 0.2);
    var cells = clean.Select(value => random.NextDouble() < 0.05 ? double.NaN : Normal.Sample(random, value, 0.45)).Prepend(label);
    return string.Join(',', cells.Select(cell => cell.ToString("G7", CultureInfo.InvariantCulture)));
}
