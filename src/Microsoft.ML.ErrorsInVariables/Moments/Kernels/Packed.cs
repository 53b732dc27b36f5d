using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>A symmetric matrix held as its upper triangle, row by row.</summary>
internal static class Packed
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int Length(int size) => size * (size + 1) / 2;

    /// <summary>The place of the entry in row j and column k.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int At(int j, int k, int size) => j <= k ? (j * size) - Length(j) + k : (k * size) - Length(k) + j;

    /// <summary>Writes vv'.</summary>
    public static void WriteOuter(ReadOnlySpan<double> vector, Span<double> packed)
    {
        for (int j = 0; j < vector.Length; j++)
        {
            ShortVectors.Multiply(vector[j], vector[j..], packed[At(j, j, vector.Length)..]);
        }
    }
}
