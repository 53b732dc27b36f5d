using System.Runtime.CompilerServices;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>What one row's label says about its score t, which is normal with mean m and variance V before that.</summary>
/// <remarks>
/// G(m) is the logarithm of the label's likelihood, averaged over t. Its derivatives are the cumulants of (t − m)/V
/// given the label, which a quadrature around the mode finds, however sharp a large count makes it.
/// </remarks>
/// <param name="family">The family.</param>
/// <param name="dispersion">α, where a count has the variance μ + αμ² of a negative binomial.</param>
internal sealed class UnseenScore(Family family, double dispersion = 0)
{
    /// <summary>Roughly the operations of one quadrature.</summary>
    public const double Cost = 4000;

    private const int MostIterations = 60;

    /// <summary>All three likelihoods are exp(yt)/(1 + q·eᵗ)^(N/q), with this q.</summary>
    private readonly double _bend = family.IsLogistic ? 1 : dispersion > 1e-7 ? dispersion : 0;

    /// <summary>G′: the residual.</summary>
    public double Slope { get; private set; }

    /// <summary>−G″: the information on m.</summary>
    public double Information { get; private set; }

    public double Third { get; private set; }

    public double Fourth { get; private set; }

    /// <summary>Twice the derivative of G in V.</summary>
    public double Excess => (Slope * Slope) - Information;

    /// <summary>The values of (t − m)/V less their mean, if V is above 0.</summary>
    public double[] Nodes { get; } = new double[Hermite.Fine.Nodes.Length];

    /// <summary>Their probabilities.</summary>
    public double[] Weights { get; } = new double[Hermite.Fine.Nodes.Length];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Observe(double label, double mean, double variance)
    {
        double size = family.IsLogistic ? 1 : 1 + (_bend * label);
        var (level, rest) = At(mean);
        double curvature = size * level * rest;
        if (variance > 0 && (variance > 1e-3 || variance * curvature > 1e-6))
        {
            Integrate(label, size, mean, variance);
            return;
        }

        // The label cannot move so narrow a score, and the quadrature would only lose digits.
        Slope = label - (size * level);
        Information = curvature;
        Third = -curvature * ((2 * rest) - 1);
        Fourth = -curvature * (1 - (6 * rest * (1 - rest)));
        for (int j = 0; j < Nodes.Length && variance > 0; j++)
        {
            (Nodes[j], Weights[j]) = (Hermite.Fine.Nodes[j] / Math.Sqrt(variance), Hermite.Fine.Weights[j]);
        }
    }

    /// <summary>eᵗ/(1 + q·eᵗ) and 1/(1 + q·eᵗ).</summary>
    private (double Level, double Remainder) At(double score)
    {
        double rate = Family.Rate(score), rest = 1 / (1 + (_bend * rate));
        return (rate * rest, rest);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Integrate(double label, double size, double mean, double variance)
    {
        double mode = Mode(label, size, mean, variance);
        var (level, rest) = At(mean + mode);
        double spread = 1 / Math.Sqrt((1 / variance) + (size * level * rest)), total = 0, centre = 0;
        var (nodes, weights) = (Hermite.Fine.Nodes, Hermite.Fine.Weights);
        for (int j = 0; j < nodes.Length; j++)
        {
            double step = spread * nodes[j], growth = Math.Exp(step);
            double cost = _bend > 0 ? size / _bend * Math.Log(rest + (_bend * level * growth)) : level * (growth - 1);
            double exponent = (label * step) - cost - (step * (mode + (step / 2)) / variance);
            total += Weights[j] = weights[j] * Math.Exp(exponent + (nodes[j] * nodes[j] / 2));
            centre += Weights[j] * step;
        }

        centre /= total;
        double second = 0, third = 0, fourth = 0;
        for (int j = 0; j < nodes.Length; j++)
        {
            double node = Nodes[j] = ((spread * nodes[j]) - centre) / variance;
            double square = (Weights[j] /= total) * node * node;
            second += square;
            third += square * node;
            fourth += square * node * node;
        }

        Slope = (mode + centre) / variance;
        Information = Math.Max(0, (1 / variance) - second);
        (Third, Fourth) = (third, fourth - (3 * second * second));
    }

    /// <summary>The likeliest t − m, by Newton's method inside a bracket.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Mode(double label, double size, double mean, double variance)
    {
        double trust = family.IsLogistic ? 0 : variance * (label + 1) / size;
        double mode = trust > 0 ? (Math.Log(label + 1) - mean) * trust / (1 + trust) : 0;
        double low = double.NegativeInfinity, high = double.PositiveInfinity;
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            var (level, rest) = At(mean + mode);
            double slope = label - (size * level) - (mode / variance), curvature = (1 / variance) + (size * level * rest);
            double next = mode + Math.Clamp(slope / curvature, -4, 4);
            if (slope * slope < 1e-6 * curvature)
            {
                return next;
            }

            (low, high) = slope > 0 ? (mode, high) : (low, mode);
            mode = next > low && next < high ? next : (low + high) / 2;
        }

        return mode;
    }
}
