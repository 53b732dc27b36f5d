using System.Globalization;
using MathNet.Numerics.Distributions;

double[] truth = [1, -1, 0.5, .. new double[17]];
string[] columns = [.. truth.Select((_, slot) => $"x{slot}")];
var random = new Random(0);
File.WriteAllLines("data.csv", ["Label," + string.Join(',', columns), .. Enumerable.Range(0, 300).Select(_ => Line())]);

var ml = new MLContext(seed: 0);
IDataView data = ml.Data.LoadFromTextFile(
    "data.csv",
    [.. columns.Prepend("Label").Select((name, index) => new TextLoader.Column(name, DataKind.Single, index))],
    separatorChar: ',',
    hasHeader: true);

#if TABLES
Console.WriteLine($"Tables on .NET {Environment.Version.Major}: {(Plant.IsFitted(random) ? "right" : "wrong")}");
#endif

#if DOCS
if (args is ["docs"])
{
    var trips = Enumerable.Range(0, 300).Select(trip => (Vendor: trip % 3, Miles: Normal.Sample(random, 8, 2)));
    File.WriteAllLines(
        "trips.csv",
        [
            "vendor,miles,fare",
            .. from trip in trips
               let read = Normal.Sample(random, trip.Miles, 0.6)
               let fare = Normal.Sample(random, trip.Vendor + (2 * trip.Miles), 0.5)
               select FormattableString.Invariant($"v{trip.Vendor},{read},{fare}"),
        ]);
    new Snippets(ml, columns, data).Run();
    return;
}
#endif

// The arguments are the methods to fit.
var noise = MeasurementNoise.FromStandardDeviations(0.45);
foreach (EivMethod method in args.Select(Enum.Parse<EivMethod>))
{
    var pipeline = ml.Transforms.Concatenate("Features", columns)
        .Append(ml.Transforms.EstimateNoiseVariance("Features", noise: noise))
        .Append(ml.Regression.Trainers.ErrorsInVariables(new EivTrainer.Options { Method = method, Select = true }));
    try
    {
        var model = pipeline.Fit(data);
        ml.Model.SaveWithSummary(model, data.Schema, "model.zip");
        ITransformer loaded = ml.Model.LoadWithSummary("model.zip", out _);
        bool isRight = model.LastTransformer.Model.Weights.Zip(truth).All(slot => Math.Abs(slot.First - slot.Second) <= 0.2)
            && Scores(model).SequenceEqual(Scores(loaded))
            && loaded.GetEivSummary().ToJson() == model.GetEivSummary().ToJson()
            && ml.Regression.CrossValidateCorrected(data, pipeline, noise, columns, 2)
                .All(fold => fold.Metrics.CorrectedMeanSquaredError < 0.5);
        Console.WriteLine(
            $"{method} on .NET {Environment.Version.Major}: {(isRight ? "right" : $"wrong\n{model.GetEivSummary()}")}");
    }
    catch (PlatformNotSupportedException missing)
    {
        Console.WriteLine($"{method} on .NET {Environment.Version.Major}: {missing.Message}");
    }
}

float[] Scores(ITransformer scorer) => [.. scorer.Transform(data).GetColumn<float>("Score")];

string Line()
{
    double[] clean = [.. Normal.Samples(random, 0, 1).Take(truth.Length)];
    double label = Normal.Sample(random, clean.Zip(truth, (value, effect) => value * effect).Sum(), 0.2);
    var cells = clean.Select(value => random.NextDouble() < 0.05 ? double.NaN : Normal.Sample(random, value, 0.45))
        .Prepend(label);
    return string.Join(',', cells.Select(cell => cell.ToString("G7", CultureInfo.InvariantCulture)));
}
