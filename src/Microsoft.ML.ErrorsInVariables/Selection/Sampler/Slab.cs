using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>One normal part of a slab.</summary>
internal readonly struct SlabPart(double weight, double mean, double variance)
{
    public double Mean { get; } = mean;

    public double Precision { get; } = 1 / variance;

    /// <summary>The density at the mean, times √(2π).</summary>
    public double Height { get; } = weight / Math.Sqrt(variance);

    /// <summary>The density at x is Height × exp(Offset + Score × x − Precision × x²/2).</summary>
    public double Score { get; } = mean / variance;

    public double Offset { get; } = -mean * mean / (2 * variance);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Exponent(double value) => -(value - Mean) * (value - Mean) * Precision / 2;

    /// <summary>The logarithm of the joint density of some coefficients, up to a constant for each.</summary>
    public double LogDensity(ReadOnlySpan<double> values)
    {
        double sum = values.Length * Math.Log(Height);
        foreach (double value in values)
        {
            sum += Exponent(value);
        }

        return sum;
    }
}

/// <summary>The prior of a coefficient that is not 0: a mixture of two normals with the same variance.</summary>
internal sealed record Slab(SlabPart First, SlabPart Second)
{
    /// <summary>For a slot that the user keeps in: too wide to shrink it.</summary>
    public static Slab Flat { get; } = new(new(0.5, 0, Tuning.FlatVariance), new(0.5, 0, Tuning.FlatVariance));

    public SlabPart this[int part] => part == 0 ? First : Second;

    /// <summary>Effects around ±a, where a² is the share <paramref name="commonShare"/> of their mean square.</summary>
    public static Slab Bimodal(double meanSquare, double commonShare)
    {
        double size = Math.Sqrt(commonShare * meanSquare), spread = (1 - commonShare) * meanSquare;
        return new(new(0.5, size, spread), new(0.5, -size, spread));
    }

    /// <summary>The chance that a coefficient of this value came from the first part.</summary>
    public double ShareOfFirst(double value) =>
        1 / (1 + (Second.Height / First.Height * Math.Exp(Second.Exponent(value) - First.Exponent(value))));

    /// <summary>The logarithm of the joint density of some coefficients, up to a constant for each.</summary>
    public double LogDensity(ReadOnlySpan<double> values)
    {
        double sum = 0, product = 1;
        foreach (double value in values)
        {
            double first = First.Exponent(value);
            double second = Second.Exponent(value);
            double ratio = Math.Exp(-Math.Abs(first - second));
            sum += Math.Max(first, second);
            product *= first > second ? First.Height + (ratio * Second.Height) : (ratio * First.Height) + Second.Height;
            if (product is > 1e100 or < 1e-100)
            {
                (sum, product) = (sum + Math.Log(product), 1);
            }
        }

        return sum + Math.Log(product);
    }
}
