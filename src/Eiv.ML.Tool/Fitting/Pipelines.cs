using Eiv.ML.Tool.Columns;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;
using static Microsoft.ML.Transforms.MissingValueReplacingEstimator;

namespace Eiv.ML.Tool.Fitting;

/// <summary>The pipelines that the tool fits.</summary>
internal sealed class Pipelines(TrainingData data, CancellationToken cancellation)
{
    // Least squares on more slots than this is slow, and no rival to a sparse fit.
    private const int MostLeastSquaresSlots = 500;

    public MLContext Context { get; } = new(seed: 0);

    private bool NothingToCorrect => data.Noise is null && data.Rows.Gaps == 0;

    public IEstimator<ITransformer> Corrected(EivMethod method, double? confidence = null, bool? crossValidate = null) =>
        Declare(data.Noise).Append(Trainer(method, confidence, crossValidate));

    /// <summary>The same estimator as someone who ignores noise and gaps would run it; null if that makes no difference.</summary>
    public IEstimator<ITransformer>? Uncorrected(EivMethod method, double? confidence = null) =>
        NothingToCorrect ? null : Naive(Declare(null).Append(Trainer(method, confidence, null)));

    public IEnumerable<EivCandidate> Candidates()
    {
        var slots = data.Rows.Features.Sum(bound => bound.Feature.SlotCount);
        var few = slots <= Math.Min(MostLeastSquaresSlots, data.Rows.Count / 2);
        foreach (var method in Enum.GetValues<EivMethod>().Where(method => few || method != EivMethod.CorrectedLeastSquares))
        {
            yield return new(MethodNames.Of(method), Corrected(method));
        }

        if (Uncorrected(EivMethod.Conic) is { } conic)
        {
            yield return new("uncorrected conic", conic);
        }

        if (few && Uncorrected(EivMethod.CorrectedLeastSquares) is { } leastSquares)
        {
            yield return new("ordinary least squares", leastSquares);
        }
    }

    private NoiseVarianceEstimator Declare(MeasurementNoise? noise) => Context.Transforms.EstimateNoiseVariance(noise: noise).WithCancellation(cancellation);

    private EivTrainer Trainer(EivMethod method, double? confidence, bool? crossValidate) => Context.Regression.Trainers.ErrorsInVariables(
        new EivTrainer.Options { Method = method, ConfidenceLevel = confidence, CrossValidate = crossValidate, CancellationToken = cancellation });

    private IEstimator<ITransformer> Naive(IEstimator<ITransformer> trainer)
    {
        var filled = Context.Transforms.ReplaceMissingValues(FeatureView.FeatureColumn, replacementMode: ReplacementMode.Mean).Append(trainer);
        return data.Readings.ReplicateColumns.Length == 0 ? filled : new TrainedOnMeans(Context, filled);
    }

    /// <summary>Trains on the mean of the readings, as the corrected trainer does, and like it scores from Features alone.</summary>
    private sealed class TrainedOnMeans(MLContext ml, IEstimator<ITransformer> pipeline) : IEstimator<ITransformer>
    {
        public ITransformer Fit(IDataView input) =>
            pipeline.Fit(ml.Transforms.CopyColumns(FeatureView.FeatureColumn, FeatureView.MeanColumn).Fit(input).Transform(input));

        public SchemaShape GetOutputSchema(SchemaShape inputSchema) => pipeline.GetOutputSchema(inputSchema);
    }
}
