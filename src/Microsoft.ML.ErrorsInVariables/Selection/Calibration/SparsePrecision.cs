namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Estimates Σ⁻¹ where rows are too few to invert the sample's own matrix.</summary>
/// <remarks>
/// Σ is taken as a few common factors plus a rest, in which each slot depends on a few of those before it: a
/// sparse modified Cholesky decomposition (Pourahmadi 1999). That is always positive definite, and tends to the
/// sample's matrix as rows are added.
/// </remarks>
internal static class SparsePrecision
{
    public static MatrixView Of(MatrixView covariance, double rows, Workers workers)
    {
        int size = covariance.Rows;
        if (rows >= Tuning.AmpleRows * size && covariance.ToMatrix().TryInvert(1e-7, workers) is { } inverse)
        {
            return inverse.ToView();
        }

        double[] scales = Array.ConvertAll(covariance.Diagonal(), variance => 1 / Math.Sqrt(Math.Max(variance, 1e-300)));
        MatrixView rest = covariance.Copy();
        rest.ScaleBothSides(scales);
        MatrixView loadings = CommonFactors.Loadings(rest, rows, workers);
        CrossProduct.Add(loadings, loadings, rest, workers, -1);
        MatrixView precision = BySequence(rest, rows - loadings.Rows);
        for (int k = 0; k < loadings.Rows; k++)
        {
            // The Sherman-Morrison formula puts each factor back.
            double[] image = precision.Times(loadings.Row(k));
            precision.AddOuter(image, -1 / (1 + ShortVectors.Dot(image, loadings.Row(k))));
        }

        precision.ScaleBothSides(scales);
        return precision;
    }

    private static MatrixView BySequence(MatrixView moments, double rows)
    {
        var precision = new MatrixView(moments.Rows, moments.Rows);
        double[] diagonal = Array.ConvertAll(moments.Diagonal(), variance => Math.Max(variance, 1e-6));
        for (int j = 0; j < moments.Rows; j++)
        {
            double threshold = Math.Sqrt((2 * Math.Log(j + 1)) + Tuning.LinkMargin);
            var (members, coefficients, residual) = ForwardRegression.Of(moments, diagonal, j, rows, threshold);
            int[] positions = [.. members, j];
            double[] weights = [.. coefficients, -1];
            for (int a = 0; a < positions.Length; a++)
            {
                for (int b = 0; b < positions.Length; b++)
                {
                    precision[positions[a], positions[b]] += weights[a] * weights[b] / residual;
                }
            }
        }

        return precision;
    }
}
