using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>
/// Refits the selected slots from their likelihood moments. Pairwise moments take each product from different rows,
/// so their errors do not cancel in b − Aθ; these are all taken from the same completed rows.
/// </summary>
internal static class LikelihoodRefit
{
    // EM costs the cube of a row's gaps, and needs several rows for each slot.
    private const int MostSlots = 200;
    private const double MostGapsInRow = 30;
    private const double RowsPerSlot = 4;

    /// <summary>Null where the selected slots have no gaps, or the likelihood cannot be relied on.</summary>
    public static Estimate? TryFit(Study study, SparseFit sparse)
    {
        Sample all = study.All;
        int[] slots = sparse.Theta!.Indices;
        int size = slots.Length;
        double gaps = slots.Sum(slot => 1 - all.Presence(slot));
        if (gaps < 1e-12 || gaps > MostGapsInRow || size > MostSlots || all.Rows * slots.Min(all.Presence) < RowsPerSlot * (size + 1))
        {
            return null;
        }

        if (new GaussianMoments(study, slots).Fit(Start(study, slots)) is not { } moments)
        {
            study.Warn($"The likelihood of {study.Name(slots)} has no clear maximum, so they were refitted on pairwise moments, which is less precise. More rows with all of them present would help.");
            return null;
        }

        Vector<double> means = study.Units.FitsIntercept ? moments.Column(size + 1, 0, size + 1) : Vector<double>.Build.Dense(size + 1);
        Matrix<double> covariance = moments.SubMatrix(0, size + 1, 0, size + 1) - means.OuterProduct(means), observed = covariance.SubMatrix(0, size, 0, size);
        Vector<double> b = covariance.Column(size, 0, size);
        var equations = new ShrunkenEquations(
            observed - Matrix<double>.Build.DiagonalOfDiagonalVector(study.NoiseVariances.At(slots)), observed, b, all.Freedom * (1 - (gaps / size)),
            theta => Math.Max(Symmetric.Tiny, covariance[size, size] - (2 * b.DotProduct(theta)) + theta.DotProduct(observed * theta)));
        return Constrained.Project(all, SparseVector.From(slots, equations.Theta.ToArray()), []) is { } inside
            ? new(EivFitKind.LikelihoodRefit, inside, sparse.Screen) { Intercept = means[size] - ShortVectors.Dot(inside.At(slots), means.ToArray()) }
            : null;
    }

    /// <summary>The pairwise moments, moved inside the positive definite matrices by about their own error.</summary>
    private static Matrix<double> Start(Study study, int[] slots)
    {
        CorrectedMoments corrected = study.All.Corrected;
        int size = slots.Length;
        Matrix<double> moments = Matrix<double>.Build.DenseIdentity(size + (study.Units.FitsIntercept ? 2 : 1));
        moments.SetSubMatrix(0, 0, corrected.Square(slots) + Matrix<double>.Build.DiagonalOfDiagonalVector(corrected.Noise.At(slots)));
        moments.SetRow(size, 0, size, corrected.B.At(slots));
        moments.SetColumn(size, 0, size, corrected.B.At(slots));
        Vector<double> spreads = moments.Diagonal().PointwiseSqrt();
        Matrix<double> outer = spreads.OuterProduct(spreads);
        return moments.PointwiseDivide(outer).Eigen().Apply(value => Math.Max(value, 0.5 / Math.Sqrt(study.All.Rows))).PointwiseMultiply(outer);
    }
}
