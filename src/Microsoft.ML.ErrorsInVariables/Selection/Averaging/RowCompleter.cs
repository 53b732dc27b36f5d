using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>A Gaussian model of a pool's observed features, and the label's regression on them.</summary>
/// <param name="Slots">The pool. The gaps of its first slots, the core, are filled from the core's other cells.</param>
/// <param name="Precision">The inverse of the core's covariance.</param>
/// <param name="Means">Each slot's mean.</param>
/// <param name="Variances">Each slot's variance.</param>
/// <param name="Slopes">The label's slopes on the observed features.</param>
/// <param name="Level">The label's mean where the features are at theirs.</param>
/// <param name="Variance">The variance of a complete row's residual.</param>
/// <param name="Optimism">By how much the residuals of the fit's own rows understate that.</param>
internal sealed record GapModel(
    int[] Slots,
    double[] Precision,
    double[] Means,
    double[] Variances,
    double[] Slopes,
    double Level,
    double Variance,
    double Optimism)
{
    public int Core => (int)Math.Sqrt(Precision.Length);
}

/// <summary>Centres a pool's row, fills its gaps from its other features, and weighs it by its label.</summary>
/// <param name="model">The model that completes the row.</param>
/// <param name="label">How the label enters, if it is not linear.</param>
internal sealed class RowCompleter(GapModel model, WorkingLabel? label)
{
    private readonly GapFiller _filler = new(new(model.Precision, model.Core, model.Core));
    private readonly PredictorPosterior? _posterior = label is null ? null : new(label.Family, label.Dispersion);
    private readonly List<int> _outside = [];

    /// <summary>The positions of the last row's gaps in the core, rising.</summary>
    public ReadOnlySpan<int> Gaps => _filler.Gaps;

    /// <summary>By position, the covariance of each of those with the linear predictor, given the observed cells.</summary>
    public double[] Loadings { get; } = new double[model.Core];

    /// <summary>The variance that they leave in the linear predictor.</summary>
    public double InCore { get; private set; }

    /// <summary>The derivative of the row's log-likelihood in its linear predictor.</summary>
    public double Score { get; private set; }

    /// <summary>Minus the second derivative.</summary>
    public double Information { get; private set; }

    /// <summary>Leaves the working response in the label's cell.</summary>
    public void Complete(Span<double> row, in RowExtras extras)
    {
        double[] slopes = model.Slopes;
        ShortVectors.AddMultiple(-1, model.Means, row);
        _filler.Fill(row[..Loadings.Length]);
        double ofGaps = InCore = _filler.PredictorVariance(slopes, Loadings);
        _outside.Clear();
        for (int j = Loadings.Length; j < slopes.Length; j++)
        {
            if (double.IsNaN(row[j]))
            {
                row[j] = 0;
                _outside.Add(j);
                ofGaps += model.Variances[j] * slopes[j] * slopes[j];
            }
        }

        double predictor = model.Level + ShortVectors.Dot(slopes, row);
        if (label is null)
        {
            Information = 1 / (model.Variance + ofGaps);
            Score = (row[^2] - predictor) * Information;
            return;
        }

        (Score, Information) = label.Weigh(_posterior!, row[^2], extras, predictor, ofGaps);
        row[^2] = predictor + (Score / Information);
    }

    /// <summary>Adds a multiple of the gaps' covariance, given the label too, to the upper triangle of a matrix.</summary>
    public void AddCovariance(double factor, MatrixView upper)
    {
        _filler.AddCovariance(factor, upper);
        upper.AddOuterAt(Gaps, Loadings, -factor * Information);
        foreach (int j in _outside)
        {
            upper[j, j] += factor * model.Variances[j];
        }
    }
}
