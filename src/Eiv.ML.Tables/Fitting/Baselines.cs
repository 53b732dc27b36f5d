using Eiv.ML.Tables.Sums;
using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Fitting;

/// <summary>What one would get without the correction.</summary>
/// <param name="Summary">The fit.</param>
/// <param name="Description">Which fit it is, in words.</param>
internal sealed record Baseline(EivSummary Summary, string Description);

/// <summary>The fits that can stand as uncorrected, the most familiar first.</summary>
internal sealed class Baselines(FitSettings settings, EivSummary corrected, CancellationToken cancellation)
{
    // Up to this many features, with this many rows for each, people would run the plain fit.
    private const int FewSlots = 30;
    private const int RowsPerSlot = 2;
    private const string Same = "the same estimator without the noise";

    private string PlainName => $"plain {FamilyWords.Of(corrected.Family).Plain}";

    private FitSettings Plain => FitSettings.Plain(corrected.Family, settings.Confidence);

    private int EnoughRows => RowsPerSlot * (corrected.Coefficients.Count + 1);

    private bool PlainIsUsual =>
        Analysis.KeepsAllOf(corrected) || (corrected.Coefficients.Count <= FewSlots && corrected.RowsUsed >= EnoughRows);

    public IEnumerable<Func<Baseline>> Of(TrainingData data)
    {
        var pipelines = new Pipelines(data, cancellation);
        var isCensored = data.Noise.Sources.Append(data.Noise.OfLabel).Any(source => source?.Kind == NoiseKind.Censoring);
        var atLimits = isCensored ? ", taking each limit as the value" : "";
        Baseline Fit(FitSettings own, RowView rows, string description) =>
            new(pipelines.FitUncorrected(own, rows).GetEivSummary(), description + atLimits);

        var filled = data.Gaps > 0 ? ", with gaps filled with means" : "";
        if (pipelines.NothingToCorrect && Analysis.KeepsAllOf(corrected))
        {
            yield return () => new(corrected, PlainName);
        }

        if (PlainIsUsual)
        {
            // As R's lm and Stata's regress do.
            if (data.Gaps > 0 && data.CompleteRows() is var complete && complete >= EnoughRows)
            {
                yield return () => Fit(Plain, RowView.CompleteMeans, $"{PlainName} on the {complete:N0} complete rows");
            }

            yield return () => Fit(Plain, RowView.FilledMeans, PlainName + filled);
        }

        yield return () =>
            pipelines.NothingToCorrect ? new(corrected, Same) : Fit(settings, RowView.FilledMeans, Same + filled);
    }

    /// <remarks>Noise that was summed with the rows cannot be left out again, and nor can rows with gaps.</remarks>
    public IEnumerable<Func<Baseline>> Of(SummedData data)
    {
        Baseline Fit(FitSettings own, string description) =>
            new(data.Fit(own, null, cancellation).GetEivSummary(), description);

        if (data.Noise.Measurement is null)
        {
            yield return () => new(corrected, Same);
        }
        else if (data.Noise.Summed() is null)
        {
            if (PlainIsUsual)
            {
                yield return () => Fit(Plain, PlainName + (data.Gaps > 0 ? " on pairwise covariances" : ""));
            }

            yield return () => Fit(settings, Same);
        }
    }
}
