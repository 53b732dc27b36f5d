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

    public ref double this[int row, int column] => ref Data[Offset + (row * Stride) + column];

    public Span<double> Row(int row) => Data.AsSpan(Offset + (row * Stride), Columns);

    public MatrixView Part(int row, int rows, int column, int columns) => new(Data, rows, columns, Stride, Offset + (row * Stride) + column);

    public MatrixView Top(int rows) => Part(0, rows, 0, Columns);

    /// <summary>Copies the upper triangle onto the lower one.</summary>
    public void Mirror()
    {
        for (int i = 1; i < Rows; i++)
        {
            for (int j = 0; j < i; j++)
            {
                this[i, j] = this[j, i];
            }
        }
    }
}
