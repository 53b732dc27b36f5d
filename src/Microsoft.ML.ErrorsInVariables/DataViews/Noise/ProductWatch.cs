using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>One pass over the products of a noisy slot w with an exact one g. A product's error is g times w's.</summary>
internal sealed class ProductWatch(Product[] products, SlotNames slots)
{
    /// <summary>A file may hold the product to few digits.</summary>
    private const double Rounding = 1e-3;

    // Weights and sums of products of the exact factors, and of a 1 after them.
    private readonly MatrixView _weights = new(products.Length + 1, products.Length + 1);
    private readonly MatrixView _sums = new(products.Length + 1, products.Length + 1);

    /// <summary>Checks a row as it was given.</summary>
    public void Check(ReadOnlySpan<float> cells, long position)
    {
        foreach (var (slot, noisy, exact) in products)
        {
            double expected = (double)cells[noisy] * cells[exact];
            if (Math.Abs(cells[slot] - expected) > Rounding * (Math.Abs(expected) + Math.Abs(cells[slot])))
            {
                throw new EivDataException(
                    $"[slot|Slot] {slots[slot]:slot} is {cells[slot]} in [row] {position} (counted from 0), "
                    + $"but '{slots[noisy]}' times '{slots[exact]}' is {expected:G7}. "
                    + $"An interaction must be the plain product of the two: compute it from the same columns.");
            }
        }
    }

    /// <summary>Makes each product that of the row as it is fitted, whose noisy factor may be a mean of readings.</summary>
    public void Add(Span<float> cells, double weight)
    {
        Span<double> factors = stackalloc double[products.Length + 1];
        factors[^1] = 1;
        for (int i = 0; i < products.Length; i++)
        {
            var (slot, noisy, exact) = products[i];
            cells[slot] = cells[noisy] * cells[exact];
            factors[i] = float.IsNaN(cells[slot]) ? double.NaN : cells[exact];
        }

        for (int a = 0; a < factors.Length; a++)
        {
            for (int b = 0; b < factors.Length; b++)
            {
                _weights[a, b] += weight * Present.Of(factors[a] * factors[b]);
                _sums[a, b] += weight * Centred.Of(factors[a] * factors[b]);
            }
        }
    }

    /// <summary>The noise with that of the products, which follows from their factors'.</summary>
    public SlotNoise Extend(SlotNoise noise)
    {
        double Mean(int a, int b) => _weights[a, b] > 0 ? _sums[a, b] / _weights[a, b] : 0;
        double Likeness(int a, int b) =>
            Mean(a, a) * Mean(b, b) > 0 ? Math.Clamp(Mean(a, b) / Math.Sqrt(Mean(a, a) * Mean(b, b)), -1, 1) : 0;
        List<NoiseLink> links = [.. noise.Links];
        foreach (var (i, (slot, noisy, exact)) in products.Index())
        {
            if (noise.Variances[exact] > 0 || products.Any(other => other.Slot == noisy || other.Slot == exact))
            {
                Compatibility.Check([Capability.Interaction, Capability.NoisyFactors], slots.List([slot, noisy, exact]));
            }

            noise.Variances[slot] = noise.Variances[noisy] * Mean(i, i);
            noise.ScoringVariances[slot] = noise.ScoringVariances[noisy] * Mean(i, i);
            var partners = noise.Links.Where(link => link.First == noisy || link.Second == noisy)
                .ToDictionary(link => link.First == noisy ? link.Second : link.First, link => link.Correlation);
            partners[noisy] = 1;
            links.AddRange(
                partners.Select(
                    partner => new NoiseLink(slot, partner.Key, partner.Value * Likeness(i, products.Length))));
            links.AddRange(products.Take(i).Select((other, k) =>
                new NoiseLink(slot, other.Slot, partners.GetValueOrDefault(other.Noisy) * Likeness(i, k))));
        }

        return noise with
        {
            Links = [.. links.Where(link => link.Correlation != 0)],
            Factors = products.ToDictionary(product => product.Slot, product => product.Noisy),
        };
    }
}
