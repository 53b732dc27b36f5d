using MathNet.Numerics.LinearAlgebra;

namespace Eiv.ML.Benchmarks;

/// <summary>Textbook EM for a normal sample with gaps. It shares nothing with the library's.</summary>
internal static class PlainLikelihood
{
    /// <summary>Keeps an exact relation invertible.</summary>
    private const double Ridge = 1e-9;

    /// <summary>The second moments of some slots, the label and a constant 1.</summary>
    public static Matrix<double> Moments(Dataset data, int[] slots, int mostSteps)
    {
        double[][] rows = [.. data.Z.Zip(data.Y, (row, label) => (double[])[.. slots.Select(j => row[j]), label, 1])];
        double[] weights = [.. data.Y.Select((_, i) => data.Weights?[i] ?? 1.0)];
        Matrix<double> identity = Matrix<double>.Build.DenseIdentity(slots.Length + 2), moments = identity;
        for (double step = 0, change = 1; step < mostSteps && change > 1e-11; step++)
        {
            Matrix<double> precision = (moments + (Ridge * identity)).Inverse();
            var terms = rows.Zip(weights, (row, weight) => weight * Expect(row, precision));
            Matrix<double> next = terms.Aggregate((sum, term) => sum + term) / weights.Sum();
            next = (next + next.Transpose()) / 2;
            (change, moments) = ((next - moments).FrobeniusNorm() / next.FrobeniusNorm(), next);
        }

        return moments;
    }

    /// <summary>A row's expected products, given the cells that it shows.</summary>
    private static Matrix<double> Expect(double[] cells, Matrix<double> precision)
    {
        int[] gaps = [.. Enumerable.Range(0, cells.Length).Where(j => double.IsNaN(cells[j]))];
        var row = Vector<double>.Build.Dense(cells.Length, j => double.IsNaN(cells[j]) ? 0 : cells[j]);
        var covariance = Matrix<double>.Build.Dense(cells.Length, cells.Length);
        if (gaps.Length > 0)
        {
            var block = Matrix<double>.Build.Dense(gaps.Length, gaps.Length, (a, b) => precision[gaps[a], gaps[b]]);
            foreach (var (a, b, value) in block.Inverse().EnumerateIndexed())
            {
                covariance[gaps[a], gaps[b]] = value;
            }

            row -= covariance * (precision * row);
        }

        return row.OuterProduct(row) + covariance;
    }
}
