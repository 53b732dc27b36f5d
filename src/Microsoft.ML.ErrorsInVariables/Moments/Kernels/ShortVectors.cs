using System.Numerics;
using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>Inlined vector steps for the solver's inner loops, where rows are too short to repay a library call.</summary>
internal static class ShortVectors
{
    /// <summary>Equals <c>for i: sum += x[i] * y[i]</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe double Dot(double* x, double* y, int length)
    {
        int lanes = Vector<double>.Count, i = 0;
        Vector<double> even = default, odd = default;
        for (; i + (2 * lanes) <= length; i += 2 * lanes)
        {
            even = Vector.MultiplyAddEstimate(Vector.Load(x + i), Vector.Load(y + i), even);
            odd = Vector.MultiplyAddEstimate(Vector.Load(x + i + lanes), Vector.Load(y + i + lanes), odd);
        }

        if (i + lanes <= length)
        {
            even = Vector.MultiplyAddEstimate(Vector.Load(x + i), Vector.Load(y + i), even);
            i += lanes;
        }

        double sum = Vector.Sum(even + odd);
        for (; i < length; i++)
        {
            sum += x[i] * y[i];
        }

        return sum;
    }

    /// <summary>Equals <c>for i: y[i] += factor * x[i]</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void AddMultiple(double factor, double* x, double* y, int length)
    {
        int lanes = Vector<double>.Count, i = 0;
        Vector<double> factors = new(factor);
        for (; i + lanes <= length; i += lanes)
        {
            Vector.MultiplyAddEstimate(factors, Vector.Load(x + i), Vector.Load(y + i)).Store(y + i);
        }

        for (; i < length; i++)
        {
            y[i] += factor * x[i];
        }
    }

    /// <inheritdoc cref="Dot(double*, double*, int)"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        fixed (double* left = x, right = y[..x.Length])
        {
            return Dot(left, right, x.Length);
        }
    }

    /// <inheritdoc cref="AddMultiple(double, double*, double*, int)"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void AddMultiple(double factor, ReadOnlySpan<double> x, Span<double> y)
    {
        fixed (double* source = x, target = y[..x.Length])
        {
            AddMultiple(factor, source, target, x.Length);
        }
    }
}
