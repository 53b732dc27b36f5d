using System.Numerics.Tensors;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>The few directions of a correlation matrix that stand far above all others.</summary>
internal static class CommonFactors
{
    private const int Iterations = 5;

    /// <summary>
    /// The loadings L, a row for each factor. Taking L'L out of the matrix lowers the factors' eigenvalues to the
    /// mean of the others.
    /// </summary>
    public static MatrixView Loadings(MatrixView correlations, double rows, Workers workers)
    {
        int size =
            correlations.Rows, most = (int)Math.Min(Tuning.MostFactors, Math.Min(size, rows) / Tuning.SlotsPerFactor);
        if (most == 0)
        {
            return new(0, size);
        }

        var (values, axes) = Leading(correlations, most + 2, workers);
        int count = most;
        while (count > 0 && !(values[count - 1] >= Tuning.FactorRatio * Math.Max(values[count], 1)))
        {
            count--;
        }

        double rest = Math.Max(0, size - values.Take(count).Sum()) / (size - count);
        for (int k = 0; k < count; k++)
        {
            TensorPrimitives.Multiply(axes.Row(k), Math.Sqrt(values[k] - rest), axes.Row(k));
        }

        return axes.Top(count);
    }

    /// <summary>The largest eigenvalues, falling, with their vectors as rows, by subspace iteration.</summary>
    private static (double[] Values, MatrixView Axes) Leading(MatrixView matrix, int count, Workers workers)
    {
        // Starting from the matrix's own rows makes the result follow any change of a slot's sign.
        var axes = MatrixView.Of(count, matrix.Rows, (k, j) => matrix[k * matrix.Rows / count, j]);
        double[] values = [];
        for (int iteration = 0; iteration < Iterations; iteration++)
        {
            MatrixView columns = axes.Transposed();
            var (squares, turns) = CrossProduct.Of(columns, columns, workers).ToMatrix().Eigen();
            values = [.. squares.Reverse().Select(square => square > 1e-12 * squares[^1] ? Math.Sqrt(square) : 0)];
            var turn = MatrixView.Of(count, count, (j, k) => values[k] > 0 ? turns[j, count - 1 - k] / values[k] : 0);
            axes = CrossProduct.Of(turn, axes, workers);
            axes = iteration < Iterations - 1 ? CrossProduct.Of(axes.Transposed(), matrix, workers) : axes;
        }

        return (values, axes);
    }
}
