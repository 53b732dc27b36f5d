using Eiv.ML.Tables.Columns;

namespace Eiv.ML.Tables.Fitting;

/// <summary>Settles, for each feature and then the label, the one source of its noise.</summary>
internal static class NoiseSources
{
    /// <param name="features">The features.</param>
    /// <param name="names">Their names.</param>
    /// <param name="carried">What the data's own columns say, for each feature and then the label.</param>
    /// <param name="arguments">What the options say.</param>
    /// <returns>Null for what is exact.</returns>
    public static NoiseSource?[] Settle(
        IReadOnlyList<Feature> features, FeatureNames names, IEnumerable<NoiseSource?> carried, NoiseArguments arguments)
    {
        NoiseSource?[] sources = [.. carried];
        foreach (var (name, source) in arguments.Stated)
        {
            var position = names.One(source.Option, name);
            RequireAllowed(source, name, position == names.Label ? null : features[position], sources[position]);
            sources[position] = source;
        }

        foreach (var (position, _) in features.Index().Where(feature => feature.Item.IsMeasured))
        {
            sources[position] ??= arguments.Shared;
        }

        sources = Array.ConvertAll(sources, source => source is { IsExact: false } ? source : null);
        var noisy =
            features.Where((_, position) => sources[position] is not null).SelectMany(own => own.SlotNames).ToHashSet();
        foreach (var (position, product) in features.Index().Where(feature => feature.Item.Parts is not null))
        {
            if (product.Parts!.Distinct().Where(noisy.Contains).ToList() is [_, ..] factors)
            {
                sources[position] = new(NoiseKind.Product, $"follows from that of {Wording.And(factors)}");
                noisy.Add(product.Name);
            }
        }

        return sources;
    }

    private static void RequireAllowed(NoiseSource source, string name, Feature? feature, NoiseSource? earlier)
    {
        var (option, quoted) = (source.Option, Wording.Quote(name));
        var isRates = source.Kind == NoiseKind.Misclassification;
        var problem =
            isRates && feature is not (null or { IsMeasured: true } or { Levels.Length: 2 })
                ? $"{option} names {quoted}, which does not have two levels. For more, give --reference."
            : !isRates && feature is null && source.Kind != NoiseKind.Deviation
                ? $"{option} names the label {quoted}, whose error is given with --noise-sd or --standard-error."
            : !isRates && feature is { IsMeasured: false }
                ? $"{option} names {quoted}, which is not a numeric feature of this fit. "
                    + "A category takes --misclassification or --reference, "
                    + "and the noise of a product follows from its factor's."
            : earlier is null ? null
            : earlier.Kind == source.Kind ? $"{option} has two values for {quoted}. Give one."
            : $"The noise of {quoted} is given by both {earlier.Option} and {option}. Keep one.";
        if (problem is not null)
        {
            throw TableException.BadUsage(problem);
        }
    }
}
