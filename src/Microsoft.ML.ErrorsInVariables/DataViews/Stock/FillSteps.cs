using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Estimation;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>A fixed number of matrix products that take a row's gaps from their means to their conditional means.</summary>
/// <remarks>
/// With z the centred row and Ω its precision, the gaps' conditional mean d solves Ω(z + d) = 0 in the gaps. A saved
/// model cannot solve a system for each row, but it can repeat d ← d − ωΩ(z + d). With Chebyshev's step sizes, no
/// pattern of gaps ends up further from the answer than the means are. One size is 1, which makes a lone gap exact.
/// </remarks>
/// <param name="Slots">The slots whose gaps are filled this way.</param>
/// <param name="Spreads">Each slot's unit, in which Ω has a diagonal of 1; 0 for a slot that takes no part.</param>
/// <param name="Precision">Ω, over all slots.</param>
/// <param name="Sizes">Each step's ω.</param>
internal sealed record FillSteps(int[] Slots, double[] Spreads, Matrix<double> Precision, double[] Sizes)
{
    /// <summary>The steps stop once they add this share to the squared error of the exact conditional mean.</summary>
    private const double Excess = 0.01;

    /// <summary>Scoring meets gaps that training did not, so the steps must also do for rows with this share, at random.</summary>
    private const double RandomGapRate = 0.2;
    private const int RandomPatterns = 24;

    /// <summary>The multiply-adds for one row that all steps together may take, and the limits on their number.</summary>
    private const int Budget = 100_000, FewestAllowed = 5, MostAllowed = 20;

    /// <param name="covariance">The slots' covariance, positive definite among those whose variance is not 0.</param>
    /// <param name="slots">The slots to fill, which all vary.</param>
    /// <param name="patterns">The slots that are missing together in some real rows.</param>
    public static FillSteps Plan(Matrix<double> covariance, int[] slots, IEnumerable<int[]> patterns)
    {
        int width = covariance.RowCount;
        double[] deviations = [.. covariance.Diagonal().Select(Math.Sqrt)];
        Matrix<double> correlation = Matrix<double>.Build.Dense(
            width, width, (j, k) => j == k ? 1 : covariance[j, k] == 0 ? 0 : covariance[j, k] / (deviations[j] * deviations[k]));
        Matrix<double> inverse = correlation.Cholesky().Solve(Matrix<double>.Build.DenseIdentity(width));
        Vector<double> roots = inverse.Diagonal().PointwiseSqrt();
        Matrix<double> outer = roots.OuterProduct(roots), precision = inverse.PointwiseDivide(outer), scaled = correlation.PointwiseMultiply(outer);

        var random = new Random(0);
        (double Rate, double Signal)[] modes =
        [
            .. Enumerable.Range(0, RandomPatterns).Select(_ => Array.FindAll(slots, _ => random.NextDouble() < RandomGapRate))
                .Concat(patterns.Select(pattern => pattern.Intersect(slots).ToArray()))
                .Where(gaps => gaps.Length > 0)
                .SelectMany(gaps => Modes(At(precision, gaps), At(scaled, gaps))),
        ];
        double fastest = At(precision, slots).Eigen().Values[^1], unavoidable = modes.Sum(mode => 1 / mode.Rate);
        double Left(double[] rates) => modes.Sum(mode => mode.Signal * Math.Pow(rates.Aggregate(1.0, (rest, rate) => rest * (1 - (mode.Rate / rate))), 2));

        int most = Math.Clamp(Budget / (2 * slots.Length * slots.Length), FewestAllowed, MostAllowed);
        double[] best = [];
        for (int steps = 1; steps <= most && (best.Length == 0 || Left(best) > Excess * unavoidable); steps++)
        {
            best = Candidates(steps, fastest).MinBy(Left)!;
        }

        return new(slots, [.. deviations.Zip(roots, (deviation, root) => deviation / root)], precision, [.. Spread(best).Select(rate => 1 / rate)]);
    }

    private static Matrix<double> At(Matrix<double> matrix, int[] slots) =>
        Matrix<double>.Build.Dense(slots.Length, slots.Length, (j, k) => matrix[slots[j], slots[k]]);

    /// <summary>For each direction among some gaps: how fast the steps close in, and the variance of what they must find.</summary>
    private static IEnumerable<(double Rate, double Signal)> Modes(Matrix<double> precision, Matrix<double> covariance)
    {
        var (rates, directions) = precision.Eigen();
        Vector<double> variances = directions.PointwiseMultiply(covariance * directions).ColumnSums();
        return rates.Zip(variances, (rate, variance) => (rate, Math.Max(0, variance - (1 / rate))));
    }

    /// <summary>The roots of Chebyshev polynomials on intervals that end at <paramref name="fastest"/>, with one root at 1 if possible.</summary>
    private static IEnumerable<double[]> Candidates(int steps, double fastest)
    {
        double[] cosines = [.. Enumerable.Range(0, steps).Select(i => Math.Cos(Math.PI * (i + 0.5) / steps))];
        return cosines.Select(cosine => (2 - (fastest * (1 - cosine))) / (1 + cosine))
            .Where(slowest => slowest > 0)
            .DefaultIfEmpty(fastest / (4 * steps * steps))
            .Select(slowest => Array.ConvertAll(cosines, cosine => (fastest + slowest - ((fastest - slowest) * cosine)) / 2));
    }

    /// <summary>Leja's order, each root far from those before it, so that single precision survives the steps in between.</summary>
    private static List<double> Spread(double[] roots)
    {
        List<double> left = [.. roots.OrderDescending()], ordered = [];
        while (left.Count > 0)
        {
            ordered.Add(left.MaxBy(root => ordered.Sum(earlier => Math.Log(Math.Abs(root - earlier)))));
            left.Remove(ordered[^1]);
        }

        return ordered;
    }
}
