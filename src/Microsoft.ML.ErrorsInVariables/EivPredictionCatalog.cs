using Microsoft.ML.ErrorsInVariables;
using Microsoft.ML.ErrorsInVariables.Prediction;

namespace Microsoft.ML;

/// <summary>Intervals for a model's predictions.</summary>
public static class EivPredictionCatalog
{
    /// <summary>Scores rows, and gives each an interval.</summary>
    /// <remarks>
    /// A linear model's interval is for the row's label; that of any other is for its probability or its mean count. It
    /// allows for the error of the coefficients and for the row's gaps. It takes the row's features as exact, unless the
    /// model was fitted with <c>CalibrateForNoisyInputs</c>.
    /// </remarks>
    /// <param name="model">A fitted pipeline, or one that was loaded with its summary.</param>
    /// <param name="data">The rows, as the pipeline takes them. They need no label.</param>
    /// <param name="level">The chance that an interval holds its target, above 0 and below 1.</param>
    /// <returns>One for each row, in order. The rows are read as it is enumerated.</returns>
    /// <exception cref="InvalidOperationException">The model cannot give intervals. The message says why.</exception>
    public static IEnumerable<EivPrediction> PredictWithIntervals(this ITransformer model, IDataView data, double level)
    {
        ArgumentNullException.ThrowIfNull(data);
        return level is > 0 and < 1
            ? new ScoredRows(model, model.GetEivSummary(), data).Predict(level)
            : throw new ArgumentOutOfRangeException(nameof(level), level, "Give a level between 0 and 1, such as 0.9.");
    }
}
