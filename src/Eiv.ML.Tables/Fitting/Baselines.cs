using Eiv.ML.Tables.Columns;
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
        Baseline Fit(FitSettings own, IDataView rows, string description)
        {
            var pipeline = data.Rows.Encoder.IsComplete ? pipelines.Undeclared(own) : pipelines.Uncorrected(own);
            return new(pipeline.Fit(rows).GetEivSummary(), description + atLimits);
        }

        var filled = data.Gaps > 0 ? ", with gaps filled with means" : "";
        if (pipelines.NothingToCorrect && Analysis.KeepsAllOf(corrected))
        {
            yield return () => new(corrected, PlainName);
        }

        if (PlainIsUsual)
        {
            // As R's lm and Stata's regress do.
            if (data.Gaps > 0
                && data.Means.FittedMeans().Sum(row => row.Slots.Any(float.IsNaN) ? 0 : row.Copies) is var complete
                && complete >= EnoughRows)
            {
                var rows = pipelines.Context.Data.FilterRowsByMissingValues(data.Means, ViewColumns.Features);
                yield return () => Fit(Plain, rows, $"{PlainName} on the {complete:N0} complete rows");
            }

            yield return () => Fit(Plain, data.MeansToFill, PlainName + filled);
        }

        yield return () =>
            pipelines.NothingToCorrect ? new(corrected, Same) : Fit(settings, data.MeansToFill, Same + filled);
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
