using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>Decides whether rows with small standard errors should count for more.</summary>
/// <remarks>
/// That is valid only if a standard error is not itself computed from the noisy value, as a test score's is. The data
/// cannot tell that from one that follows the true value, so any link between the two rules it out.
/// </remarks>
internal static class PrecisionWeights
{
    /// <summary>A smaller gain in precision is not worth a second fit.</summary>
    private const double LeastGain = 1.05;
    private const double MostScore = 3;

    /// <summary>The least share of a residual's mean variance that all rows have, so that no few rows take over.</summary>
    private const double LeastShared = 0.1;

    /// <summary>Null if the rows should stay as they are.</summary>
    /// <param name="view">The data.</param>
    /// <param name="family">The family.</param>
    /// <param name="options">The options. A program's own solution takes the rows as they are.</param>
    /// <param name="start">Sets up a fit in which they all count the same.</param>
    public static RowPrecision? Find(TrainingView view, EivFamily family, EivTrainer.Options options, Func<Driver> start)
    {
        bool isDefault = options is { Tau: null, Refit: true, CrossValidate: not true }
            && options.Method is EivMethod.Conic or EivMethod.CompensatedMu;
        if (!isDefault || !Family.Of(family).IsLinear || view.Rows.StandardErrorColumns is (null, null))
        {
            return null;
        }

        Driver fit = start();
        Estimate estimate = fit.Estimate();
        Scaling scaling = fit.Units.Scaling;
        SparseVector slopes = estimate.Theta.Times(scaling.Factors);
        slopes = slopes with { Values = Array.ConvertAll(slopes.Values, slope => slope / scaling.LabelFactor) };
        double fromNoise =
            slopes.Indices.Zip(slopes.Values, (slot, slope) => slope * slope * fit.Input.Noise.Variances[slot]).Sum();
        double total = fromNoise + (estimate.ResidualVariance / (scaling.LabelFactor * scaling.LabelFactor));
        if (total == 0)
        {
            return null;
        }

        SparseVector theta = estimate.Theta;
        RowPrecision precision = view.Rows.PrecisionAt(slopes, fit.Input.Noise);
        var values = new float[theta.Count];
        var sums = new MatrixView(5, 5);
        view.Rows.ReadVariances(precision, (in row, variance) =>
        {
            row.Pick(theta.Indices, values);
            double score = 0, label = scaling.Label(row.Label);
            for (int j = 0; j < values.Length; j++)
            {
                score += theta.Values[j] * Centred.Of(scaling.Feature(theta.Indices[j], values[j]));
            }

            // Where weighting is valid, the errors add their variance to the two squares, and no more than that.
            double excess = (score * score) + (label * label) - (variance * scaling.LabelFactor * scaling.LabelFactor);
            sums.AddOuter([1, variance / total, score, label, excess], row.Extras.Frequency);
        });

        double rows = sums[0, 0], mean = sums[0, 1] / rows, shared = Math.Max(1 - mean, LeastShared);
        double Covariance(int a, int b) => (sums[a, b] / rows) - (sums[0, a] * sums[0, b] / (rows * rows));
        bool IsLinked(int a) =>
            rows * Math.Pow(Covariance(1, a), 2) > MostScore * MostScore * Covariance(1, 1) * Covariance(a, a);
        double gain = 1 + (Covariance(1, 1) / Math.Pow(shared + mean, 2));
        return gain > LeastGain && !Enumerable.Range(2, 3).Any(IsLinked)
            ? precision with { Shared = shared * total }
            : null;
    }
}
