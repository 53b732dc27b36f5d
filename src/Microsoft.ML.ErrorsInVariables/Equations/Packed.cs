using System.Runtime.CompilerServices;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>A symmetric matrix held as its upper triangle, row by row.</summary>
internal static class Packed
{
    public static int Length(int size) => size * (size + 1) / 2;

    /// <summary>The place of the entry in row j and column k, where j ≤ k.</summary>
    public static int At(int j, int k, int size) => (j * size) - (j * (j + 1) / 2) + k;

    /// <summary>Writes vv' + share × C, where v is a completed row and C the covariance of its gaps.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Write(ReadOnlySpan<double> row, GapFiller? filler, double share, Span<double> packed)
    {
        packed.Clear();
        for (int j = 0; j < row.Length; j++)
        {
            ShortVectors.AddMultiple(row[j], row[j..], packed[At(j, j, row.Length)..]);
        }

        ReadOnlySpan<int> gaps = filler is null ? default : filler.Gaps;
        MatrixView covariance = filler?.Covariance ?? default;
        for (int a = 0; a < gaps.Length; a++)
        {
            for (int b = a; b < gaps.Length; b++)
            {
                packed[At(gaps[a], gaps[b], row.Length)] += share * covariance[a, b];
            }
        }
    }

    public static MatrixView Unpack(ReadOnlySpan<double> packed, int size)
    {
        var matrix = new MatrixView(size, size);
        for (int j = 0; j < size; j++)
        {
            packed.Slice(At(j, j, size), size - j).CopyTo(matrix.Row(j)[j..]);
        }

        matrix.Mirror();
        return matrix;
    }
}
