using MathNet.Numerics.LinearAlgebra;

namespace Eiv.ML.Benchmarks;

/// <summary>
/// Knows the true slots, and solves the corrected equations on them; with gaps, on moments from plain EM.
/// </summary>
internal static class Oracle
{
    private const int Steps = 60;

    public static double[] Fit(Design design, Dataset data)
    {
        int[] slots = design.Theta.Support();
        int k = slots.Length;
        double[] noise = design.NoiseSds, theta = new double[design.P];
        if (k == 0)
        {
            return theta;
        }

        // The columns are the slots, the label and a constant.
        var rows = Matrix<double>.Build.DenseOfRowArrays(
            data.Z.Select((row, i) => (double[])[.. slots.Select(j => (double)row[j]), data.Y[i], 1]));
        Matrix<double> moments = Matrix<double>.Build.DenseIdentity(k + 2);
        for (int step = 0; step < (design.Missing > 0 ? Steps : 1); step++)
        {
            moments = Expect(rows, moments.Inverse());
        }

        Matrix<double> covariance = moments - moments.Column(k + 1).OuterProduct(moments.Column(k + 1));
        Vector<double> solved = (
            covariance.SubMatrix(0, k, 0, k)
            - Matrix<double>.Build.DenseDiagonal(k, k, j => Math.Pow(noise[slots[j]], 2))
        ).Solve(covariance.Column(k, 0, k));
        for (int j = 0; j < k; j++)
        {
            theta[slots[j]] = solved[j];
        }

        return theta;
    }

    private static Matrix<double> Expect(Matrix<double> rows, Matrix<double> precision)
    {
        Matrix<double> filled = rows.Map(value => double.IsNaN(value) ? 0 : value);
        Matrix<double> extra = 0 * precision;
        Matrix<double> pulls = filled * precision;
        for (int i = 0; i < rows.RowCount; i++)
        {
            if (Enumerable.Range(0, rows.ColumnCount).Where(j => double.IsNaN(rows[i, j])).ToArray() is [_, ..] gaps)
            {
                var spread = Matrix<double>.Build.Dense(gaps.Length, gaps.Length, (a, b) => precision[gaps[a], gaps[b]])
                    .Inverse();
                foreach (var (a, b, value) in spread.EnumerateIndexed())
                {
                    filled[i, gaps[a]] -= value * pulls[i, gaps[b]];
                    extra[gaps[a], gaps[b]] += value;
                }
            }
        }

        return (filled.TransposeThisAndMultiply(filled) + extra) / rows.RowCount;
    }
}
