using Microsoft.ML;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tool.Fitting;

/// <summary>A corrected fit, and what is shown beside it.</summary>
/// <param name="Model">The corrected model.</param>
/// <param name="Corrected">Its summary.</param>
/// <param name="Uncorrected">The same estimator with noise ignored and gaps filled with means; null if that fit failed.</param>
/// <param name="Path">The tuning path, if it was asked for and the estimator has one.</param>
/// <param name="Warnings">What looked wrong.</param>
internal sealed record Analysis(ITransformer Model, EivSummary Corrected, EivSummary? Uncorrected, IReadOnlyList<EivPathPoint> Path, IReadOnlyList<string> Warnings)
{
    public static Analysis Run(TrainingData data, EivMethod method, double? confidence, bool withPath, Action<string> status, CancellationToken cancellation)
    {
        var pipelines = new Pipelines(data, cancellation);
        var model = pipelines.Corrected(method, confidence).Fit(data.Readings);
        var corrected = model.GetEivSummary();
        var warnings = corrected.Warnings.ToList();

        // The answer stands even if one of the fits that only illustrate it fails.
        EivSummary? Beside(string what, IEstimator<ITransformer> pipeline)
        {
            status($"Fitting the {what}");
            try
            {
                return pipeline.Fit(data.Readings).GetEivSummary();
            }
            catch (Exception error) when (error is EivDataException or EivSolveException)
            {
                warnings.Add($"The {what} could not be fitted: {error.Message}");
                return null;
            }
        }

        var uncorrected = pipelines.Uncorrected(method, confidence) is { } naive ? Beside("uncorrected model", naive) : corrected;

        // A fit of its own, because forcing cross-validation could change the coefficients.
        var traced = withPath && corrected.Path.Count == 0 && method != EivMethod.CorrectedLeastSquares
            ? Beside("tuning path", pipelines.Corrected(method, crossValidate: true))
            : corrected;
        return new(model, corrected, uncorrected, traced?.Path ?? [], warnings);
    }
}
