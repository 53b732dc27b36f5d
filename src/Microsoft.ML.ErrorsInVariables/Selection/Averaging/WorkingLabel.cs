using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>
/// How a logistic or Poisson label enters the sampler's regression: by the score and information of its likelihood.
/// </summary>
/// <param name="Family">The family.</param>
/// <param name="Unit">The linear predictor that 1 stands for in the sampler.</param>
/// <param name="BerksonVariance">The variance of the true linear predictor around the calibrated one.</param>
/// <param name="Dispersion">α, where a count has the variance μ + αμ² given its observed features.</param>
internal sealed record WorkingLabel(NonlinearFamily Family, double Unit, double BerksonVariance, double Dispersion)
{
    /// <summary>Keeps a row that its label contradicts from getting an infinite working response.</summary>
    private const double LeastInformation = 1e-12;

    /// <summary>A row's score and information, in the sampler's units.</summary>
    /// <param name="posterior">Room for the quadrature.</param>
    /// <param name="cell">The label's cell.</param>
    /// <param name="extras">The row's extras.</param>
    /// <param name="predictor">The linear predictor of the completed row.</param>
    /// <param name="ofGaps">The variance that its gaps leave in it.</param>
    public (double Score, double Information) Weigh(
        PredictorPosterior posterior, double cell, in RowExtras extras, double predictor, double ofGaps)
    {
        // In a count, what noise hides only raises the mean and the dispersion.
        var (shift, width) = Family.CanOverdisperse ? (BerksonVariance / 2, 0.0) : (0, BerksonVariance);
        double mean = Family.Offset(extras) + (Unit * predictor) + shift;
        posterior.Observe(Family.Label(cell, extras), mean, (Unit * Unit * ofGaps) + width);
        return (Unit * posterior.Slope, Unit * Unit * Math.Max(posterior.Information, LeastInformation));
    }
}
