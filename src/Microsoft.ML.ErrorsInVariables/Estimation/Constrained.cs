using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>Brings a refit back inside Θ.</summary>
internal static class Constrained
{
    /// <summary>
    /// The point of Θ whose fitted values are nearest to θ's, on θ's own slots if possible, and otherwise on those
    /// and <paramref name="feasibleSlots"/>. Null if none was found.
    /// </summary>
    public static SparseVector? Project(Sample sample, SparseVector theta, int[] feasibleSlots) =>
        !sample.Study.Prior.IsConstrained || sample.Study.Prior.Violation(theta) <= 0
            ? theta
            : TryProject(sample, theta, theta.Indices) ?? TryProject(sample, theta, [.. theta.Indices.Union(feasibleSlots)]);

    private static SparseVector? TryProject(Sample sample, SparseVector theta, int[] slots)
    {
        if (slots.Length == 0)
        {
            return null;
        }

        Prior prior = sample.Study.Prior;
        List<(Vector<double> Multipliers, double Limit)> sides = [.. prior.Constraints.Select(row => (row.Multipliers.At(slots), row.Limit))];
        for (int j = 0; j < slots.Length; j++)
        {
            Vector<double> unit = Vector<double>.Build.Dense(slots.Length, i => i == j ? 1 : 0);
            sides.AddRange(new[] { (unit, prior.UpperAt(slots[j])), (-unit, -prior.LowerAt(slots[j])) }.Where(side => double.IsFinite(side.Item2)));
        }

        // With θ + Σ^(−1/2) δ as the new point, this is the conic program min t with |δ|₂ ≤ t, and no ℓ1 term.
        Vector<double> start = Vector<double>.Build.Dense(theta.At(slots));
        Matrix<double> whiten = sample.Plain.Square(slots).Eigen().Apply(value => 1 / Math.Sqrt(Math.Max(value, 1e-3 * sample.Spread * sample.Spread)));
        var rows = new MatrixView(sides.Count, 1 + slots.Length);
        for (int i = 0; i < sides.Count; i++)
        {
            (whiten * sides[i].Multipliers).ToArray().CopyTo(rows.Row(i)[1..]);
        }

        using var solver = new InteriorPointSolver(1, Tolerances.Gap, sample.Workers);
        return solver.Solve(new(new double[slots.Length], rows, [.. sides.Select(side => side.Limit - side.Multipliers.DotProduct(start))], []))
            .Skip(1)
            .TakeWhile(iterate => !iterate.IsRay)
            .Select(iterate => start + (whiten * Vector<double>.Build.Dense(iterate.Theta)))
            .Select(point => SparseVector.From(slots, [.. point.Select((value, j) => Math.Clamp(Math.Abs(value) < Tolerances.Feasibility / 10 ? 0 : value, prior.LowerAt(slots[j]), prior.UpperAt(slots[j])))]))
            .FirstOrDefault(point => prior.Violation(point) <= Tolerances.Feasibility);
    }
}
