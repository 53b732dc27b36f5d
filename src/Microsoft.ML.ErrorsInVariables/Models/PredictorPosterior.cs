using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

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
    public const double Cost = 2000;

    /// <summary>Keeps a wild step's sums finite, so that it can be seen to be wild.</summary>
    public const double LargestPredictor = 200;

    private const int MostIterations = 60;

    private double _q, _n, _label, _mode, _mass, _massFactor;

    /// <summary>G′: the residual.</summary>
    public double Slope { get; private set; }

    /// <summary>−G″: the information on m.</summary>
    public double Information { get; private set; }

    public double Third { get; private set; }

    public double Fourth { get; private set; }

    /// <summary>The number of vectors of nodes in use.</summary>
    public int Count { get; private set; }

    /// <summary>The values of (t − m)/V less their mean, if V is above 0.</summary>
    public Vector256<double>[] Nodes { get; } = new Vector256<double>[Hermite.MostNodes / Hermite.Lanes];

    /// <summary>Their probabilities.</summary>
    public Vector256<double>[] Weights { get; } = new Vector256<double>[Hermite.MostNodes / Hermite.Lanes];

    /// <summary>G, up to a term in the label alone.</summary>
    public double LogLikelihood =>
        (_label * _mode) - (_q > 0 ? _n / _q * Math.Log(1 + (_q * Exp(_mode))) : Exp(_mode))
        + _mass + Math.Log(_massFactor);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Exp(double predictor) => Math.Exp(Math.Min(predictor, LargestPredictor));

    public void Observe(double label, double mean, double variance)
    {
        (_q, _n) = family.Likelihood(label, overdispersion);
        (_label, _mode, _mass, _massFactor) = (label, mean, 0, 1);
        var (level, rest) = At(mean);
        double curvature = _n * level * rest;
        if (variance > 0 && (variance > 1e-3 || variance * curvature > 1e-6))
        {
            Integrate(mean, variance, Mode(mean, variance, level, rest));
            return;
        }

        // The label cannot move so narrow a prior, and the quadrature would only lose digits.
        Slope = label - (_n * level);
        Information = curvature;
        Third = -curvature * ((2 * rest) - 1);
        Fourth = -curvature * (1 - (6 * rest * (1 - rest)));
        _mass = variance * ((Slope * Slope) - curvature) / 2;
        if (variance > 0)
        {
            Hermite rule = Hermite.ForPosterior(0);
            (Count, Nodes[0], Weights[0]) =
                (1, Vector256.Create(rule.Nodes) / Math.Sqrt(variance), Vector256.Create(rule.Weights));
        }
    }

    /// <summary>eᵗ/(1 + q·eᵗ) and 1/(1 + q·eᵗ).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private (double Level, double Remainder) At(double predictor)
    {
        double rate = Exp(predictor), rest = 1 / (1 + (_q * rate));
        return (rate * rest, rest);
    }

    private void Integrate(double mean, double variance, (double At, double Level, double Remainder) near)
    {
        var (mode, level, rest) = near;
        double precision = 1 / variance, spread = 1 / Math.Sqrt(precision + (_n * level * rest));
        Hermite rule = Hermite.ForPosterior(spread * spread);
        Count = rule.Nodes.Length / Hermite.Lanes;
        Vector256<double> totals = default, firsts = default;
        for (int v = 0; v < Count; v++)
        {
            Vector256<double> nodes = Vector256.Create(rule.Nodes, v * Hermite.Lanes), steps = Nodes[v] = spread * nodes;
            Vector256<double> growth = Vector256.Exp(steps);
            Vector256<double> cost = _q > 0
                ? _n / _q * Vector256.Log(Vector256.Create(rest) + (_q * level * growth))
                : level * (growth - Vector256<double>.One);
            Vector256<double> ofPrior = precision * steps * (Vector256.Create(mode) + (0.5 * steps));
            Vector256<double> ratios = Vector256.Exp((_label * steps) - cost - ofPrior + (0.5 * nodes * nodes));
            totals += Weights[v] = Vector256.Create(rule.Weights, v * Hermite.Lanes) * ratios;
            firsts += Weights[v] * steps;
        }

        double total = Vector256.Sum(totals), centre = Vector256.Sum(firsts) / total;
        Vector256<double> seconds = default, thirds = default, fourths = default;
        for (int v = 0; v < Count; v++)
        {
            Vector256<double> nodes = Nodes[v] = (Nodes[v] - Vector256.Create(centre)) * precision;
            Vector256<double> squares = (Weights[v] *= 1 / total) * nodes * nodes;
            seconds += squares;
            thirds += squares * nodes;
            fourths += squares * nodes * nodes;
        }

        double second = Vector256.Sum(seconds);
        Slope = (mode + centre) * precision;
        Information = Math.Max(0, precision - second);
        (Third, Fourth) = (Vector256.Sum(thirds), Vector256.Sum(fourths) - (3 * second * second));
        (_mode, _mass, _massFactor) = (mean + mode, -mode * mode * precision / 2, total * spread * Math.Sqrt(precision));
    }

    /// <summary>Nearly the likeliest t − m, by Newton's method inside a bracket, and <see cref="At"/> there.</summary>
    private (double At, double Level, double Remainder) Mode(double mean, double variance, double level, double rest)
    {
        // An unbounded label can lie far from the prior's mean, so the search starts between the two.
        double trust = family.CanOverdisperse ? variance * (_label + 1) / _n : 0;
        double mode = trust > 0.1 ? (Math.Log(_label + 1) - mean) * trust / (1 + trust) : 0;
        double low = double.NegativeInfinity, high = double.PositiveInfinity;
        for (int iteration = 0; ; iteration++)
        {
            (level, rest) = mode == 0 && iteration == 0 ? (level, rest) : At(mean + mode);
            double slope = _label - (_n * level) - (mode / variance), curvature = (1 / variance) + (_n * level * rest);
            if ((iteration > 0 && slope * slope < 1e-6 * curvature) || iteration == MostIterations)
            {
                return (mode, level, rest);
            }

            double next = mode + Math.Clamp(slope / curvature, -4, 4);
            (low, high) = slope > 0 ? (mode, high) : (low, mode);
            mode = next >= low && next <= high ? next : (low + high) / 2;
        }
    }
}
