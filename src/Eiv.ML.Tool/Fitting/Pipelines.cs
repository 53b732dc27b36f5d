using Eiv.ML.Tool.Columns;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;
using static Microsoft.ML.Transforms.MissingValueReplacingEstimator;

namespace Eiv.ML.Tool.Fitting;

/// <summary>What the user chose about the fit itself.</summary>
/// <param name="Method">The estimator.</param>
/// <param name="Confidence">The level of the intervals; null leaves them to the library.</param>
/// <param name="Select">Whether to select features; null leaves it to the library.</param>
internal sealed record FitSettings(EivMethod Method, double? Confidence = null, bool? Select = null)
{
    /// <summary>Whether the model will score rows, and so needs a good fill for their gaps.</summary>
    public bool WillScore { get; init; }
}

/// <summary>The pipelines that the tool fits.</summary>
internal sealed class Pipelines(TrainingData data, CancellationToken cancellation)
{
    // Least squares on more slots than this is slow, and no rival to a sparse fit.
    private const int MostLeastSquaresSlots = 500;

    // The library's limit. The fill costs each scored row time in the square of this.
    private const int MostFilledSlots = 256;

    public MLContext Context { get; } = new(seed: 0);

    public bool NothingToCorrect => data.Noise.Measurement is null && data.Rows.Gaps == 0;

    /// <summary>Whether a model of this data can fill a gap from the row's other features.</summary>
    public static bool FillsFromOthers(TrainingData data) =>
        data.SlotCount is > 1 and <= MostFilledSlots && data.Features.Any(feature => feature.Categories is null);

    public IEstimator<ITransformer> Corrected(FitSettings settings)
    {
        var transform = Declare(data.Noise.Measurement);
        var fills = settings.WillScore && FillsFromOthers(data);
        return (fills ? transform.WithConditionalFill() : transform).Append(Trainer(settings));
    }

    /// <summary>The estimator as someone would run it who ignores the noise, and fills gaps with means.</summary>
    public IEstimator<ITransformer> Uncorrected(FitSettings settings) => Context.Transforms
        .ReplaceMissingValues(FeatureView.FeatureColumn, replacementMode: ReplacementMode.Mean)
        .Append(Declare(null))
        .Append(Trainer(settings));

    public IEnumerable<EivCandidate> Candidates()
    {
        var few = data.SlotCount <= Math.Min(MostLeastSquaresSlots, data.Rows.Count / 2);
        foreach (var method in Enum.GetValues<EivMethod>().Where(method => few || method != EivMethod.CorrectedLeastSquares))
        {
            yield return new(MethodNames.Of(method), Corrected(new(method)));
        }

        if (!NothingToCorrect)
        {
            yield return new("uncorrected conic", OnMeans(Uncorrected(new(EivMethod.Conic))));
        }

        if (few && !NothingToCorrect)
        {
            yield return new("ordinary least squares", OnMeans(Uncorrected(new(EivMethod.CorrectedLeastSquares))));
        }
    }

    private NoiseVarianceEstimator Declare(MeasurementNoise? noise) =>
        Context.Transforms.EstimateNoiseVariance(noise: noise).WithCancellation(cancellation);

    private EivTrainer Trainer(FitSettings settings)
    {
        var options = new EivTrainer.Options
        {
            Method = settings.Method,
            ConfidenceLevel = settings.Confidence,
            ExampleWeightColumnName = data.Weight is null ? null : FeatureView.WeightColumn,
            CancellationToken = cancellation,
        };

        // Least squares keeps every feature anyway.
        if (settings.Method != EivMethod.CorrectedLeastSquares)
        {
            options.Select = settings.Select;
            options.PenaltyFactors = data.KeptIn.Distinct().ToDictionary(name => name, _ => 0.0);
        }

        return Context.Regression.Trainers.ErrorsInVariables(options);
    }

    private IEstimator<ITransformer> OnMeans(IEstimator<ITransformer> pipeline) =>
        data.Readings.ReplicateColumns.Length == 0 ? pipeline : new TrainedOnMeans(Context, pipeline);

    /// <summary>
    /// Trains on the mean of the readings, as the corrected trainer does, and like it scores from Features alone.
    /// </summary>
    private sealed class TrainedOnMeans(MLContext ml, IEstimator<ITransformer> pipeline) : IEstimator<ITransformer>
    {
        public ITransformer Fit(IDataView input) =>
            pipeline.Fit(
                ml.Transforms.CopyColumns(FeatureView.FeatureColumn, FeatureView.MeanColumn).Fit(input).Transform(input));

        public SchemaShape GetOutputSchema(SchemaShape inputSchema) => pipeline.GetOutputSchema(inputSchema);
    }
}
