using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>Kernels that widen, centre and mask single-precision rows as they read them.</summary>
internal static class RowPass
{
    /// <summary>Equals <c>for j: result[j] = scale * Term(row[j] - centres[j])</c>.</summary>
    public static unsafe void Widen<TTerm>(
        ReadOnlySpan<float> row, ReadOnlySpan<double> centres, double scale, Span<double> result)
        where TTerm : ICellTerm
    {
        int length = row.Length, half = Vector<double>.Count, j = 0;
        fixed (float* source = row)
        fixed (double* centre = centres[..length], target = result[..length])
        {
            for (; j + (2 * half) <= length; j += 2 * half)
            {
                Vector<float> value = Vector.Load(source + j);
                (TTerm.Of(Vector.WidenLower(value) - Vector.Load(centre + j)) * scale).Store(target + j);
                (TTerm.Of(Vector.WidenUpper(value) - Vector.Load(centre + j + half)) * scale).Store(target + j + half);
            }

            for (; j < length; j++)
            {
                target[j] = TTerm.Of(source[j] - centre[j]) * scale;
            }
        }
    }

    /// <summary>Writes the positions of the row's NaNs, rising, and returns their number.</summary>
    public static int FindGaps(ReadOnlySpan<float> row, Span<int> positions)
    {
        int count = 0, j = 0;
        for (; j + Vector256<float>.Count <= row.Length; j += Vector256<float>.Count)
        {
            Vector256<float> cells = Vector256.Create(row[j..]);
            for (uint bits = (~Vector256.Equals(cells, cells)).ExtractMostSignificantBits(); bits != 0; bits &= bits - 1)
            {
                positions[count++] = j + BitOperations.TrailingZeroCount(bits);
            }
        }

        for (; j < row.Length; j++)
        {
            if (float.IsNaN(row[j]))
            {
                positions[count++] = j;
            }
        }

        return count;
    }

    /// <summary>Two weighted sums of four rows in one read.</summary>
    /// <remarks>
    /// Equals <c>for r, j: term = Term(rows[r][start + j] - centres[j]); first[j] += factors[2r] * term;
    /// second[j] += factors[2r + 1] * term</c>.
    /// </remarks>
    public static unsafe void AddFour<TTerm>(
        ReadOnlySpan<ArraySegment<float>> rows,
        int start,
        ReadOnlySpan<double> factors,
        ReadOnlySpan<double> centres,
        Span<double> first,
        Span<double> second)
        where TTerm : ICellTerm
    {
        int length = centres.Length, half = Vector<double>.Count, j = 0;
        fixed (float* r0 = rows[0].AsSpan(start, length), r1 = rows[1].AsSpan(start, length))
        fixed (float* r2 = rows[2].AsSpan(start, length), r3 = rows[3].AsSpan(start, length))
        fixed (double* centre = centres, f = factors[..8], a = first[..length], b = second[..length])
        {
            for (; j + (2 * half) <= length; j += 2 * half)
            {
                Vector<double> lowCentre = Vector.Load(centre + j), highCentre = Vector.Load(centre + j + half);
                Vector<double> a0 = Vector.Load(a + j);
                Vector<double> a1 = Vector.Load(a + j + half);
                Vector<double> b0 = Vector.Load(b + j);
                Vector<double> b1 = Vector.Load(b + j + half);
                AddOne<TTerm>(Vector.Load(r0 + j), lowCentre, highCentre, f, ref a0, ref a1, ref b0, ref b1);
                AddOne<TTerm>(Vector.Load(r1 + j), lowCentre, highCentre, f + 2, ref a0, ref a1, ref b0, ref b1);
                AddOne<TTerm>(Vector.Load(r2 + j), lowCentre, highCentre, f + 4, ref a0, ref a1, ref b0, ref b1);
                AddOne<TTerm>(Vector.Load(r3 + j), lowCentre, highCentre, f + 6, ref a0, ref a1, ref b0, ref b1);
                a0.Store(a + j);
                a1.Store(a + j + half);
                b0.Store(b + j);
                b1.Store(b + j + half);
            }

            for (; j < length; j++)
            {
                double t0 = TTerm.Of(r0[j] - centre[j]);
                double t1 = TTerm.Of(r1[j] - centre[j]);
                double t2 = TTerm.Of(r2[j] - centre[j]);
                double t3 = TTerm.Of(r3[j] - centre[j]);
                a[j] += (f[0] * t0) + (f[2] * t1) + (f[4] * t2) + (f[6] * t3);
                b[j] += (f[1] * t0) + (f[3] * t1) + (f[5] * t2) + (f[7] * t3);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static unsafe void AddOne<TTerm>(
        Vector<float> value, Vector<double> lowCentre, Vector<double> highCentre, double* factors,
        ref Vector<double> a0, ref Vector<double> a1, ref Vector<double> b0, ref Vector<double> b1)
        where TTerm : ICellTerm
    {
        Vector<double> low = TTerm.Of(Vector.WidenLower(value) - lowCentre);
        Vector<double> high = TTerm.Of(Vector.WidenUpper(value) - highCentre);
        Vector<double> first = new(factors[0]), second = new(factors[1]);
        a0 = Vector.MultiplyAddEstimate(first, low, a0);
        a1 = Vector.MultiplyAddEstimate(first, high, a1);
        b0 = Vector.MultiplyAddEstimate(second, low, b0);
        b1 = Vector.MultiplyAddEstimate(second, high, b1);
    }
}
