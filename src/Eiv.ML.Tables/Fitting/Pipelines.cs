using Eiv.ML.Tables.Columns;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables;
using static Microsoft.ML.Transforms.MissingValueReplacingEstimator;

namespace Eiv.ML.Tables.Fitting;

/// <summary>The pipelines that the tool fits.</summary>
internal sealed class Pipelines(TrainingData data, CancellationToken cancellation)
{
    // Least squares on more slots than this is slow, and no rival to a sparse fit.
    private const int MostLeastSquaresSlots = 500;

    public MLContext Context { get; } = new(seed: 0);

    public bool NothingToCorrect => data.Noise.Measurement is null && data.Gaps == 0;

    public IEstimator<ITransformer> Corrected(FitSettings settings)
    {
        var transform = Declare(data.Noise.Measurement);
        var fills = settings.WillScore && data.FillsFromOthers;
        return (fills ? transform.WithConditionalFill() : transform).Append(Trainer(settings));
    }

    /// <summary>The estimator as someone would run it who ignores the noise, and fills gaps with means.</summary>
    public IEstimator<ITransformer> Uncorrected(FitSettings settings) => Context.Transforms
        .ReplaceMissingValues(ViewColumns.Features, replacementMode: ReplacementMode.Mean)
        .Append(Undeclared(settings));

    public ITransformer FitCorrected(FitSettings settings) =>
        data.Silos?.Fit(Trainer(settings), data.Noise.Measurement, RowView.Readings)
            ?? Corrected(settings).Fit(data.Readings);

    public ITransformer FitUncorrected(FitSettings settings, RowView rows) =>
        data.Silos?.Fit(Trainer(settings), null, rows, rows == RowView.FilledMeans ? data.SlotMeans() : null)
            ?? (data.Rows.Encoder.IsComplete ? Undeclared(settings) : Uncorrected(settings)).Fit(data.View(rows));

    /// <summary>The corrected fit again, at each of a range of noise levels.</summary>
    public EivSensitivity Sensitivity(FitSettings settings, string[] slots)
    {
        if (data.Silos is { } silos)
        {
            return silos.Sensitivity(Trainer(settings), data.Noise.Measurement, slots);
        }

        var transformed = Declare(data.Noise.Measurement).Fit(data.Readings).Transform(data.Readings);
        return Trainer(settings) switch
        {
            EivLogisticTrainer logistic => logistic.Sensitivity(transformed, slots),
            EivPoissonTrainer poisson => poisson.Sensitivity(transformed, slots),
            EivCoxTrainer cox => cox.Sensitivity(transformed, slots),
            var linear => ((EivTrainer)linear).Sensitivity(transformed, slots),
        };
    }

    public IEnumerable<EivCandidate> Candidates()
    {
        var few = data.SlotCount <= Math.Min(MostLeastSquaresSlots, data.Rows.Count / 2);
        var isLinear = data.Family == EivFamily.Linear;
        var (usual, plain) = (new FitSettings(EivMethod.Conic), FitSettings.Plain(data.Family, null));

        // A program alone, and the two older selectors, cannot estimate the noise along with the fit.
        var isEstimated = data.Noise.NeedsAllSlots;
        var methods = Enum.GetValues<EivMethod>()
            .Except(isEstimated ? [EivMethod.Conic, EivMethod.Mu, EivMethod.Dantzig] : [EivMethod.Conic])
            .Select(method => (MethodNames.Of(method), new FitSettings(method)));
        (string, FitSettings)[] conic = isEstimated ? [] : [("conic estimator", usual with { Program = new() })];
        (string Name, FitSettings Settings)[] corrected =
            isLinear ? [("default", usual), .. conic, .. methods]
            : isEstimated ? [("default", usual)]
            : [("selecting", usual with { Select = true }), ("keeping all", plain)];
        foreach (var (name, settings) in corrected.Where(candidate => few || candidate.Settings != plain))
        {
            yield return new(name, Corrected(settings));
        }

        if (!NothingToCorrect)
        {
            yield return new($"uncorrected {corrected[0].Name}", OnMeans(Uncorrected(corrected[0].Settings)));
        }

        if (few && !NothingToCorrect)
        {
            yield return new($"ordinary {FamilyWords.Of(data.Family).Plain}", OnMeans(Uncorrected(plain)));
        }
    }

    /// <summary>The estimator without the noise, for rows that have no gap to fill.</summary>
    private EstimatorChain<ITransformer> Undeclared(FitSettings settings) => Declare(null).Append(Trainer(settings));

    private NoiseVarianceEstimator Declare(MeasurementNoise? noise) => Context.Transforms
        .EstimateNoiseVariance(noise: noise)
        .WithFrequencies(
            data.Frequency is null ? null : ViewColumns.Frequency,
            data.Trials is null ? null : ViewColumns.Trials)
        .WithCancellation(cancellation);

    private IEstimator<ITransformer> Trainer(FitSettings settings) => settings.Trainer(Context, data, cancellation);

    private IEstimator<ITransformer> OnMeans(IEstimator<ITransformer> pipeline) =>
        data.Readings.ReplicateColumns.Length == 0 ? pipeline : new TrainedOnMeans(Context, pipeline);

    /// <summary>
    /// Trains on the mean of the readings, as the corrected trainer does, and like it scores from Features alone.
    /// </summary>
    private sealed class TrainedOnMeans(MLContext ml, IEstimator<ITransformer> pipeline) : IEstimator<ITransformer>
    {
        public ITransformer Fit(IDataView input) =>
            pipeline.Fit(
                ml.Transforms.CopyColumns(ViewColumns.Features, ViewColumns.Means).Fit(input).Transform(input));

        public SchemaShape GetOutputSchema(SchemaShape inputSchema) => pipeline.GetOutputSchema(inputSchema);
    }
}
