using MathNet.Numerics.LinearAlgebra;

namespace Eiv.ML.Benchmarks;

/// <summary>Textbook EM for a normal sample with gaps. It shares nothing with the library's.</summary>
internal static class PlainLikelihood
{
    private const int MostSteps = 5000;

    /// <summary>The second moments about 0 of some slots, and then the label.</summary>
    public static Matrix<double> Moments(Dataset data, int[] slots)
    {
        double[][] rows = [.. data.Z.Zip(data.Y, (row, label) => (double[])[.. slots.Select(j => row[j]), label])];
        double[] weights = [.. data.Y.Select((_, i) => data.Weights?[i] ?? 1.0)];
        int size = slots.Length + 1;
        Vector<double> mean = Vector<double>.Build.Dense(size);
        Matrix<double> covariance = Matrix<double>.Build.DenseIdentity(size), moments = covariance;
        for (double step = 0, change = 1; step < MostSteps && change > 1e-11; step++)
        {
            var filled = Array.ConvertAll(rows, row => Fill(row, mean, covariance));
            Matrix<double> next = Mean(filled.Select(row => row.Mean.OuterProduct(row.Mean) + row.Covariance));
            mean = Mean(filled.Select(row => row.Mean.ToColumnMatrix())).Column(0);
            (change, moments) = ((next - moments).FrobeniusNorm() / next.FrobeniusNorm(), next);

            // Keeps an exact relation invertible.
            covariance = moments - mean.OuterProduct(mean) + (1e-9 * Matrix<double>.Build.DenseIdentity(size));
        }

        return moments;

        Matrix<double> Mean(IEnumerable<Matrix<double>> terms) =>
            terms.Zip(weights, (term, weight) => weight * term).Aggregate((sum, term) => sum + term) / weights.Sum();
    }

    private static (Vector<double> Mean, Matrix<double> Covariance) Fill(
        double[] row, Vector<double> mean, Matrix<double> covariance)
    {
        int[] seen = [.. Enumerable.Range(0, row.Length).Where(j => !double.IsNaN(row[j]))];
        var withSeen = Matrix<double>.Build.Dense(seen.Length, row.Length, (a, k) => covariance[seen[a], k]);
        var ofSeen = Matrix<double>.Build.Dense(seen.Length, seen.Length, (a, b) => covariance[seen[a], seen[b]]);
        Matrix<double> slopes = ofSeen.LU().Solve(withSeen);
        var deviations = Vector<double>.Build.Dense(seen.Length, a => row[seen[a]] - mean[seen[a]]);
        Vector<double> expected = mean + (deviations * slopes);
        var filled = Vector<double>.Build.Dense(row.Length, j => double.IsNaN(row[j]) ? expected[j] : row[j]);
        Matrix<double> left = covariance - withSeen.TransposeThisAndMultiply(slopes);
        double Unseen(int j, int k) => double.IsNaN(row[j]) && double.IsNaN(row[k]) ? (left[j, k] + left[k, j]) / 2 : 0;
        return (filled, Matrix<double>.Build.Dense(row.Length, row.Length, Unseen));
    }
}
