using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>
/// How a logistic or Poisson label enters the sampler's regression: by the slope and curvature of its likelihood.
/// </summary>
/// <param name="Family">The family.</param>
/// <param name="Unit">The score that 1 stands for in the sampler.</param>
/// <param name="Unrecovered">The variance of the part of the score that calibration cannot recover from the noise.</param>
/// <param name="Dispersion">α, where a count has the variance μ + αμ² given its observed features.</param>
internal sealed record WorkingLabel(NonlinearFamily Family, double Unit, double Unrecovered, double Dispersion)
{
    /// <summary>Keeps a row that its label contradicts from getting an infinite working response.</summary>
    private const double LeastInformation = 1e-12;

    /// <summary>A row's slope and information, in the sampler's units.</summary>
    /// <param name="posterior">Room for the quadrature.</param>
    /// <param name="cell">The label's cell.</param>
    /// <param name="offset">The logarithm of the exposure.</param>
    /// <param name="score">The score of the completed row.</param>
    /// <param name="unseen">The variance that its gaps leave in it.</param>
    public (double Slope, double Information) Weigh(
        PredictorPosterior posterior, double cell, double offset, double score, double unseen)
    {
        // In a count, what noise hides only raises the mean and the dispersion.
        var (lift, width) = Family.CanOverdisperse ? (Unrecovered / 2, 0.0) : (0, Unrecovered);
        posterior.Observe(Family.Label(cell), offset + (Unit * score) + lift, (Unit * Unit * unseen) + width);
        return (Unit * posterior.Slope, Unit * Unit * Math.Max(posterior.Information, LeastInformation));
    }
}
