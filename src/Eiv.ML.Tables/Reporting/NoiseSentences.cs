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
        var additive = noisy.FindAll(feature => feature.Source.IsAdditive);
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
            .. noisy.Except(additive).GroupBy(feature => feature.Source.Kind).Select(alike => OfKind([.. alike], data)),
            data.Noise.OfLabel is { } label ? OfLabel(label, data) : null,
            .. Correlations(data.Noise),
        ];
        return string.Join(' ', sentences.OfType<string>());
    }

    public static IEnumerable<string> Correlations(DeclaredNoise noise) => noise.Correlations
        .Select(set => $"The errors of {Wording.Some(set.Names)} were taken to have a correlation of {set.Value}.")
        .Concat(
            noise.ReplicatesTogether ? ["The errors' correlations were estimated from replicates taken together."] : []);

    private static string OfKind(List<(string Name, NoiseSource Source)> alike, Design data) => alike[0].Source.Kind switch
    {
        NoiseKind.Reference => $"A validation subsample had the true value of {Which(alike)}, whose reading was allowed to "
            + "be shifted and scaled or, for classes, to be wrong in any way. Coefficients are those of the true values.",
        NoiseKind.Validation => $"An external validation study of {Wording.Count(data.Noise.Study!.Rows, "observation")} "
            + $"had both the reading and the true value of {Wording.Some([.. alike.Select(own => own.Name)])}. Its "
            + "calibration was assumed to hold in the main study, and the standard errors allow for its size.",
        NoiseKind.Misclassification => $"We corrected for misclassification of {Which(alike)}. The rates were taken as "
            + "known, and as non-differential.",
        NoiseKind.Censoring => $"Values of {Wording.Some([.. alike.Select(own => own.Name)])} beyond a limit were treated "
            + "as censored, under a normal model given the other variables.",
        NoiseKind.Instruments => $"We used instrumental variables for {Which(alike)}, assumed to be related to the "
            + "outcome only through the regressors' true values.",
        _ => $"The error of {Wording.Some([.. alike.Select(own => own.Name)])} was derived from that of the factors.",
    };

    private static string OfLabel(NoiseSource label, Design data) => label.Kind switch
    {
        NoiseKind.Deviation or NoiseKind.StandardErrors =>
            $"The outcome's own measurement error was taken as known ({label.Words}).",
        NoiseKind.Replicates => $"The outcome was the mean of its readings, and its error came from the {label.Words}.",
        NoiseKind.Censoring =>
            "Outcomes beyond a limit were treated as censored, with normal residuals (Tobit regression).",
        NoiseKind.Reference => $"A validation subsample had the true outcome ({label.Words}), which the model describes.",
        _ => OfKind([($"the outcome {data.Label}", label)], data),
    };

    private static string Which(List<(string Name, NoiseSource Source)> noisy) => noisy.Count <= Wording.MostNamed
        ? Wording.And(noisy.Select(feature => $"{feature.Name} ({feature.Source.Words})"))
        : $"{noisy.Count:N0} variables"
            + (noisy.DistinctBy(feature => feature.Source.Words).Count() == 1 ? $" ({noisy[0].Source.Words})" : "");

    private static string Basis(NoiseKind kind) => kind switch
    {
        NoiseKind.Deviation => "taken as known",
        NoiseKind.Reliability => "derived from known reliabilities",
        NoiseKind.Ratio => "estimated from a known ratio of error variances (Deming regression)",
        NoiseKind.Replicates => "estimated from the spread of replicate readings, whose mean was used",
        _ => "derived from the standard errors of the values",
    };
}
