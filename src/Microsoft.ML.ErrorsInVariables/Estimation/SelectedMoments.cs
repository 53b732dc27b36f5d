using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>The moments that a refit works from.</summary>
/// <param name="Slots">The selected slots.</param>
/// <param name="Corrected">A.</param>
/// <param name="Observed">Σ, the second moments before the correction.</param>
/// <param name="B">b.</param>
/// <param name="LabelMoment">y'y/n.</param>
/// <param name="Freedom">The effective number of rows, less 1 for an intercept.</param>
/// <param name="Means">The slots' means and then the label's, where the likelihood estimates them.</param>
internal sealed record SelectedMoments(int[] Slots, Matrix<double> Corrected, Matrix<double> Observed, Vector<double> B, double LabelMoment, double Freedom, double[]? Means)
{
    // EM costs the cube of a row's gaps, and needs several rows for each slot.
    private const int MostSlots = 200;
    private const double MostGapsInRow = 30;
    private const double RowsPerSlot = 4;

    public static SelectedMoments Pairwise(Sample sample, int[] slots) =>
        new(slots, sample.Corrected.Square(slots), sample.ObservedMoments(slots), sample.Corrected.B.At(slots), sample.Plain.LabelMoment, sample.Freedom, null);

    /// <summary>
    /// Pairwise moments take each product from different rows, so their errors do not cancel in b − Aθ. These all come
    /// from the same completed rows. Null where the slots have no gaps, or the likelihood cannot be relied on.
    /// </summary>
    public static SelectedMoments? ByLikelihood(Study study, int[] slots)
    {
        Sample all = study.All;
        int size = slots.Length;
        double gaps = slots.Sum(slot => 1 - all.Presence(slot));
        if (gaps < 1e-12 || gaps > MostGapsInRow || size > MostSlots || all.Rows * slots.Min(all.Presence) < RowsPerSlot * (size + 1))
        {
            return null;
        }

        if (new GaussianMoments(study, slots).Fit(Start(study, slots)) is not { } moments)
        {
            study.Warn($"The likelihood of {study.Name(slots)} has no clear maximum, so the fit uses their pairwise moments, which are less precise. More rows with all of them present would help.");
            return null;
        }

        Vector<double> means = study.Units.FitsIntercept ? moments.Column(size + 1, 0, size + 1) : Vector<double>.Build.Dense(size + 1);
        Matrix<double> covariance = moments.SubMatrix(0, size + 1, 0, size + 1) - means.OuterProduct(means), observed = covariance.SubMatrix(0, size, 0, size);
        Matrix<double> corrected = observed - Matrix<double>.Build.DiagonalOfDiagonalVector(study.NoiseVariances.At(slots));
        return new(slots, corrected, observed, covariance.Column(size, 0, size), covariance[size, size], all.Freedom * (1 - (gaps / size)), means.ToArray());
    }

    /// <summary>θ's mean squared error on clean features, and on the observed ones.</summary>
    public (double Clean, double Observed) Losses(SparseVector theta)
    {
        var values = Vector<double>.Build.Dense(theta.At(Slots));
        double Loss(Matrix<double> moments) => Math.Max(0, LabelMoment - (2 * B.DotProduct(values)) + values.DotProduct(moments * values));
        return (Loss(Corrected), Loss(Observed));
    }

    /// <summary>The moments of the slots at some positions.</summary>
    public SelectedMoments Keep(int[] positions)
    {
        Matrix<double> Part(Matrix<double> matrix) => Matrix<double>.Build.Dense(positions.Length, positions.Length, (j, k) => matrix[positions[j], positions[k]]);
        return new(
            Array.ConvertAll(positions, j => Slots[j]), Part(Corrected), Part(Observed), B.ToArray().At(positions), LabelMoment, Freedom,
            Means is null ? null : [.. positions.Select(j => Means[j]), Means[^1]]);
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
