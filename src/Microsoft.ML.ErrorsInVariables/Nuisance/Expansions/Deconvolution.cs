using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>One copy of a row: how far it is moved along each independent error, in standard deviations.</summary>
internal sealed record StencilPoint(double[] Steps, double Weight, double[] Gradient);

/// <summary>Takes normal noise out of powers and products, by a quadrature rule for noise of the variance −D.</summary>
/// <remarks>
/// The rule turns w² into w² − σ² and w³ into w³ − 3wσ² (Cheng and Schneeweiss 1998), so a linear fit's equations are
/// corrected exactly. Other families' are no polynomials, and are corrected to one order more (Stefanski 1989).
/// </remarks>
/// <param name="Positions">The cells whose noise it takes out.</param>
/// <param name="Noise">That noise.</param>
/// <param name="Points">The rule.</param>
internal sealed record Deconvolution(int[] Positions, RowNoise Noise, StencilPoint[] Points) : Expansion
{
    public override int Parameters => Points[0].Gradient.Length;

    public override double Copies => Points.Length;

    /// <param name="noise">The noise.</param>
    /// <param name="relativeError">The relative standard error of a position's variance.</param>
    /// <param name="derived">The terms.</param>
    /// <param name="isLinear">Whether the equations are polynomials.</param>
    public static Deconvolution Of(RowNoise noise, Func<int, double> relativeError, DerivedCells derived, bool isLinear)
    {
        int[] positions = [.. noise.Entries.Select(entry => entry.Row).Union(noise.Entries.Select(entry => entry.Column))];
        int further = isLinear ? 0 : 1, order = derived.Degree(positions) + further;
        bool areLinked = noise.Entries.Any(entry => entry.Row != entry.Column);
        Hermite[] rules = Array.ConvertAll(positions, j => Hermite.Of((2 * (areLinked ? order : derived.Degree(j) + further)) + 1));
        double[] errors = Array.ConvertAll(positions, j => relativeError(j));
        int[] estimated = [.. Enumerable.Range(0, errors.Length).Where(a => errors[a] > 0)];
        StencilPoint PointAt(int[] nodes)
        {
            const double Step = 1e-5;
            double weight = WeightOf(rules, nodes, order, _ => 1);
            double Slope(int own) => (WeightOf(rules, nodes, order, a => a == own ? 1 + Step : 1) - weight) / Step;
            double[] steps = [.. rules.Zip(nodes, (rule, node) => node == rule.Nodes.Length / 2 ? 0 : rule.Nodes[node])];
            return new(steps, weight, Array.ConvertAll(estimated, a => weight == 0 ? 0 : errors[a] * Slope(a) / weight));
        }

        return new(positions, noise, [.. Nodes(rules, order).Select(PointAt)]);
    }

    public override Action<RowCopies> Start(int size)
    {
        var entries = new double[Noise.Entries.Length];
        var root = new MatrixView(Positions.Length, Positions.Length);
        return copies =>
        {
            Noise.Write(copies.Row, copies.Extras.ErrorScales, entries);
            WriteRoot(entries, root);
            foreach (var (steps, weight, gradient) in Points)
            {
                Span<double> copy = copies.Copy();
                for (int a = 0; a < Positions.Length; a++)
                {
                    copy[Positions[a]] += ShortVectors.Dot(root.Row(a), steps);
                }

                gradient.AsSpan(0, copies.Gradient.Length).CopyTo(copies.Gradient);
                copies.Emit(weight);
            }
        };
    }

    /// <summary>The choices of a node from each rule in which at most so many are off the middle.</summary>
    private static IEnumerable<int[]> Nodes(Hermite[] rules, int moved) => rules is [var first, .. var rest]
        ? from node in Enumerable.Range(0, first.Nodes.Length)
          let left = moved - (node == first.Nodes.Length / 2 ? 0 : 1)
          where left >= 0
          from others in Nodes(rest, left)
          select (int[])[node, .. others]
        : [[]];

    /// <summary>
    /// Each error's correction lowers a polynomial's degree by 2. So of their product, only the terms with at most
    /// <paramref name="order"/> corrections are left.
    /// </summary>
    private static double WeightOf(Hermite[] rules, int[] nodes, int order, Func<int, double> variance)
    {
        double[] byCorrections = [1, .. new double[order]];
        foreach (var (a, rule) in rules.Index())
        {
            // Under the variance v, Hermite's polynomial of an even degree m has the mean (m − 1)!! (v − 1)^(m/2).
            double[] means = [1, .. new double[rule.Nodes.Length - 1]];
            for (int degree = 2; degree < means.Length; degree += 2)
            {
                means[degree] = means[degree - 2] * (degree - 1) * (-variance(a) - 1);
            }

            double plain = nodes[a] == rule.Nodes.Length / 2 ? 1 : 0, correction = rule.WeightFor(nodes[a], means) - plain;
            for (int count = order; count >= 0; count--)
            {
                byCorrections[count] = (plain * byCorrections[count]) + (count > 0 ? correction * byCorrections[count - 1] : 0);
            }
        }

        return byCorrections.Sum();
    }

    /// <summary>The lower Cholesky factor of a row's D, which may be singular.</summary>
    private void WriteRoot(double[] entries, MatrixView root)
    {
        Array.Clear(root.Data);
        for (int e = 0; e < entries.Length; e++)
        {
            int a = Array.IndexOf(Positions, Noise.Entries[e].Row), b = Array.IndexOf(Positions, Noise.Entries[e].Column);
            root[Math.Max(a, b), Math.Min(a, b)] = entries[e];
        }

        for (int a = 0; a < root.Rows; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                double rest = root[a, b] - ShortVectors.Dot(root.Row(a)[..b], root.Row(b));
                root[a, b] = a == b ? Math.Sqrt(Math.Max(0, rest)) : root[b, b] > 1e-9 ? rest / root[b, b] : 0;
            }
        }
    }
}
