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

    /// <summary>Equals <c>for i: result[i] = a * x[i] + b * y[i]</c>. The result may be either of them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void Combine(
        double a, ReadOnlySpan<double> x, double b, ReadOnlySpan<double> y, Span<double> result)
    {
        int lanes = Vector<double>.Count, i = 0;
        fixed (double* first = x, second = y[..x.Length], target = result[..x.Length])
        {
            for (; i + lanes <= x.Length; i += lanes)
            {
                Vector.MultiplyAddEstimate(new(a), Vector.Load(first + i), b * Vector.Load(second + i)).Store(target + i);
            }

            for (; i < x.Length; i++)
            {
                target[i] = (a * first[i]) + (b * second[i]);
            }
        }
    }

    /// <summary>Equals <c>for i: sums[i] += a * x[i] + b * y[i]</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void AddMultiples(
        double a, ReadOnlySpan<double> x, double b, ReadOnlySpan<double> y, Span<double> sums)
    {
        int lanes = Vector<double>.Count, i = 0;
        Vector<double> ofFirst = new(a), ofSecond = new(b);
        fixed (double* first = x, second = y[..x.Length], target = sums[..x.Length])
        {
            for (; i + lanes <= x.Length; i += lanes)
            {
                Vector<double> part = Vector.MultiplyAddEstimate(ofFirst, Vector.Load(first + i), Vector.Load(target + i));
                Vector.MultiplyAddEstimate(ofSecond, Vector.Load(second + i), part).Store(target + i);
            }

            for (; i < x.Length; i++)
            {
                target[i] += (a * first[i]) + (b * second[i]);
            }
        }
    }

    /// <summary>Equals <c>for i: result[i] = factor * x[i]</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void Multiply(double factor, ReadOnlySpan<double> x, Span<double> result)
    {
        int lanes = Vector<double>.Count, i = 0;
        fixed (double* source = x, target = result[..x.Length])
        {
            for (; i + lanes <= x.Length; i += lanes)
            {
                (factor * Vector.Load(source + i)).Store(target + i);
            }

            for (; i < x.Length; i++)
            {
                target[i] = factor * source[i];
            }
        }
    }

    /// <summary>Equals <c>for i: result[i] = x[i] * x[i]</c>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void Square(ReadOnlySpan<double> x, Span<double> result)
    {
        int lanes = Vector<double>.Count, i = 0;
        fixed (double* source = x, target = result[..x.Length])
        {
            for (; i + lanes <= x.Length; i += lanes)
            {
                (Vector.Load(source + i) * Vector.Load(source + i)).Store(target + i);
            }

            for (; i < x.Length; i++)
            {
                target[i] = source[i] * source[i];
            }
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
