using Microsoft.ML.Data;
using Microsoft.ML.ErrorsInVariables.Evaluation;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>
/// A linear model's error on the held-out rows as they are, and the error that it would make on clean features.
/// </summary>
public sealed class EivRegressionMetrics
{
    internal EivRegressionMetrics(HeldOutRows rows, ITransformer model)
    {
        Ordinary = rows.Ordinary(model);
        var (error, _) = rows.Corrected(model);
        (CorrectedMeanSquaredError, StandardError) = (error.Value, error.StandardError);
    }

    /// <summary>ML.NET's metrics: what to expect from features as noisy and incomplete as these.</summary>
    public RegressionMetrics Ordinary { get; }

    /// <summary>
    /// An unbiased estimate of the mean squared error on clean, complete features. Chance can make it negative.
    /// </summary>
    public double CorrectedMeanSquaredError { get; }

    /// <summary>The standard error of <see cref="CorrectedMeanSquaredError"/>.</summary>
    public double StandardError { get; }
}
