using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>A normal likelihood for the coefficients of some slots, in the sampler's units.</summary>
internal interface IPoolLikelihood
{
    int[] Slots { get; }

    /// <summary>The likelihood as a regression whose variance is known.</summary>
    Regression Regression { get; }

    /// <summary>The sampling covariance of combinations of the likelihood's score at 0, by the sandwich.</summary>
    /// <param name="directions">A column for each combination.</param>
    /// <param name="modelBased">What the likelihood itself says of that covariance.</param>
    /// <param name="leaders">The slot that each combination is mostly about.</param>
    Spread Sandwich(Matrix<double> directions, Matrix<double> modelBased, int[] leaders);
}
