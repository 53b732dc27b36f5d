using System.Numerics.Tensors;
using MathNet.Numerics.Integration;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Gauss's rule for a standard normal variable, given a likelihood and any limit.</summary>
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

    // The orthonormal polynomials' recurrence, and their values at the fine rule's nodes.
    private readonly double[] _centres = new double[count];
    private readonly double[] _norms = new double[count + 1];
    private readonly MatrixView _values = new(3, Rules[^1].Nodes.Length);
    private readonly double[] _masses = new double[Rules[^1].Nodes.Length];

    public double[] Nodes { get; } = new double[count];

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
                Recur(nodes, masses);
                WriteRoots(start, length);
                return top + Math.Log(total * Math.Abs(length));
            }
        }
    }

    /// <summary>Stieltjes's procedure.</summary>
    private void Recur(double[] nodes, ReadOnlySpan<double> masses)
    {
        Span<double> earlier = _values.Row(0)[..nodes.Length], current = _values.Row(1)[..nodes.Length];
        Span<double> next = _values.Row(2)[..nodes.Length];
        TensorPrimitives.Sqrt(masses, current);
        for (int k = 0; k < count; k++)
        {
            TensorPrimitives.Multiply(nodes, current, next);
            _centres[k] = ShortVectors.Dot(next, current);
            ShortVectors.AddMultiples(-_centres[k], current, -_norms[k], earlier, next);
            _norms[k + 1] = Math.Max(1e-12, Math.Sqrt(ShortVectors.Dot(next, next)));
            current.CopyTo(earlier);
            ShortVectors.Multiply(1 / _norms[k + 1], next, current);
        }
    }

    /// <summary>The last polynomial's roots, falling, by Newton's method with Maehly's deflation.</summary>
    private void WriteRoots(double start, double length)
    {
        Span<double> roots = stackalloc double[count];
        for (int k = 0; k < count; k++)
        {
            // The nodes lie between 0 and 1, and the steps must start above them.
            double point = k == 0 ? 1 : roots[k - 1] - 1e-6, squares = 1;
            for (int step = 0; step < 200; step++)
            {
                (double value, double slope, squares) = Evaluate(point);
                foreach (double root in roots[..k])
                {
                    slope -= value / (point - root);
                }

                point -= value / slope;
                if (Math.Abs(value / slope) < 1e-12)
                {
                    break;
                }
            }

            (roots[k], Nodes[k], Weights[k]) = (point, start + (length * point), 1 / squares);
        }
    }

    /// <summary>That polynomial, its derivative, and the sum of the squares of those before it.</summary>
    private (double Value, double Slope, double Squares) Evaluate(double point)
    {
        double value = 1, earlier = 0, slope = 0, earlierSlope = 0, squares = 0;
        for (int k = 0; k < count; k++)
        {
            double gap = point - _centres[k];
            squares += value * value;
            (slope, earlierSlope) = (((gap * slope) + value - (_norms[k] * earlierSlope)) / _norms[k + 1], slope);
            (value, earlier) = (((gap * value) - (_norms[k] * earlier)) / _norms[k + 1], value);
        }

        return (value, slope, squares);
    }
}
