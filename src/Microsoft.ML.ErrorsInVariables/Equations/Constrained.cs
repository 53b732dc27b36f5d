using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>Brings an estimate back inside Θ.</summary>
/// <param name="prior">Θ.</param>
/// <param name="metric">The second moments of some slots, by which the distance between two fits is measured.</param>
/// <param name="workers">The threads.</param>
internal sealed class Constrained(Prior prior, Func<int[], Matrix<double>> metric, Workers workers)
{
    /// <summary>
    /// The point of Θ whose fitted values are nearest to θ's, on θ's own slots if possible, and otherwise on those
    /// and <paramref name="feasibleSlots"/>. Null if none was found.
    /// </summary>
    public SparseVector? Project(SparseVector theta, int[] feasibleSlots) =>
        !prior.IsConstrained || prior.Violation(theta) <= 0
            ? theta
            : TryProject(theta, theta.Indices) ?? TryProject(theta, [.. theta.Indices.Union(feasibleSlots).Order()]);

    private SparseVector? TryProject(SparseVector theta, int[] slots)
    {
        if (slots.Length == 0)
        {
            return null;
        }

        List<(Vector<double> Multipliers, double Limit)> sides =
            [.. prior.Constraints.Select(row => (row.Multipliers.At(slots), row.Limit))];
        for (int j = 0; j < slots.Length; j++)
        {
            Vector<double> unit = Vector<double>.Build.Dense(slots.Length, i => i == j ? 1 : 0);
            sides.AddRange(
                new[] { (unit, prior.UpperAt(slots[j])), (-unit, -prior.LowerAt(slots[j])) }.Where(
                    side => double.IsFinite(side.Item2)));
        }

        // With θ + Σ^(−1/2) δ as the new point, this is the conic program min t with |δ|₂ ≤ t, and no ℓ1 term.
        Vector<double> start = Vector<double>.Build.Dense(theta.At(slots));
        var eigen = metric(slots).Eigen();
        double least = 1e-3 * eigen.Values.Average(Math.Abs);
        Matrix<double> whiten = eigen.Apply(value => 1 / Math.Sqrt(Math.Max(value, least)));
        var rows = new MatrixView(sides.Count, 1 + slots.Length);
        for (int i = 0; i < sides.Count; i++)
        {
            (whiten * sides[i].Multipliers).ToArray().CopyTo(rows.Row(i)[1..]);
        }

        using var solver = new InteriorPointSolver(1, Tolerances.Gap, workers);
        double[] limits = [.. sides.Select(side => side.Limit - side.Multipliers.DotProduct(start))];
        return solver.Solve(new(new double[slots.Length], rows, limits, []))
            .Skip(1)
            .TakeWhile(iterate => !iterate.IsRay)
            .Select(iterate => start + (whiten * Vector<double>.Build.Dense(iterate.Theta)))
            .Select(point => SparseVector.From(slots, [.. point.Zip(slots, Tidied)]))
            .FirstOrDefault(point => prior.Violation(point) <= Tolerances.Feasibility);
    }

    private double Tidied(double value, int slot) =>
        Math.Clamp(Math.Abs(value) < Tolerances.Feasibility / 10 ? 0 : value, prior.LowerAt(slot), prior.UpperAt(slot));
}
