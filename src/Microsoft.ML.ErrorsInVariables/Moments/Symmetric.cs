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

    public static Vector<double> At(this Vector<double> values, int[] positions) => values.AsArray().At(positions);

    /// <summary>A copy with other values at some positions.</summary>
    public static double[] With(this double[] values, int[] positions, Vector<double> others)
    {
        double[] result = [.. values];
        for (int i = 0; i < positions.Length; i++)
        {
            result[positions[i]] = others[i];
        }

        return result;
    }

    /// <summary>The matrix at some positions of a larger one, with zeros around it.</summary>
    public static Matrix<double> Padded(this Matrix<double> matrix, int[] positions, int size)
    {
        Matrix<double> padded = Matrix<double>.Build.Dense(size, size);
        foreach (var (j, k, value) in matrix.EnumerateIndexed())
        {
            padded.At(positions[j], positions[k], value);
        }

        return padded;
    }

    /// <summary>The squared size of a change in moments, with a narrow direction counting as much as a wide one.</summary>
    public static double RelativeSquare(Matrix<double> change, MatrixView precision, Workers workers)
    {
        MatrixView relative = CrossProduct.Of(precision, change.ToView(), workers);
        return Math.Abs(ShortVectors.Dot(relative.Data, relative.Transposed().Data));
    }

    /// <summary>The inverse of any matrix whose symmetric part passes <see cref="TryInvert"/>; otherwise null.</summary>
    public static Matrix<double>? TryInvertStable(this Matrix<double> matrix, double leastShare, Workers workers) =>
        matrix.IsSymmetric() ? matrix.TryInvert(leastShare, workers)
        : ((matrix + matrix.Transpose()) / 2).TryInvert(leastShare, workers) is null ? null
        : matrix.Inverse();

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
        MatrixView factor = new(matrix.ToColumnMajorArray(), matrix.RowCount, matrix.RowCount);
        Matrix<double>? inverse = Cholesky.Factor(factor, workers) ? FromFactor(factor, workers) : null;
        bool IsClear(int j) => inverse[j, j] * matrix[j, j] * leastShare < 1;
        return inverse is not null && Enumerable.Range(0, matrix.RowCount).All(IsClear) ? inverse : null;
    }

    /// <summary>A generalised inverse, which is 0 along any direction that the matrix has lost.</summary>
    public static Matrix<double> Invert(this Matrix<double> matrix, Workers workers)
    {
        MatrixView factor = new(matrix.ToColumnMajorArray(), matrix.RowCount, matrix.RowCount);
        Cholesky.Factor(factor, workers);
        return FromFactor(factor, workers);
    }

    /// <summary>The matrix product, through the vector kernel.</summary>
    public static Matrix<double> Times(this Matrix<double> left, Matrix<double> right, Workers workers)
    {
        var transposed = new MatrixView(left.ToColumnMajorArray(), left.ColumnCount, left.RowCount);
        return Matrix<double>.Build.Dense(
            left.RowCount, right.ColumnCount, CrossProduct.Of(right.ToView(), transposed, workers).Data);
    }

    private static Matrix<double> FromFactor(MatrixView factor, Workers workers)
    {
        int size = factor.Rows;
        var inverse = new MatrixView(size, size);
        workers.For(size, 2.0 * size * size * size, j =>
        {
            inverse[j, j] = 1;
            Cholesky.Solve(factor, inverse.Row(j));
        });
        return Matrix<double>.Build.Dense(size, size, inverse.Data);
    }
}
