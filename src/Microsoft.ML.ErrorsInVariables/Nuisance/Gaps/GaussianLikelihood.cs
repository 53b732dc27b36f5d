using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Finds the joint moments of rows with gaps that have the highest Gaussian likelihood.</summary>
/// <remarks>
/// It is EM with Anderson's acceleration, and each step is a whole pass, so the order of the rows does not matter.
/// The answer is right for any distribution if gaps fall completely at random. If they depend on observed cells,
/// it is right as far as a column with gaps is linear in the others, with an even scatter.
/// </remarks>
internal sealed class GaussianLikelihood(IPassRunner rows, int[] slots, bool usesUnlabelled, Workers workers)
{
    /// <summary>A share added to each variance, so that an exact relation still has a maximum.</summary>
    private const double Ridge = 1e-8;
    private const int UsualPasses = 80;
    private const int MostPasses = 400;
    private const int Memory = 10;

    /// <summary>Null if the iteration does not settle.</summary>
    public JointMoments? Maximise(Matrix<double> pairwise, double count)
    {
        // Long data is dear to read, and so are many passes. A step of a hundredth of the sampling error is near enough.
        double nearEnough = 0.01 / Math.Sqrt(count), tolerance = count > 100_000 ? nearEnough : 1e-8;
        Vector<double> ridge = Ridge * pairwise.Diagonal().PointwiseMaximum(Ridge);
        ridge[^1] = 0;
        Step? latest = StepFrom(Inside(pairwise, count), ridge);
        List<Step> history = [];
        for (int pass = 0; latest?.Size > tolerance && pass < MostPasses; pass++)
        {
            tolerance = pass < UsualPasses ? tolerance : nearEnough;
            history.Add(latest);
            history.RemoveRange(0, Math.Max(0, history.Count - Memory));
            Step? leap = history.Count > 1 ? Leap(history, ridge) : null;
            if (leap is null && history.Count > 1)
            {
                history.RemoveRange(0, history.Count - 1);
            }

            latest = leap ?? StepFrom(latest.To, ridge);
        }

        return latest?.Size <= tolerance
            ? new(slots, latest.To, latest.Weight) { IsLikelihood = true, UsesUnlabelled = usesUnlabelled }
            : null;
    }

    /// <summary>The pairwise moments, moved inside the positive definite matrices if they lie outside.</summary>
    private static Matrix<double> Inside(Matrix<double> moments, double count)
    {
        Vector<double> spreads = moments.Diagonal().PointwiseMaximum(Ridge).PointwiseSqrt();
        Matrix<double> outer = spreads.OuterProduct(spreads);
        double least = 0.5 / Math.Sqrt(count);
        return moments.PointwiseDivide(outer).Eigen().Apply(value => Math.Max(value, least)).PointwiseMultiply(outer);
    }

    /// <summary>
    /// The step from the mixture of the last points whose own step would be least; null if that is no gain.
    /// </summary>
    private Step? Leap(List<Step> history, Vector<double> ridge)
    {
        Step last = history[^1];
        Matrix<double> changes = Matrix<double>.Build.DenseOfColumnVectors(
            history.SkipLast(1).Select(step => last.Change - step.Change));
        var eigen = changes.TransposeThisAndMultiply(changes).Eigen();
        Matrix<double> inverse = eigen.Apply(value => value > 1e-14 * eigen.Values[^1] ? 1 / value : 0);
        Vector<double> shares = inverse * changes.TransposeThisAndMultiply(last.Change);
        Matrix<double> jump = history.Zip(shares, (step, share) => share * (step.To - last.To)).Aggregate((a, b) => a + b);
        for (double length = 1; length > 0.1; length /= 2)
        {
            if (StepFrom(last.To + (length * jump), ridge) is { } leap)
            {
                // The deviance of a nearly singular matrix has lost half its digits.
                return leap.Deviance <= last.Deviance + 1e-7 ? leap : null;
            }
        }

        return null;
    }

    /// <summary>One step of EM; null, without a pass, if the moments are not positive definite.</summary>
    private Step? StepFrom(Matrix<double> moments, Vector<double> ridge)
    {
        if (moments.TryInvert(0, workers) is not { } precision)
        {
            return null;
        }

        int size = moments.RowCount;
        double[] sums =
            rows.Run(new ExpectationPass(slots, precision.ToRowMajorArray()) { ReadsUnlabelled = usesUnlabelled });
        var upper = new MatrixView(sums, size, size);
        upper.Mirror();
        double weight = upper[size - 1, size - 1];
        Matrix<double> next = (upper.ToMatrix() / weight) + Matrix<double>.Build.DiagonalOfDiagonalVector(ridge);

        MatrixView factor = moments.ToView();
        Cholesky.Factor(factor, workers);
        double logDeterminant = -2 * factor.Diagonal().Sum(Math.Log);
        double deviance = logDeterminant + precision.PointwiseMultiply(next).RowSums().Sum() + (sums[^1] / weight);

        // Measured against the moments themselves, so that a narrow direction counts as much as a wide one.
        Matrix<double> change = next - moments;
        Matrix<double> relative = CrossProduct.Of(precision.ToView(), change.ToView(), workers).ToMatrix();
        double length = Math.Sqrt(Math.Abs(relative.PointwiseMultiply(relative.Transpose()).RowSums().Sum())) / size;
        return new(next, Vector<double>.Build.Dense(change.ToRowMajorArray()), length, deviance, weight);
    }

    /// <summary>Where a step of EM ends, how it moved, and the deviance where it began.</summary>
    private sealed record Step(Matrix<double> To, Vector<double> Change, double Size, double Deviance, double Weight);
}
