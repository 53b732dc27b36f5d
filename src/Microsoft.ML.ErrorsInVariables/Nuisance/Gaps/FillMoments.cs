using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>
/// The means and covariance from which one slot is best predicted from the others, by EM on rows with gaps.
/// </summary>
/// <remarks>
/// The plain likelihood overfits as the slots approach the rows, and has no maximum beyond. So each step shrinks the
/// correlations, by the ridge that the evidence of the slots' regressions on each other calls for (MacKay 1992).
/// </remarks>
/// <param name="Means">The slots' means.</param>
/// <param name="Covariance">Their covariance, positive definite.</param>
internal sealed record FillMoments(Vector<double> Means, Matrix<double> Covariance)
{
    private const int MostWarmUp = 25, MostSteps = 80;
    private const double LeastRidge = 1e-6, MostRidge = 1e3;

    /// <summary>The passes stop once what is still to come is about this share of one slot's sampling error.</summary>
    private const double Settled = 0.2;

    /// <param name="rows">The rows, with each slot centred and scaled to variance 1, and a label of 0.</param>
    /// <param name="slots">The slots to model.</param>
    /// <param name="rowCount">The number of rows.</param>
    /// <param name="presence">The share of those slots' cells that are observed.</param>
    /// <param name="workers">The threads.</param>
    public static FillMoments Of(IPassRunner rows, int[] slots, long rowCount, double presence, Workers workers)
    {
        int width = slots.Length;
        double count = rowCount * presence;

        // A pair is seen in presence² of the rows, and the rest repeat the last step's shrinkage. The ridge is then both
        // judged too high and applied more than once, each by about that factor. Beyond half gaps, caution wins.
        double discount = Math.Pow(Math.Max(presence, 0.55), 4);

        // The first steps start from no correlation, and would judge that there is none to find.
        double warmUp = presence == 1 ? 0 : Math.Min(MostWarmUp, 2 / (presence * presence));
        double ridge = width / count;
        int passes = 0;
        EmStep? Step(Vector<double> point)
        {
            FillMoments current = At(point, width);
            if (current.Covariance.TryInvert(0, workers) is not { } precision)
            {
                return null;
            }

            var (means, covariance) = current.Expect(rows, slots, precision, workers);
            ridge = passes++ < warmUp ? ridge : BestRidge(covariance, ridge, count, workers);
            covariance = Shrunk(covariance, Math.Max(LeastRidge, discount * ridge));
            Matrix<double> change = covariance - current.Covariance;
            double length = Math.Sqrt(Symmetric.RelativeSquare(change, precision.ToView(), workers));

            // The moving ridge leaves no fixed objective, so an extrapolation is judged by the length of its next step.
            return new(point, Point(means, covariance), length, length);
        }

        Vector<double> start = Point(Vector<double>.Build.Dense(width), Matrix<double>.Build.DenseIdentity(width));
        while (passes < Math.Max(1, warmUp))
        {
            start = Step(start)!.To;
        }

        // EM closes about the observed share of the distance in each step.
        double tolerance = Settled * presence * Math.Sqrt(width / count);
        return At(presence == 1 ? start : Anderson.FixedPoint(Step, start, tolerance, double.MaxValue, MostSteps)!, width);
    }

    private static Vector<double> Point(Vector<double> means, Matrix<double> covariance) =>
        Vector<double>.Build.Dense([.. means, .. covariance.AsColumnMajorArray()]);

    private static FillMoments At(Vector<double> point, int width) =>
        new(point.SubVector(0, width), Matrix<double>.Build.Dense(width, width, point.AsArray()[width..]));

    private static Matrix<double> Shrunk(Matrix<double> covariance, double ridge) =>
        covariance.MapIndexed((j, k, value) => j == k ? Math.Max(value, LeastRidge) : value / (1 + ridge), Zeros.Include);

    /// <summary>A ridge is the residual variance over the coefficients' variance, for each row.</summary>
    private static double BestRidge(Matrix<double> covariance, double ridge, double count, Workers workers)
    {
        const int Updates = 4;
        int width = covariance.RowCount;
        Vector<double> spreads = covariance.Diagonal().PointwiseMaximum(LeastRidge).PointwiseSqrt();
        Matrix<double> correlation = covariance.PointwiseDivide(spreads.OuterProduct(spreads));
        for (int update = 0; update < Updates; update++)
        {
            Matrix<double> precision = Shrunk(correlation, ridge).TryInvert(0, workers)!;
            Vector<double> diagonal = precision.Diagonal(), squares = precision.PointwiseMultiply(precision).RowSums();
            double fitted = (width - 1) * (1 - (ridge / (1 + ridge) * diagonal.Average()));
            double residuals = diagonal.Sum(value => ((1 + ridge) / value) - ridge);
            double coefficients = squares.Zip(diagonal, (sum, own) => (sum / (own * own)) - 1).Sum();
            ridge = coefficients > 0
                ? Math.Clamp(fitted * residuals / (count * coefficients), LeastRidge, MostRidge)
                : MostRidge;
        }

        return ridge;
    }

    /// <summary>The moments of the rows once their gaps are drawn from these moments.</summary>
    private FillMoments Expect(IPassRunner rows, int[] slots, Matrix<double> precision, Workers workers)
    {
        workers.ThrowIfCancelled();
        int label = slots.Length, one = label + 1;
        var pass = new ImputationPass(slots, ImputationModel.Single(Means, precision));
        MatrixView sums = pass.Products(rows.Run(pass)).Mirror();
        Matrix<double> moments = sums.ToMatrix() / sums[one, one];
        Vector<double> means = moments.Column(one, 0, label);
        return new(means, moments.SubMatrix(0, label, 0, label) - means.OuterProduct(means));
    }
}
