using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Models;

/// <summary>
/// What one row's label says about its linear predictor t, whose prior is normal with mean m and variance V.
/// </summary>
/// <remarks>
/// G(m) is the logarithm of the label's marginal likelihood. Its derivatives are the posterior cumulants of (t − m)/V.
/// Adaptive Gauss-Hermite quadrature (Liu and Pierce) finds them, however sharp a large count makes the posterior.
/// </remarks>
/// <param name="family">The family.</param>
/// <param name="overdispersion">α, where a count has the variance μ + αμ² of a negative binomial.</param>
internal sealed class PredictorPosterior(NonlinearFamily family, double overdispersion = 0)
{
    /// <summary>Roughly the operations of one quadrature.</summary>
    public const double Cost = 4000;

    private const int MostIterations = 60;

    /// <summary>Keeps a wild step's sums finite, so that it can be seen to be wild.</summary>
    private const double LargestPredictor = 200;

    private double _q, _n, _label, _mode, _mass;

    /// <summary>G′: the residual.</summary>
    public double Slope { get; private set; }

    /// <summary>−G″: the information on m.</summary>
    public double Information { get; private set; }

    public double Third { get; private set; }

    public double Fourth { get; private set; }

    /// <summary>The values of (t − m)/V less their mean, if V is above 0.</summary>
    public double[] Nodes { get; } = new double[Hermite.Fine.Nodes.Length];

    /// <summary>Their probabilities.</summary>
    public double[] Weights { get; } = new double[Hermite.Fine.Nodes.Length];

    /// <summary>G, up to a term in the label alone.</summary>
    public double LogLikelihood =>
        (_label * _mode) - (_q > 0 ? _n / _q * Math.Log(1 + (_q * Exp(_mode))) : Exp(_mode)) + _mass;

    public static double Exp(double predictor) => Math.Exp(Math.Min(predictor, LargestPredictor));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Observe(double label, double mean, double variance)
    {
        (_q, _n) = family.Likelihood(label, overdispersion);
        (_label, _mode, _mass) = (label, mean, 0);
        var (level, rest) = At(mean);
        double curvature = _n * level * rest;
        if (variance > 0 && (variance > 1e-3 || variance * curvature > 1e-6))
        {
            Integrate(mean, variance);
            return;
        }

        // The label cannot move so narrow a prior, and the quadrature would only lose digits.
        Slope = label - (_n * level);
        Information = curvature;
        Third = -curvature * ((2 * rest) - 1);
        Fourth = -curvature * (1 - (6 * rest * (1 - rest)));
        _mass = variance * ((Slope * Slope) - curvature) / 2;
        for (int j = 0; j < Nodes.Length && variance > 0; j++)
        {
            (Nodes[j], Weights[j]) = (Hermite.Fine.Nodes[j] / Math.Sqrt(variance), Hermite.Fine.Weights[j]);
        }
    }

    /// <summary>eᵗ/(1 + q·eᵗ) and 1/(1 + q·eᵗ).</summary>
    private (double Level, double Remainder) At(double predictor)
    {
        double rate = Exp(predictor), rest = 1 / (1 + (_q * rate));
        return (rate * rest, rest);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Integrate(double mean, double variance)
    {
        double mode = Mode(mean, variance);
        var (level, rest) = At(mean + mode);
        double spread = 1 / Math.Sqrt((1 / variance) + (_n * level * rest)), total = 0, centre = 0;
        var (nodes, weights) = (Hermite.Fine.Nodes, Hermite.Fine.Weights);
        for (int j = 0; j < nodes.Length; j++)
        {
            double step = spread * nodes[j], growth = Math.Exp(step);
            double cost = _q > 0 ? _n / _q * Math.Log(rest + (_q * level * growth)) : level * (growth - 1);
            double exponent = (_label * step) - cost - (step * (mode + (step / 2)) / variance);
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
        (_mode, _mass) = (mean + mode, Math.Log(total * spread / Math.Sqrt(variance)) - (mode * mode / (2 * variance)));
    }

    /// <summary>The likeliest t − m, by Newton's method inside a bracket.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double Mode(double mean, double variance)
    {
        // An unbounded label can lie far from the prior's mean, so the search starts between the two.
        double trust = family.CanOverdisperse ? variance * (_label + 1) / _n : 0;
        double mode = trust > 0 ? (Math.Log(_label + 1) - mean) * trust / (1 + trust) : 0;
        double low = double.NegativeInfinity, high = double.PositiveInfinity;
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            var (level, rest) = At(mean + mode);
            double slope = _label - (_n * level) - (mode / variance), curvature = (1 / variance) + (_n * level * rest);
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
