using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>The one matrix-matrix kernel: result += scale × left'right.</summary>
/// <remarks>Equals <c>for i, j, r: result[i, j] += scale * left[r, i] * right[r, j]</c>.</remarks>
internal static class CrossProduct
{
    // A tile of 4 rows by 3 vectors fills the 16 vector registers of the smallest target.
    private const int TileRows = 4;
    private const int TileVectors = 3;

    // At this depth a tile of the left operand stays in the first-level cache, and a part's strips of the right in the
    // second.
    private const int Depth = 256;
    private const int StripsPerPart = 8;

    private static int TileColumns => TileVectors * Vector<double>.Count;

    public static void Add(MatrixView left, MatrixView right, MatrixView result, Workers workers, double scale = 1) =>
        Run(left, right, result, workers, scale, upperOnly: false);

    /// <summary>left'right, in a new matrix.</summary>
    public static MatrixView Of(MatrixView left, MatrixView right, Workers workers)
    {
        var result = new MatrixView(left.Columns, right.Columns);
        Add(left, right, result, workers);
        return result;
    }

    /// <summary>As <see cref="Add"/>, for a symmetric result. Entries below the diagonal end up meaningless.</summary>
    public static void AddUpper(MatrixView left, MatrixView right, MatrixView result, Workers workers, double scale = 1) =>
        Run(left, right, result, workers, scale, upperOnly: true);

    /// <summary>result += left × right, for a left operand whose rows are the result's.</summary>
    public static void AddPlain(MatrixView left, MatrixView right, MatrixView result, Workers workers) =>
        Run(new Strided(left, 1, left.Stride, left.Columns, left.Rows), right, result, workers, 1, upperOnly: false);

    private static void Run(
        MatrixView left, MatrixView right, MatrixView result, Workers workers, double scale, bool upperOnly) =>
        Run(new Strided(left, left.Stride, 1, left.Rows, left.Columns), right, result, workers, scale, upperOnly);

    private static void Run(
        Strided left, MatrixView right, MatrixView result, Workers workers, double scale, bool upperOnly)
    {
        if (left.Rows != right.Rows || result.Rows != left.Columns || result.Columns != right.Columns)
        {
            throw new ArgumentException("The shapes of a cross product's operands do not agree.");
        }

        if (result.Rows == 0 || result.Columns == 0)
        {
            return;
        }

        int width = StripsPerPart * TileColumns;
        int parts = (result.Columns + width - 1) / width;
        for (int start = 0; start < left.Rows; start += Depth)
        {
            int depth = Math.Min(Depth, left.Rows - start);
            int top = start;
            MatrixView rows = right.Part(start, depth, 0, right.Columns);
            double cost = (double)depth * result.Rows * result.Columns / (upperOnly ? 2 : 1);

            // The last columns of a triangle are the longest, so they go first.
            workers.For(
                parts, cost, part => AddColumns(left, top, rows, result, (parts - 1 - part) * width, scale, upperOnly));
        }
    }

    private static unsafe void AddColumns(
        Strided left, int top, MatrixView right, MatrixView result, int first, double scale, bool upperOnly)
    {
        int depth = right.Rows, last = Math.Min(first + (StripsPerPart * TileColumns), result.Columns);
        double[] buffer = ArrayPool<double>.Shared.Rent((((StripsPerPart * depth) + TileRows) * TileColumns) + 8);
        fixed (double* space = buffer, source = &left.Matrix[0, 0], target = &result[0, 0])
        {
            double* edge = (double*)(((nuint)space + 63) & ~(nuint)63), strips = edge + (TileRows * TileColumns);
            nint* tile = stackalloc nint[TileRows];
            PackRight(right, first, last, scale, strips);
            for (int i = 0; i < (upperOnly ? Math.Min(result.Rows, last) : result.Rows); i += TileRows)
            {
                // A last tile that is short repeats a row, and its sums are thrown away.
                int rows = Math.Min(TileRows, result.Rows - i);
                double* start = source + ((long)top * left.Down) + ((long)i * left.Across);
                for (int c = 0; c < TileRows; c++)
                {
                    tile[c] = (nint)Math.Min(c, rows - 1) * left.Across;
                }

                for (int j = first; j < last; j += TileColumns)
                {
                    int columns = Math.Min(TileColumns, last - j);
                    double* strip = strips + ((j - first) * depth), corner = target + ((long)i * result.Stride) + j;
                    if (upperOnly && i >= j + columns)
                    {
                        continue;
                    }

                    if (rows == TileRows && columns == TileColumns)
                    {
                        AddTile(start, tile, left.Down, strip, depth, corner, result.Stride);
                        continue;
                    }

                    new Span<double>(edge, TileRows * TileColumns).Clear();
                    AddTile(start, tile, left.Down, strip, depth, edge, TileColumns);
                    for (int r = 0; r < rows; r++)
                    {
                        ShortVectors.AddMultiple(1, edge + (r * TileColumns), corner + (r * result.Stride), columns);
                    }
                }
            }
        }

        ArrayPool<double>.Shared.Return(buffer);
    }

    private static unsafe void PackRight(MatrixView right, int first, int last, double scale, double* strips)
    {
        int depth = right.Rows, lanes = Vector<double>.Count;
        fixed (double* source = &right[0, 0])
        {
            for (int r = 0; r < depth; r++)
            {
                double* from = source + ((long)r * right.Stride), to = strips + (r * TileColumns);
                int j = first;
                for (; j + TileColumns <= last; j += TileColumns, to += depth * TileColumns)
                {
                    (scale * Vector.Load(from + j)).Store(to);
                    (scale * Vector.Load(from + j + lanes)).Store(to + lanes);
                    (scale * Vector.Load(from + j + (2 * lanes))).Store(to + (2 * lanes));
                }

                for (int c = 0; c < TileColumns && j < last; c++)
                {
                    to[c] = j + c < last ? scale * from[j + c] : 0;
                }
            }
        }
    }

    // Only this is optimised from its first call. Doing so for every hot method makes a first fit a third slower.
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static unsafe void AddTile(
        double* left, nint* offsets, nint down, double* right, int depth, double* target, int stride)
    {
        int lanes = Vector<double>.Count;
        Vector<double> a0 = default, a1 = default, a2 = default, b0 = default, b1 = default, b2 = default;
        Vector<double> c0 = default, c1 = default, c2 = default, d0 = default, d1 = default, d2 = default;
        nint second = offsets[1], third = offsets[2], fourth = offsets[3];
        for (double* end = right + (depth * TileVectors * lanes); right < end; left += down, right += TileVectors * lanes)
        {
            Vector<double> r0 = Vector.Load(right), r1 = Vector.Load(right + lanes), r2 = Vector.Load(right + (2 * lanes));
            Vector<double> factor = new(left[0]);
            a0 = Vector.MultiplyAddEstimate(factor, r0, a0);
            a1 = Vector.MultiplyAddEstimate(factor, r1, a1);
            a2 = Vector.MultiplyAddEstimate(factor, r2, a2);
            factor = new(left[second]);
            b0 = Vector.MultiplyAddEstimate(factor, r0, b0);
            b1 = Vector.MultiplyAddEstimate(factor, r1, b1);
            b2 = Vector.MultiplyAddEstimate(factor, r2, b2);
            factor = new(left[third]);
            c0 = Vector.MultiplyAddEstimate(factor, r0, c0);
            c1 = Vector.MultiplyAddEstimate(factor, r1, c1);
            c2 = Vector.MultiplyAddEstimate(factor, r2, c2);
            factor = new(left[fourth]);
            d0 = Vector.MultiplyAddEstimate(factor, r0, d0);
            d1 = Vector.MultiplyAddEstimate(factor, r1, d1);
            d2 = Vector.MultiplyAddEstimate(factor, r2, d2);
        }

        AddRow(target, a0, a1, a2);
        AddRow(target + stride, b0, b1, b2);
        AddRow(target + (2 * stride), c0, c1, c2);
        AddRow(target + (3 * stride), d0, d1, d2);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe void AddRow(double* target, Vector<double> first, Vector<double> second, Vector<double> third)
    {
        int lanes = Vector<double>.Count;
        (Vector.Load(target) + first).Store(target);
        (Vector.Load(target + lanes) + second).Store(target + lanes);
        (Vector.Load(target + (2 * lanes)) + third).Store(target + (2 * lanes));
    }

    /// <summary>
    /// The left operand, which is read in place: so many rows and columns, with these steps between them.
    /// </summary>
    private readonly record struct Strided(MatrixView Matrix, int Down, int Across, int Rows, int Columns);
}
