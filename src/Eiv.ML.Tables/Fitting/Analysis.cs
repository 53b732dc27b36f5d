using Eiv.ML.Tables.Sums;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Fitting;

/// <summary>A corrected fit, and what is shown beside it.</summary>
/// <param name="Model">The corrected model.</param>
/// <param name="Corrected">Its summary.</param>
/// <param name="Uncorrected">The fit that ignores the noise; null if there is none.</param>
/// <param name="Warnings">What looked wrong.</param>
internal sealed record Analysis(
    ITransformer Model, EivSummary Corrected, Baseline? Uncorrected, IReadOnlyList<string> Warnings)
{
    /// <summary>Whether the fit had sums alone, which give neither the likelihood of gaps nor a sandwich.</summary>
    public bool IsFromSums { get; private init; }

    /// <summary>The fit at other levels of noise, if that was asked for.</summary>
    public Sensitivity? Sensitivity { get; init; }

    /// <summary>Whether every feature has its unshrunk coefficient.</summary>
    public bool KeepsAll => KeepsAllOf(Corrected);

    /// <summary>Whether the estimator takes out noise and allows for gaps. The two older selectors do not.</summary>
    public bool Compensates => Corrected.Method is not (EivMethod.Mu or EivMethod.Dantzig);

    public GapAssumption GapAssumption =>
        !Compensates ? GapAssumption.Ignored
        : !IsFromSums && Corrected.Kind is EivFitKind.Likelihood or EivFitKind.Averaged or EivFitKind.CorrectedScore
            ? GapAssumption.AtRandom
        : GapAssumption.CompletelyAtRandom;

    /// <summary>The uncorrected fit, unless it is the corrected one itself.</summary>
    public Baseline? Contrast => Uncorrected?.Summary == Corrected ? null : Uncorrected;

    public static bool KeepsAllOf(EivSummary summary) =>
        summary.Kind is EivFitKind.LeastSquares or EivFitKind.Likelihood or EivFitKind.CorrectedScore;

    public static Analysis Run(
        TrainingData data, FitSettings settings, Action<string> status, CancellationToken cancellation)
    {
        // New rows will have the reading, which may be on another scale than the true value.
        var own = settings with { TakesReadings = data.Noise.Of(NoiseKind.Reference).Any() };
        var model = data.Words.Guard(() => new Pipelines(data, cancellation).Corrected(own).Fit(data.Readings));
        status("Fitting the uncorrected model");
        return Of(model, new Baselines(settings, model.GetEivSummary(), cancellation).Of(data), data.Words);
    }

    public static Analysis Run(SummedData data, FitSettings settings, CancellationToken cancellation)
    {
        var model = data.Words.Guard(() => data.Fit(settings, data.Noise.Measurement, cancellation));
        var baselines = new Baselines(settings, model.GetEivSummary(), cancellation).Of(data);
        return Of(model, baselines, data.Words) with { IsFromSums = true };
    }

    private static Analysis Of(ITransformer model, IEnumerable<Func<Baseline>> baselines, Vocabulary words)
    {
        var corrected = model.GetEivSummary();
        var warnings = words.Warnings(corrected).ToList();

        // The answer stands even if the fit that only illustrates it fails.
        string[] failure = [];
        foreach (var attempt in baselines)
        {
            try
            {
                return new(model, corrected, words.Guard(attempt), warnings);
            }
            catch (TableException error)
            {
                failure = [$"The uncorrected model could not be fitted: {error.Message}"];
            }
        }

        return new(model, corrected, null, [.. warnings, .. failure]);
    }
}
