using Eiv.ML.Tables.Columns;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tables.Fitting;

/// <summary>The products and powers whose factors are not known exactly in every row, for the library.</summary>
internal sealed class Products
{
    /// <summary>For each slot that is not known exactly, whether it has only gaps or additive noise.</summary>
    private readonly Dictionary<string, bool> _uncertain = [];
    private readonly List<Feature> _products = [];

    /// <param name="features">The features.</param>
    /// <param name="sources">The noise of each.</param>
    /// <param name="gapped">The names of those that have gaps.</param>
    public Products(IReadOnlyList<Feature> features, IReadOnlyList<NoiseSource?> sources, IEnumerable<string> gapped)
    {
        var withGaps = gapped.ToHashSet();
        foreach (var (feature, source) in features.Zip(sources).Where(own => own.First.Parts is null))
        {
            foreach (var slot in source is not null || withGaps.Contains(feature.Name) ? feature.SlotNames : [])
            {
                _uncertain[slot] = source?.IsAdditive ?? true;
            }
        }

        foreach (var product in features.Where(feature => feature.Parts?.Any(_uncertain.ContainsKey) == true))
        {
            _products.Add(product);
            _uncertain[product.Name] = false;
        }
    }

    /// <summary>Those that are more than an interaction of one such factor with an exact one.</summary>
    public IEnumerable<Feature> General => _products.Where(product => !IsInteraction(product));

    /// <summary>Adds them to the rest of a declaration.</summary>
    public MeasurementNoise? Declare(MeasurementNoise? noise) =>
        _products.Aggregate(noise, (declared, product) => With(declared ?? MeasurementNoise.None, product));

    private string[] Factors(Feature product) => [.. product.Parts!.OrderByDescending(_uncertain.ContainsKey)];

    private bool IsInteraction(Feature product) =>
        Factors(product) is [var noisy, var exact] && _uncertain[noisy] && !_uncertain.ContainsKey(exact);

    private MeasurementNoise With(MeasurementNoise noise, Feature product)
    {
        var factors = Factors(product);
        return product.Derivation?.Coefficients switch
        {
            null when IsInteraction(product) => noise.WithInteraction(factors[0], factors[1], product.Name),
            null => noise.WithProduct(product.Name, factors),
            [.. var lower, 1] when Array.TrueForAll(lower, coefficient => coefficient == 0) =>
                noise.WithProduct(product.Name, [.. lower.Select(_ => factors[0])]),
            var coefficients => noise.WithPolynomial(product.Name, factors[0], coefficients),
        };
    }
}
