using MathNet.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace Eiv.ML.Tables.Formulas;

/// <summary>
/// The basis of R's splines::ns: cubic B-splines without the first, projected onto those whose second derivative is 0
/// at both ends, and straight beyond them. Any basis gives the same fit; this one also gives R's coefficients.
/// </summary>
internal static class NaturalSpline
{
    public const int MostColumns = 20;

    private const int Order = 4;

    /// <param name="knots">Rising, with the two boundary knots at the ends.</param>
    /// <param name="column">From 0.</param>
    /// <returns>Polynomials in the distance from their start.</returns>
    public static (double Start, double[] Coefficients)[] Pieces(double[] knots, int column)
    {
        var splines = Enumerable.Range(0, knots.Length - 1).Select(range => BSplines(knots, range)[1..]).ToArray();
        var width = knots[^1] - knots[^2];
        Vector<double> Curvatures(Polynomial[] own, double at) =>
            CreateVector.Dense(Array.ConvertAll(own, spline => spline.Differentiate().Differentiate().Evaluate(at)));

        var first = Reflection(Curvatures(splines[0], 0), 0);
        var weights = (Reflection(first * Curvatures(splines[^1], width), 1) * first).Row(column + 2);
        var cubics = Array.ConvertAll(
            splines, own => own.Zip(weights, (spline, weight) => spline * weight).Aggregate(Polynomial.Add));
        static double[] Tangent(Polynomial cubic, double at) => [cubic.Evaluate(at), cubic.Differentiate().Evaluate(at)];

        return
        [
            (knots[0], Tangent(cubics[0], 0)),
            .. knots.Zip(cubics, (start, cubic) => (start, (double[])[.. cubic.Coefficients, 0])),
            (knots[^1], Tangent(cubics[^1], width)),
        ];
    }

    /// <summary>All the B-splines between one knot and the next, by the recursion of Cox and de Boor.</summary>
    private static Polynomial[] BSplines(double[] knots, int range)
    {
        double[] padded = [knots[0], knots[0], knots[0], .. knots, knots[^1], knots[^1], knots[^1]];
        var own = range + Order - 1;
        var splines = Enumerable.Range(0, padded.Length - 1).Select(i => new Polynomial(i == own ? 1.0 : 0.0)).ToArray();

        // The line that is 0 at one knot and 1 at another.
        Polynomial Ramp(int from, int to) => padded[from] == padded[to]
            ? new(0.0)
            : new Polynomial(padded[own] - padded[from], 1.0) / (padded[to] - padded[from]);

        for (var degree = 1; degree < Order; degree++)
        {
            splines = [.. splines.Zip(splines.Skip(1)).Select((pair, i) =>
                (Ramp(i, i + degree) * pair.First) + (Ramp(i + degree + 1, i + 1) * pair.Second))];
        }

        return splines;
    }

    /// <summary>Householder's reflection that clears a column below a row, with the sign that LINPACK gives it.</summary>
    private static Matrix<double> Reflection(Vector<double> column, int row)
    {
        var normal = column.MapIndexed((i, value) => i < row ? 0 : value);
        normal /= normal[row] < 0 ? -normal.L2Norm() : normal.L2Norm();
        normal[row] += 1;
        return CreateMatrix.DenseIdentity<double>(normal.Count) - (normal.OuterProduct(normal) / normal[row]);
    }
}
