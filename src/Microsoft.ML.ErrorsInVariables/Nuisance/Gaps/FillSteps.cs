using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>A fixed number of matrix products that take a row's gaps from their means to their conditional means.</summary>
/// <remarks>
/// With z the centred row and Ω its precision, the gaps' conditional mean d solves Ω(z + d) = 0 in the gaps. A saved
/// model cannot solve a system for each row, but it can repeat d ← d − ωΩ(z + d), which is Richardson's iteration. The
/// step sizes are such that no pattern of gaps ends up further from the answer than the means are. One size is 1, which
/// makes a lone gap exact.
/// </remarks>
/// <param name="Slots">The slots whose gaps are filled this way.</param>
/// <param name="Spreads">Each slot's unit, in which Ω has a diagonal of 1; 0 for a slot that takes no part.</param>
/// <param name="Precision">Ω, over all slots.</param>
/// <param name="Sizes">Each step's ω.</param>
internal sealed record FillSteps(int[] Slots, double[] Spreads, Matrix<double> Precision, double[] Sizes)
{
    /// <summary>
    /// The steps stop once they add this share to the exact conditional mean's squared error, were it all in one
    /// direction.
    /// </summary>
    private const double Excess = 0.02;

    /// <summary>
    /// Scoring meets gaps that training did not, so the steps must also do for rows with this share, at random.
    /// </summary>
    private const double RandomGapRate = 0.2;
    private const int RandomPatterns = 24;

    /// <summary>The multiply-adds for one row that all steps together may take, and the limits on their number.</summary>
    private const int Budget = 80_000, FewestAllowed = 4, MostAllowed = 20;

    /// <param name="covariance">The slots' covariance, positive definite among those whose variance is not 0.</param>
    /// <param name="slots">The slots to fill, which all vary.</param>
    /// <param name="patterns">The slots that are missing together in some real rows.</param>
    public static FillSteps Plan(Matrix<double> covariance, int[] slots, IEnumerable<int[]> patterns)
    {
        int width = covariance.RowCount;
        double[] deviations = [.. covariance.Diagonal().Select(Math.Sqrt)];
        double Correlation(int j, int k) => covariance[j, k] == 0 ? 0 : covariance[j, k] / (deviations[j] * deviations[k]);
        Matrix<double> correlation = Matrix<double>.Build.Dense(width, width, (j, k) => j == k ? 1 : Correlation(j, k));
        Matrix<double> inverse = correlation.Cholesky().Solve(Matrix<double>.Build.DenseIdentity(width));
        Vector<double> units = inverse.Diagonal().PointwiseSqrt();
        Matrix<double> outer = units.OuterProduct(units);
        Matrix<double> precision = inverse.PointwiseDivide(outer), scaled = correlation.PointwiseMultiply(outer);

        var random = new Random(0);
        int[] RandomGaps(int _) => Array.FindAll(slots, _ => random.NextDouble() < RandomGapRate);
        (double Rate, double Signal)[] modes =
        [
            .. Enumerable.Range(0, RandomPatterns).Select(RandomGaps)
                .Concat(patterns.Select(pattern => pattern.Intersect(slots).ToArray()))
                .Where(gaps => gaps.Length > 0)
                .SelectMany(gaps => Modes(precision.At(gaps), scaled.At(gaps))),
        ];
        double fastest = precision.At(slots).Eigen().Values[^1];
        double enough = Excess * RandomPatterns * modes.Select(mode => 1 / mode.Rate).DefaultIfEmpty().Average();
        double Left(double[] roots) => modes.Sum(mode => mode.Signal * Math.Pow(Remaining(roots, mode.Rate), 2));

        int most = Math.Clamp(Budget / (2 * width * slots.Length), FewestAllowed, MostAllowed);
        double[] best = [];
        for (int steps = 1; steps <= most && (best.Length == 0 || Left(best) > enough); steps++)
        {
            best = Candidates(steps, fastest).MinBy(Left)!;
        }

        best = Left(best) > enough ? Polish(best, Left, fastest) : best;
        double[] spreads = [.. deviations.Zip(units, (deviation, unit) => deviation / unit)];
        return new(slots, spreads, precision, [.. Spread(best).Select(rate => 1 / rate)]);
    }

    /// <summary>
    /// The share of the error that the steps leave in a direction. Each step's size is the reciprocal of one root.
    /// </summary>
    private static double Remaining(double[] roots, double rate)
    {
        double rest = 1;
        foreach (double root in roots)
        {
            rest *= 1 - (rate / root);
        }

        return rest;
    }

    /// <summary>
    /// Moves the roots toward the directions that matter most, for as long as no other direction's error can grow.
    /// </summary>
    private static double[] Polish(double[] roots, Func<double[], double> left, double fastest)
    {
        const int Rounds = 40, Checks = 200;
        double least = left(roots), stride = 1.2;
        for (int round = 0; round < Rounds && stride > 1.005; round++)
        {
            double before = least;
            foreach (int i in Enumerable.Range(0, roots.Length).Where(i => Math.Abs(roots[i] - 1) > 1e-9))
            {
                foreach (double factor in (double[])[stride, 1 / stride])
                {
                    double[] moved = [.. roots];
                    moved[i] *= factor;
                    bool IsStable(int check) => Math.Abs(Remaining(moved, fastest * check / Checks)) <= 1;
                    if (left(moved) is var error && error < least && Enumerable.Range(1, Checks).All(IsStable))
                    {
                        (roots, least) = (moved, error);
                    }
                }
            }

            stride = least < before ? stride : Math.Sqrt(stride);
        }

        return roots;
    }

    /// <summary>
    /// For each direction among some gaps: how fast the steps close in, and the variance of what they must find.
    /// </summary>
    private static IEnumerable<(double Rate, double Signal)> Modes(Matrix<double> precision, Matrix<double> covariance)
    {
        var (rates, directions) = precision.Eigen();
        Vector<double> variances = directions.PointwiseMultiply(covariance * directions).ColumnSums();
        return rates.Zip(variances, (rate, variance) => (rate, Math.Max(0, variance - (1 / rate))));
    }

    /// <summary>
    /// The roots of Chebyshev polynomials on intervals that end at <paramref name="fastest"/>, with one root at 1 if
    /// possible.
    /// </summary>
    private static IEnumerable<double[]> Candidates(int steps, double fastest)
    {
        double[] cosines = [.. Enumerable.Range(0, steps).Select(i => Math.Cos(Math.PI * (i + 0.5) / steps))];
        return cosines.Select(cosine => (2 - (fastest * (1 - cosine))) / (1 + cosine))
            .Where(slowest => slowest > 0)
            .DefaultIfEmpty(fastest / (4 * steps * steps))
            .Select(
                slowest => Array.ConvertAll(cosines, cosine => (fastest + slowest - ((fastest - slowest) * cosine)) / 2));
    }

    /// <summary>
    /// Leja's order, each root far from those before it, so that single precision survives the steps in between.
    /// </summary>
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
