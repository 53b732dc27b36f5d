using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>The classical estimator for few features: θ = A⁻¹b, which needs A to be positive definite.</summary>
internal static class CorrectedLeastSquares
{
    /// <summary>A slot that keeps less of its variance than this, beside the others, is collinear to single precision.</summary>
    public const double LeastShare = 1e-10;

    public static Estimate Fit(Study study)
    {
        int[] slots = study.ActiveSlots;
        if (slots.Length == 0)
        {
            return new(EivFitKind.LeastSquares, SparseVector.Zero, null);
        }

        if (study.Table.Statistics.Rows - (study.Units.FitsIntercept ? 1 : 0) <= slots.Length)
        {
            throw new EivDataException(
                $"Corrected least squares needs more rows than coefficients, and has {study.Table.Statistics.Rows} rows for {slots.Length} slots. Use the Conic method, which selects among them.");
        }

        Diagnostics.RequireRowsInCommon(study, slots);
        Matrix<double> corrected = study.All.Corrected.Square(slots);
        Matrix<double> inverse = corrected.TryInvert(LeastShare, study.Workers) ?? throw Explain(study, slots, corrected);
        return new(EivFitKind.LeastSquares, SparseVector.From(slots, (inverse * study.All.Corrected.B.At(slots)).ToArray()), null);
    }

    private static EivDataException Explain(Study study, int[] slots, Matrix<double> corrected)
    {
        Matrix<double> plain = study.All.Plain.Square(slots);
        if (plain.TryInvert(LeastShare, study.Workers) is null)
        {
            return new($"Corrected least squares cannot tell {study.Name(Culprits(slots, plain, plain))} apart: they are collinear. Remove one of them, or use the Conic method.");
        }

        int[] culprits = Culprits(slots, corrected, plain), noisy = [.. culprits.Where(slot => study.NoiseVariances[slot] > 0)];
        return noisy.Length > 0
            ? new($"The noise declared for {study.Name(noisy)} is too large for the data: with it removed, no variance is left beside the other slots. Declare less noise (a higher reliability), drop a correlated slot, or use the Conic method.")
            : new($"The gaps in {study.Name(culprits)} leave their pairwise covariances inconsistent. Drop the slot with most gaps, or use the Conic method.");
    }

    /// <summary>The slots that make up most of the directions in which the matrix is not positive.</summary>
    private static int[] Culprits(int[] slots, Matrix<double> matrix, Matrix<double> plain)
    {
        Vector<double> spreads = plain.Diagonal().PointwiseSqrt();
        var eigen = matrix.PointwiseDivide(spreads.OuterProduct(spreads)).Eigen();
        Vector<double> shares = eigen.Apply(value => value <= Math.Max(eigen.Values[0], LeastShare) ? 1 : 0).Diagonal();
        return [.. Enumerable.Range(0, slots.Length).Where(j => shares[j] >= 0.02 * shares.Maximum()).OrderByDescending(j => shares[j]).Select(j => slots[j])];
    }
}
