using System.Numerics.Tensors;
using MathNet.Numerics.Integration;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>A few nodes whose first moments are those of a standard normal variable, given a likelihood and any limit.</summary>
/// <remarks>A square's likelihood can have two peaks, so the moments come from a fine rule over the whole range.</remarks>
internal sealed class FactorQuadrature(int count)
{
    private const double Range = 5.5;

    /// <summary>A finer rule is taken while the mass lies on fewer nodes than this.</summary>
    private const double LeastNodes = 3.5;

    private static readonly (double[] Nodes, double[] LogWeights)[] Rules =
    [
        .. from order in (int[])[32, 128, 1024]
           let rule = new GaussLegendreRule(0, 1, order)
           select (rule.Abscissas, Array.ConvertAll(rule.Weights, Math.Log)),
    ];

    private readonly Hermite _rule = Hermite.Of(count);
    private readonly double[] _masses = new double[Rules[^1].Nodes.Length];

    public double[] Nodes { get; } = new double[count];

    /// <summary>They add up to 1, and some may be negative.</summary>
    public double[] Weights { get; } = new double[count];

    /// <param name="logLikelihood">The likelihood's logarithm.</param>
    /// <param name="limit">The limit.</param>
    /// <param name="side">1 if the variable lies above it, −1 if below, and 0 if there is none.</param>
    /// <returns>The logarithm of the whole mass, up to a constant.</returns>
    public double Fit(Func<double, double> logLikelihood, double limit, int side)
    {
        double near = side == 0 ? -Range : Math.Max(side * limit, -Range);
        double start = (side < 0 ? -1 : 1) * near, length = (side < 0 ? -1 : 1) * (double.Hypot(Math.Max(near, 0), Range) - near);
        for (int level = 0; ; level++)
        {
            var (nodes, logWeights) = Rules[level];
            Span<double> masses = _masses.AsSpan(0, nodes.Length);
            for (int i = 0; i < nodes.Length; i++)
            {
                double point = start + (length * nodes[i]);
                masses[i] = logWeights[i] - (point * point / 2) + logLikelihood(point);
            }

            double top = TensorPrimitives.Max<double>(masses);
            TensorPrimitives.Subtract(masses, top, masses);
            TensorPrimitives.Exp(masses, masses);
            double total = TensorPrimitives.Sum<double>(masses);
            if (total * total > LeastNodes * ShortVectors.Dot(masses, masses) || level == Rules.Length - 1)
            {
                ShortVectors.Multiply(1 / total, masses, masses);
                Match(nodes, masses, start, length);
                return top + Math.Log(total * Math.Abs(length));
            }
        }
    }

    private void Match(double[] nodes, ReadOnlySpan<double> masses, double start, double length)
    {
        double mean = ShortVectors.Dot(masses, nodes), variance = 1e-12;
        for (int i = 0; i < nodes.Length; i++)
        {
            variance += masses[i] * (nodes[i] - mean) * (nodes[i] - mean);
        }

        double spread = Math.Sqrt(variance);
        Span<double> means = stackalloc double[count], values = stackalloc double[count];
        for (int i = 0; i < nodes.Length; i++)
        {
            if (masses[i] > 1e-14)
            {
                Hermite.WritePolynomials((nodes[i] - mean) / spread, values);
                ShortVectors.AddMultiple(masses[i], values, means);
            }
        }

        for (int k = 0; k < count; k++)
        {
            (Nodes[k], Weights[k]) = (start + (length * (mean + (spread * _rule.Nodes[k]))), _rule.WeightFor(k, means));
        }
    }
}
