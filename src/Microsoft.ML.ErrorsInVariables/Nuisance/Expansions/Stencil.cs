using MathNet.Numerics;
using Microsoft.ML.ErrorsInVariables.DataViews;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>One copy of a row: how far it is moved along each independent error, in standard deviations.</summary>
internal sealed record StencilPoint(double[] Steps, double Weight, double[] Gradient);

/// <summary>The operator exp(−∇²/2), which undoes standard normal noise, as a series in central differences δ².</summary>
/// <remarks>Each δ² lowers a polynomial's degree by 2. So a series of order m is exact up to the degree 2m + 1.</remarks>
/// <param name="orders">The highest power of each error's δ².</param>
/// <param name="total">That of all together.</param>
internal sealed class Stencil(int[] orders, int total)
{
    /// <summary>About that of Gauss-Hermite nodes. Any other is as exact for polynomials.</summary>
    private const double Spacing = 1.25;

    /// <param name="relativeErrors">The relative standard error of each error's variance.</param>
    public StencilPoint[] Points(double[] relativeErrors)
    {
        const double Step = 1e-6;
        int[] estimated = [.. Enumerable.Range(0, orders.Length).Where(a => relativeErrors[a] > 0)];
        StencilPoint At(int[] offsets)
        {
            double weight = Weight(offsets, _ => 1);
            double Slope(int own) => weight == 0 ? 0 : ((Weight(offsets, a => a == own ? 1 + Step : 1) / weight) - 1) / Step;
            return new(
                Array.ConvertAll(offsets, offset => Spacing * offset),
                weight,
                Array.ConvertAll(estimated, a => relativeErrors[a] * Slope(a)));
        }

        return [.. Offsets(0, total).Select(At)];
    }

    /// <summary>The coefficients of exp(−v∂²/2) in δ², where ∂ = 2 asinh(δ/2) over the spacing.</summary>
    private static double[] Series(int order, double variance)
    {
        double Exponent(int m) => variance * (m % 2 == 0 ? 1 : -1) / (Spacing * Spacing * m * m * SpecialFunctions.Binomial(2 * m, m));
        double[] series = [1, .. new double[order]];
        for (int m = 1; m <= order; m++)
        {
            series[m] = Enumerable.Range(1, m).Sum(k => k * Exponent(k) * series[m - k]) / m;
        }

        return series;
    }

    private IEnumerable<int[]> Offsets(int first, int left) => first == orders.Length
        ? [[]]
        : from offset in Enumerable.Range(-orders[first], (2 * orders[first]) + 1)
          where Math.Abs(offset) <= left
          from others in Offsets(first + 1, left - Math.Abs(offset))
          select (int[])[offset, .. others];

    private double Weight(int[] offsets, Func<int, double> variance)
    {
        double[] byOrder = [1, .. new double[total]];
        foreach (var (a, offset) in offsets.Index())
        {
            double[] series = Series(orders[a], variance(a)), earlier = byOrder;
            double Own(int m) => series[m] * ((m + offset) % 2 == 0 ? 1 : -1) * SpecialFunctions.Binomial(2 * m, m + offset);
            double Product(int order) => Enumerable.Range(0, Math.Min(order, orders[a]) + 1).Sum(m => Own(m) * earlier[order - m]);
            byOrder = [.. Enumerable.Range(0, total + 1).Select(Product)];
        }

        return byOrder.Sum();
    }
}
