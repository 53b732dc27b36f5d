using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>Small symmetric matrices, through MathNet.</summary>
internal static class Symmetric
{
    /// <summary>A variance this small, beside 1, is what single-precision data leaves of an exact fit.</summary>
    public const double Tiny = 1e-13;

    public static Matrix<double> Square(this CorrectedMoments moments, int[] slots) =>
        Matrix<double>.Build.Dense(slots.Length, slots.Length, moments.Block(slots, slots).Data);

    /// <summary>The same symmetric matrix, in a copy that MathNet can work on.</summary>
    public static Matrix<double> ToMatrix(this MatrixView view) =>
        Matrix<double>.Build.Dense(view.Rows, view.Rows, view.Copy().Data);

    public static MatrixView ToView(this Matrix<double> matrix) =>
        new(matrix.ToRowMajorArray(), matrix.RowCount, matrix.ColumnCount);

    /// <summary>The rows and columns at some positions.</summary>
    public static Matrix<double> At(this Matrix<double> matrix, int[] positions) =>
        Matrix<double>.Build.Dense(positions.Length, positions.Length, (j, k) => matrix.At(positions[j], positions[k]));

    public static Vector<double> At(this double[] values, int[] slots) =>
        Vector<double>.Build.Dense(slots.Length, i => values[slots[i]]);

    /// <summary>The eigenvalues, rising, and their vectors as columns.</summary>
    public static (Vector<double> Values, Matrix<double> Vectors) Eigen(this Matrix<double> matrix)
    {
        var parts = ((matrix + matrix.Transpose()) / 2).Evd(Symmetricity.Symmetric);
        return (parts.D.Diagonal(), parts.EigenVectors);
    }

    /// <summary>The matrix with a function applied to each eigenvalue.</summary>
    public static Matrix<double> Apply(
        this (Vector<double> Values, Matrix<double> Vectors) eigen, Func<double, double> function) =>
        (eigen.Vectors * Matrix<double>.Build.DiagonalOfDiagonalVector(eigen.Values.Map(function, Zeros.Include)))
            .TransposeAndMultiply(eigen.Vectors);

    /// <summary>
    /// The inverse, or null if some slot keeps less than <paramref name="leastShare"/> of its variance once the others
    /// are allowed for.
    /// </summary>
    public static Matrix<double>? TryInvert(this Matrix<double> matrix, double leastShare, Workers workers)
    {
        int size = matrix.RowCount;
        MatrixView factor = new(matrix.ToColumnMajorArray(), size, size), inverse = new(size, size);
        if (!Cholesky.Factor(factor, workers))
        {
            return null;
        }

        workers.For(size, 2.0 * size * size * size, j =>
        {
            inverse[j, j] = 1;
            Cholesky.Solve(factor, inverse.Row(j));
        });
        return Enumerable.Range(0, size).All(j => inverse[j, j] * matrix[j, j] * leastShare < 1)
            ? Matrix<double>.Build.Dense(size, size, inverse.Data)
            : null;
    }
}
