using Eiv.ML.Tables.Columns;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Fitting;

/// <summary>Tells the library of the products and powers whose factors are not known exactly in every row.</summary>
internal static class Products
{
    /// <param name="noise">The rest of the declaration.</param>
    /// <param name="features">The features.</param>
    /// <param name="sources">The noise of each.</param>
    /// <param name="gapped">The names of those that have gaps.</param>
    public static MeasurementNoise? Declare(
        MeasurementNoise? noise,
        IReadOnlyList<Feature> features,
        IReadOnlyList<NoiseSource?> sources,
        IEnumerable<string> gapped)
    {
        // For each uncertain slot, whether its error only adds to it.
        var (uncertain, withGaps) = (new Dictionary<string, bool>(), gapped.ToHashSet());
        foreach (var (feature, source) in features.Zip(sources).Where(own => own.First.Parts is null))
        {
            foreach (var slot in source is not null || withGaps.Contains(feature.Name) ? feature.SlotNames : [])
            {
                uncertain[slot] = source?.IsAdditive ?? true;
            }
        }

        foreach (var product in features.Where(feature => feature.Parts?.Any(uncertain.ContainsKey) == true))
        {
            noise = With(noise ?? MeasurementNoise.None, product, uncertain);
            uncertain[product.Name] = false;
        }

        return noise;
    }

    private static MeasurementNoise With(MeasurementNoise noise, Feature product, Dictionary<string, bool> uncertain)
    {
        var factors = product.Parts!.OrderByDescending(uncertain.ContainsKey).ToArray();
        return (product.Derivation?.Coefficients, factors) switch
        {
            ([.. var lower, 1], _) when Array.TrueForAll(lower, coefficient => coefficient == 0) =>
                noise.WithProduct(product.Name, [.. lower.Select(_ => factors[0])]),
            ({ } coefficients, _) => noise.WithPolynomial(product.Name, factors[0], coefficients),
            (_, [var noisy, var exact]) when uncertain[noisy] && !uncertain.ContainsKey(exact) =>
                noise.WithInteraction(noisy, exact, product.Name),
            _ => noise.WithProduct(product.Name, factors),
        };
    }
}
