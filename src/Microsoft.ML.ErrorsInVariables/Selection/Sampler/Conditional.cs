using System.Runtime.CompilerServices;
using MathNet.Numerics.Distributions;
using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>A coefficient's distribution given the others, were it from one part of its slab.</summary>
/// <param name="Mean">Its mean.</param>
/// <param name="Spread">Its standard deviation.</param>
/// <param name="Factor">
/// The part's odds against a coefficient of 0 are Factor × exp(Exponent), before the prior odds.
/// </param>
/// <param name="Exponent">See <paramref name="Factor"/>.</param>
internal readonly record struct Conditional(double Mean, double Spread, double Factor, double Exponent)
{
    /// <summary>Beyond this many standard deviations a normal's tail is as good as exponential.</summary>
    private const double FarTail = 8;

    /// <summary>For a likelihood of exp(score × θ − information × θ²/2).</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Conditional Of(in SlabPart part, double information, double score)
    {
        double variance = 1 / (information + part.Precision), spread = Math.Sqrt(variance), total = score + part.Score;
        return new(total * variance, spread, part.Height * spread, part.Offset + (total * total * variance / 2));
    }

    /// <summary>The same for both parts of a slab, which share their spread.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static (Conditional First, Conditional Second) Of(Slab slab, double information, double score)
    {
        Conditional first = Of(slab.First, information, score);
        double total = score + slab.Second.Score, mean = total * first.Spread * first.Spread;
        return (first, new(mean, first.Spread, slab.Second.Height * first.Spread, slab.Second.Offset + (total * mean / 2)));
    }

    /// <summary>The logarithm of the chance of lying within the bounds, and the mean there.</summary>
    public (double LogMass, double Mean) Within(double lower, double upper)
    {
        var (sign, near, far) = Standardised(lower, upper);
        if (near > FarTail || far - near < 1e-6)
        {
            double width = Math.Min(far - near, 1 / Math.Max(near, 1));
            double inside = near + Math.Min(width, (far - near) / 2);
            return (Normal.PDFLn(0, 1, near) + Math.Log(width), Mean + (sign * Spread * inside));
        }

        double mass = Normal.CDF(0, 1, -near) - Normal.CDF(0, 1, -far);
        return (Math.Log(mass), Mean + (sign * Spread * (Normal.PDF(0, 1, near) - Normal.PDF(0, 1, far)) / mass));
    }

    /// <summary>The value within the bounds that a uniform draw stands for.</summary>
    public double Draw(double lower, double upper, double uniform)
    {
        var (sign, near, far) = Standardised(lower, upper);
        double value = near > FarTail
            ? near - (Math.Log(1 - (uniform * (1 - Math.Exp(near * (near - far))))) / near)
            : -Normal.InvCDF(0, 1, double.Lerp(Normal.CDF(0, 1, -near), Normal.CDF(0, 1, -far), Math.Max(uniform, 1e-12)));
        return Math.Clamp(Mean + (sign * Spread * value), lower, upper);
    }

    /// <summary>The bounds in standard deviations, turned so that they lie mostly above the mean.</summary>
    private (int Sign, double Near, double Far) Standardised(double lower, double upper)
    {
        double low = (lower - Mean) / Spread, high = (upper - Mean) / Spread;
        return low >= -high ? (1, low, high) : (-1, -high, -low);
    }
}
