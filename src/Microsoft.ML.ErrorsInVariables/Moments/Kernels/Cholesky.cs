namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>A blocked, in-place factorisation H = U'U, for loops that factor many times.</summary>
internal static class Cholesky
{
    private const int Panel = 24;

    /// <summary>A pivot this small beside its diagonal entry is rounding error.</summary>
    private const double LostPivot = 1e-15;

    /// <summary>
    /// Replaces the upper triangle by U, with the reciprocal of U's diagonal on the diagonal. A direction whose
    /// pivot is lost is dropped, so that solves return 0 along it.
    /// </summary>
    /// <returns>Whether every pivot was positive.</returns>
    public static unsafe bool Factor(MatrixView matrix, Workers workers)
    {
        int size = matrix.Rows, stride = matrix.Stride;
        Span<double> floor = size <= 512 ? stackalloc double[size] : new double[size];
        for (int i = 0; i < size; i++)
        {
            floor[i] = LostPivot * Math.Abs(matrix[i, i]);
        }

        bool definite = true;
        for (int start = 0, end; start < size; start = end)
        {
            end = size - start <= 2 * Panel ? size : start + Panel;
            fixed (double* data = &matrix[0, 0])
            {
                for (int i = start; i < end; i++)
                {
                    double* row = data + ((long)i * stride);
                    for (int above = start; above < i; above++)
                    {
                        double* done = data + ((long)above * stride) + i;
                        ShortVectors.AddMultiple(-*done, done, row + i, size - i);
                    }

                    bool positive = row[i] > floor[i];
                    definite &= positive;
                    double inverse = row[i] = positive ? 1 / Math.Sqrt(row[i]) : 0;
                    for (int j = i + 1; j < size; j++)
                    {
                        row[j] *= inverse;
                    }
                }
            }

            if (end < size)
            {
                MatrixView panel = matrix.Part(start, end - start, end, size - end);
                CrossProduct.AddUpper(panel, panel, matrix.Part(end, size - end, end, size - end), workers, -1);
            }
        }

        return definite;
    }

    /// <summary>Replaces <paramref name="vector"/> by H⁻¹ times it.</summary>
    /// <remarks>Standard normal <paramref name="noise"/> makes it a draw around that, with covariance H⁻¹.</remarks>
    public static unsafe void Solve(MatrixView factor, Span<double> vector, ReadOnlySpan<double> noise = default)
    {
        int size = factor.Rows;
        if (size == 0)
        {
            return;
        }

        fixed (double* data = &factor[0, 0], x = vector[..size])
        {
            for (int i = 0; i < size; i++)
            {
                double* diagonal = data + ((long)i * factor.Stride) + i;
                x[i] *= *diagonal;
                ShortVectors.AddMultiple(-x[i], diagonal + 1, x + i + 1, size - i - 1);
            }

            ShortVectors.AddMultiple(1, noise, vector);
            for (int i = size - 1; i >= 0; i--)
            {
                double* diagonal = data + ((long)i * factor.Stride) + i;
                x[i] = (x[i] - ShortVectors.Dot(diagonal + 1, x + i + 1, size - i - 1)) * *diagonal;
            }
        }
    }
}
