using Eiv.ML.Tool.Columns;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tool.Fitting;

/// <summary>What one would get without the correction.</summary>
/// <param name="Summary">The fit.</param>
/// <param name="Description">Which fit it is, in words.</param>
internal sealed record Baseline(EivSummary Summary, string Description);

/// <summary>A corrected fit, and what is shown beside it.</summary>
/// <param name="Model">The corrected model.</param>
/// <param name="Corrected">Its summary.</param>
/// <param name="Uncorrected">The fit that ignores the noise; null if it failed.</param>
/// <param name="Warnings">What looked wrong.</param>
internal sealed record Analysis(
    ITransformer Model, EivSummary Corrected, Baseline? Uncorrected, IReadOnlyList<string> Warnings)
{
    // Up to this many features, with this many rows for each, people would run plain least squares.
    private const int FewSlots = 30;
    private const int RowsPerSlot = 2;

    /// <summary>The fit at other levels of noise, if that was asked for.</summary>
    public Sensitivity? Sensitivity { get; init; }

    /// <summary>Whether every feature has its unshrunk coefficient.</summary>
    public bool KeepsAll => KeepsAllOf(Corrected);

    /// <summary>Whether the estimator takes out noise and allows for gaps. The two older selectors do not.</summary>
    public bool Compensates => Corrected.Method is not (EivMethod.Mu or EivMethod.Dantzig);

    public GapAssumption GapAssumption =>
        !Compensates ? GapAssumption.Ignored
        : Corrected.Kind is EivFitKind.Likelihood or EivFitKind.Averaged ? GapAssumption.AtRandom
        : GapAssumption.CompletelyAtRandom;

    /// <summary>The uncorrected fit, unless it is the corrected one itself.</summary>
    public Baseline? Contrast => Uncorrected?.Summary == Corrected ? null : Uncorrected;

    public static Analysis Run(TrainingData data, FitSettings settings, Action<string> status, CancellationToken cancellation)
    {
        var pipelines = new Pipelines(data, cancellation);

        // New rows will have the reading, which may be on another scale than the true value.
        var own = settings with { TakesReadings = data.Noise.Of(NoiseKind.Reference).Any() };
        var model = data.Words.Guard(() => pipelines.Corrected(own).Fit(data.Readings));
        var corrected = model.GetEivSummary();
        var warnings = corrected.Warnings.Select(data.Words.Translate).ToList();

        // The answer stands even if the fit that only illustrates it fails.
        status("Fitting the uncorrected model");
        var failure = "";
        foreach (var attempt in Baselines(data, pipelines, settings, corrected))
        {
            try
            {
                return new(model, corrected, data.Words.Guard(attempt), warnings);
            }
            catch (ToolException error)
            {
                failure = error.Message;
            }
        }

        return new(model, corrected, null, [.. warnings, $"The uncorrected model could not be fitted: {failure}"]);
    }

    private static bool KeepsAllOf(EivSummary summary) =>
        summary.Kind is EivFitKind.LeastSquares or EivFitKind.Likelihood;

    /// <summary>The fits that can stand as uncorrected, the most familiar first.</summary>
    private static IEnumerable<Func<Baseline>> Baselines(
        TrainingData data, Pipelines pipelines, FitSettings settings, EivSummary corrected)
    {
        Baseline Fit(FitSettings own, IDataView rows, string description) =>
            new(pipelines.Uncorrected(own).Fit(rows).GetEivSummary(), description);

        var hasGaps = corrected.Coefficients.Any(slot => slot.MissingRate > 0);
        var filled = hasGaps ? ", with gaps filled with means" : "";
        var enoughRows = RowsPerSlot * (data.SlotCount + 1);
        var plain = new FitSettings(EivMethod.CorrectedLeastSquares, settings.Confidence);
        if (pipelines.NothingToCorrect && KeepsAllOf(corrected))
        {
            yield return () => new(corrected, "plain least squares");
        }

        if (KeepsAllOf(corrected) || (data.SlotCount <= FewSlots && corrected.RowsUsed >= enoughRows))
        {
            // As R's lm and Stata's regress do.
            if (hasGaps && data.Means.FittedMeans().LongCount(row => !row.Any(float.IsNaN)) is var complete
                && complete >= enoughRows)
            {
                var rows = pipelines.Context.Data.FilterRowsByMissingValues(data.Means, ViewColumns.Features);
                yield return () => Fit(plain, rows, $"plain least squares on the {complete:N0} complete rows");
            }

            yield return () => Fit(plain, data.Means, $"plain least squares{filled}");
        }

        var same = $"the same estimator without the noise{filled}";
        yield return () => pipelines.NothingToCorrect ? new(corrected, same) : Fit(settings, data.Means, same);
    }
}
