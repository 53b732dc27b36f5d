using Eiv.ML.Tables.Fitting;

namespace Eiv.ML.Tables.Reporting;

/// <summary>What was assumed of the measurement error, in sentences that a paper could use.</summary>
internal static class NoiseSentences
{
    public static string Write(Design data)
    {
        var noisy = data.Features
            .Zip(data.Noise.Sources, (feature, source) => (feature.Name, Source: source!))
            .Where(feature => feature.Source is not null).ToList();
        var validated = noisy.FindAll(feature => feature.Source.Kind == NoiseKind.Reference);
        var products = noisy.FindAll(feature => feature.Source.Kind == NoiseKind.Product);
        var additive = noisy.Except(validated).Except(products).ToList();
        var bases = additive.Select(feature => Basis(feature.Source.Kind)).Distinct();
        string?[] sentences =
        [
            noisy.Count == 0 ? "The regressors were treated as measured without error." : null,
            additive.Count > 0
                ? $"We allowed for additive measurement error in {Which(additive)}, assumed to have mean zero and to be "
                    + (Correlations(data.Noise).Any()
                        ? "independent of the true values."
                        : "independent of the true values, of the outcome and across variables.")
                    + $" Its variance was {Wording.And(bases, "or")}."
                : null,
            products.Count > 0 ? "The error of a product was derived from that of its noisy factor." : null,
            validated.Count > 0
                ? $"A validation subsample had the true value of {Which(validated)}, "
                    + "whose reading was allowed to be shifted and scaled. Coefficients are those of the true values."
                : null,
            data.Noise.OfLabel is { } label
                ? $"The outcome's own measurement error was taken as known ({label.Words})."
                : null,
            .. Correlations(data.Noise),
        ];
        return string.Join(' ', sentences.OfType<string>());
    }

    public static IEnumerable<string> Correlations(DeclaredNoise noise) => noise.Correlations
        .Select(set => $"The errors of {Wording.Some(set.Names)} were taken to have a correlation of {set.Value}.")
        .Concat(
            noise.ReplicatesTogether ? ["The errors' correlations were estimated from replicates taken together."] : []);

    private static string Which(List<(string Name, NoiseSource Source)> noisy) => noisy.Count <= Wording.MostNamed
        ? Wording.And(noisy.Select(feature => $"{feature.Name} ({feature.Source.Words})"))
        : $"{noisy.Count:N0} variables"
            + (noisy.DistinctBy(feature => feature.Source).Count() == 1 ? $" ({noisy[0].Source.Words})" : "");

    private static string Basis(NoiseKind kind) => kind switch
    {
        NoiseKind.Deviation => "taken as known",
        NoiseKind.Reliability => "derived from known reliabilities",
        NoiseKind.Ratio => "estimated from a known ratio of error variances (Deming regression)",
        NoiseKind.Replicates => "estimated from the spread of replicate readings, whose mean was used",
        _ => "derived from the standard errors of the values",
    };
}
