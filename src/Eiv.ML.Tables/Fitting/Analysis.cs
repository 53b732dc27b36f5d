using Eiv.ML.Tables.Formulas;
using Eiv.ML.Tables.Output;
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
    public Sensitivity? Sensitivity { get; private init; }

    /// <summary>The combinations of coefficients that were tested.</summary>
    public IReadOnlyList<(string Name, string[] Slots, EivCoefficient Sum)> Contrasts { get; private init; } = [];

    /// <summary>The events and the deviance of a logistic or Poisson fit.</summary>
    public Deviance? Deviance { get; private init; }

    public double? Events => Deviance?.Events ?? Corrected.Survival?.Events;

    /// <summary>Whether every feature has its unshrunk coefficient.</summary>
    public bool KeepsAll => KeepsAllOf(Corrected);

    /// <summary>Whether the estimator takes out noise and allows for gaps. The two older selectors do not.</summary>
    public bool Compensates => Corrected.Method is not (EivMethod.Mu or EivMethod.Dantzig);

    /// <summary>For a program's own solution: its constants, in words.</summary>
    public string? Constants => KeepsAll || Corrected.Kind == EivFitKind.Averaged || Corrected.Tau is null
        ? null
        : (Corrected.Lambda is { } lambda ? $"λ = {Figures.Significant(lambda)}, " : "")
            + $"μ = {Figures.Significant(Corrected.Mu)} and τ = {Figures.Significant(Corrected.Tau)}";

    public GapAssumption GapAssumption =>
        !Compensates ? GapAssumption.Ignored
        : !IsFromSums && Corrected.Kind is EivFitKind.Likelihood or EivFitKind.Averaged or EivFitKind.CorrectedScore
            ? GapAssumption.AtRandom
        : GapAssumption.CompletelyAtRandom;

    /// <summary>The uncorrected fit, unless it is the corrected one itself.</summary>
    public Baseline? Baseline => Uncorrected?.Summary == Corrected ? null : Uncorrected;

    public static bool KeepsAllOf(EivSummary summary) =>
        summary.Kind is EivFitKind.LeastSquares or EivFitKind.Likelihood or EivFitKind.CorrectedScore;

    /// <param name="data">Rows, or their sums.</param>
    /// <param name="settings">What the user chose.</param>
    /// <param name="status">Told which step has begun.</param>
    /// <param name="cancellation">Stops the work.</param>
    public static Analysis Run(Design data, FitSettings settings, Action<string> status, CancellationToken cancellation)
    {
        var contrasts = Array.ConvertAll(settings.Contrasts, text => new Contrast(text, data));
        var analysis = data is TrainingData rows
            ? OfRows(rows, settings, status, cancellation)
            : OfSums((SummedData)data, settings, cancellation);
        var tested = contrasts.Select(own => (own.Text, own.Slots, own.Test(analysis.Corrected)));
        return analysis with { Contrasts = [.. tested] };
    }

    /// <summary>How the fit used the data.</summary>
    public IEnumerable<string> Notes(Design data) =>
        data.Words.Notes(Corrected).Concat(data.Gaps > 0 ? [GapAssumption.Note] : []);

    private static Analysis OfRows(
        TrainingData data, FitSettings settings, Action<string> status, CancellationToken cancellation)
    {
        var varied = settings.Sensitivity is { } names ? Sensitivity.Choose(data, names) : null;

        // New rows will have the reading, which may be on another scale than the true value.
        var isCalibrated = data.Noise.Sources.Any(source => source is { IsCalibrated: true });
        var own = settings with { TakesReadings = settings.TakesReadings || isCalibrated };
        var model = data.Words.Guard(() => new Pipelines(data, cancellation).FitCorrected(own));
        status("Fitting the uncorrected model");
        var plain = settings with { TakesReadings = false };
        var analysis = Of(model, new Baselines(plain, model.GetEivSummary(), cancellation).Of(data), data.Words) with
        {
            Deviance = data.Family is EivFamily.Logistic or EivFamily.Poisson ? Deviance.Of(model, data) : null,
        };
        if (varied is null)
        {
            return analysis;
        }

        status("Varying the noise");
        return analysis with { Sensitivity = Sensitivity.Run(data, plain, varied, cancellation) };
    }

    private static Analysis OfSums(SummedData data, FitSettings settings, CancellationToken cancellation)
    {
        var model = data.Words.Guard(() => data.Fit(settings, data.Noise.Measurement, cancellation));
        var baselines = new Baselines(settings with { TakesReadings = false }, model.GetEivSummary(), cancellation);
        return Of(model, baselines.Of(data), data.Words) with { IsFromSums = true };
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
