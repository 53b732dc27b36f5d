using System.Numerics.Tensors;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>A row-major rectangle inside an array.</summary>
internal readonly record struct MatrixView(double[] Data, int Rows, int Columns, int Stride, int Offset = 0)
{
    public MatrixView(int rows, int columns)
        : this(new double[checked(rows * columns)], rows, columns, columns)
    {
    }

    public MatrixView(double[] data, int rows, int columns)
        : this(data, rows, columns, columns)
    {
    }

    public ref double this[int row, int column]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => ref Data[Offset + (row * Stride) + column];
    }

    public static MatrixView Of(int rows, int columns, Func<int, int, double> entry)
    {
        var matrix = new MatrixView(rows, columns);
        for (int i = 0; i < rows; i++)
        {
            for (int j = 0; j < columns; j++)
            {
                matrix[i, j] = entry(i, j);
            }
        }

        return matrix;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<double> Row(int row) => Data.AsSpan(Offset + (row * Stride), Columns);

    public MatrixView Part(int row, int rows, int column, int columns) =>
        new(Data, rows, columns, Stride, Offset + (row * Stride) + column);

    public MatrixView Top(int rows) => Part(0, rows, 0, Columns);

    public MatrixView Copy()
    {
        var copy = new MatrixView(Rows, Columns);
        for (int i = 0; i < Rows; i++)
        {
            Row(i).CopyTo(copy.Row(i));
        }

        return copy;
    }

    public MatrixView Transposed()
    {
        // Eight rows at a time, so that the writes fill whole cache lines.
        var result = new MatrixView(Columns, Rows);
        for (int top = 0; top < Rows; top += 8)
        {
            int bottom = Math.Min(Rows, top + 8);
            for (int j = 0; j < Columns; j++)
            {
                for (int i = top; i < bottom; i++)
                {
                    result[j, i] = this[i, j];
                }
            }
        }

        return result;
    }

    public double[] Diagonal()
    {
        var diagonal = new double[Rows];
        for (int i = 0; i < Rows; i++)
        {
            diagonal[i] = this[i, i];
        }

        return diagonal;
    }

    /// <summary>This matrix times a vector.</summary>
    public double[] Times(ReadOnlySpan<double> vector)
    {
        var result = new double[Rows];
        for (int i = 0; i < Rows; i++)
        {
            result[i] = ShortVectors.Dot(Row(i), vector);
        }

        return result;
    }

    /// <summary>v'Mv.</summary>
    public double QuadraticForm(ReadOnlySpan<double> vector) => ShortVectors.Dot(vector, Times(vector));

    /// <summary>Multiplies each entry (i, j) of a square matrix by factors[i] × factors[j].</summary>
    public void ScaleBothSides(ReadOnlySpan<double> factors)
    {
        for (int i = 0; i < Rows; i++)
        {
            TensorPrimitives.Multiply(Row(i), factors[..Columns], Row(i));
            TensorPrimitives.Multiply(Row(i), factors[i], Row(i));
        }
    }

    /// <summary>Adds scale × vector × vector' to a square matrix.</summary>
    public void AddOuter(ReadOnlySpan<double> vector, double scale) => AddOuter(vector, vector, scale);

    /// <summary>Adds scale × left × right'.</summary>
    public unsafe void AddOuter(ReadOnlySpan<double> left, ReadOnlySpan<double> right, double scale)
    {
        fixed (double* source = right[..Columns], target = Data.AsSpan(Offset))
        {
            for (int i = 0; i < Rows; i++)
            {
                ShortVectors.AddMultiple(scale * left[i], source, target + ((long)i * Stride), Columns);
            }
        }
    }

    /// <summary>The same on the upper triangle, for a vector that is 0 but at some rising positions.</summary>
    public void AddOuterAt(ReadOnlySpan<int> positions, ReadOnlySpan<double> vector, double scale)
    {
        for (int a = 0; a < positions.Length; a++)
        {
            Span<double> target = Row(positions[a]);
            double factor = scale * vector[positions[a]];
            foreach (int k in positions[a..])
            {
                target[k] += factor * vector[k];
            }
        }
    }

    public void SetColumn(int column, ReadOnlySpan<double> values)
    {
        for (int i = 0; i < values.Length; i++)
        {
            this[i, column] = values[i];
        }
    }

    /// <summary>Copies the upper triangle onto the lower one, in place.</summary>
    public MatrixView Mirror()
    {
        for (int i = 1; i < Rows; i++)
        {
            for (int j = 0; j < i; j++)
            {
                this[i, j] = this[j, i];
            }
        }

        return this;
    }
}
