using Eiv.ML.Tool.Columns;
using Eiv.ML.Tool.Reading;
using Microsoft.ML.ErrorsInVariables;

namespace Eiv.ML.Tool.Fitting;

/// <summary>
/// The measurement error of a file's features, from the options and the cells. Each way to declare it is a case here.
/// </summary>
/// <param name="Measurement">What the library is told; null if all features are exact.</param>
/// <param name="Sources">For each feature, in words, where its noise comes from; null if it is exact.</param>
/// <param name="Basis">The same for all features together, as the end of a sentence.</param>
/// <param name="Deviations">Where some cells carry standard errors: for each feature, the one to use if its cells do
/// not.</param>
internal sealed record DeclaredNoise(
    MeasurementNoise? Measurement, string?[] Sources, string Basis = "", double[]? Deviations = null)
{
    /// <summary>
    /// Marks the features whose cells' own errors are read. One that --noise-sd names takes that value instead.
    /// </summary>
    public static List<BoundFeature> WithCellErrors(
        List<BoundFeature> features, FileProfile profile, NoiseArguments arguments, Notes notes)
    {
        var named = arguments.ByColumn(profile.File);
        return features.ConvertAll(bound =>
        {
            if (bound.Feature.Categories is not null
                || bound.Columns.All(column => profile.Columns[column].FirstWithError is null))
            {
                return bound;
            }

            var used = bound.Columns is [var only] && !named.ContainsKey(only);
            notes.Add(
                used
                    ? "The number after ± is taken as the cell's standard error"
                    : "The options give the noise, so ± is not used",
                bound.Feature.Name);
            return bound with { HasErrors = used };
        });
    }

    public static DeclaredNoise Of(TableFile file, IReadOnlyList<BoundFeature> features, NoiseArguments arguments)
    {
        var given = arguments.ByFeature(file, features);
        var readings = features.Max(bound => bound.Columns.Length);
        string?[] Describe(string what, double exact) =>
            [.. given.Select(value => value is null || value == exact ? null : $"{what} {value}")];
        double[] BySlot(double exact) =>
            [.. features
                .Zip(given)
                .SelectMany(pair => Enumerable.Repeat(pair.Second ?? exact, pair.First.Feature.SlotCount))];

        if (features.FirstOrDefault(bound => bound.HasErrors) is { } withErrors)
        {
            if (readings > 1 || arguments.AreReliabilities)
            {
                throw ToolException.BadUsage(
                    $"Column {Wording.Quote(withErrors.Feature.Name)} has its errors in its cells (±), "
                    + "which cannot be combined with "
                    + $"{(readings > 1 ? "--replicates" : arguments.Option)}. "
                    + "Give the other columns' noise with --noise-sd.");
            }

            return new(
                MeasurementNoise.FromStandardErrorColumn(FeatureView.ErrorColumn),
                [.. features.Zip(
                    Describe("standard deviation", 0),
                    (bound, other) => bound.HasErrors ? "each cell's standard error" : other)],
                "taken as known, from the standard errors of the values",
                [.. given.Select(value => value ?? 0)]);
        }

        if (readings > 1)
        {
            return new(
                MeasurementNoise.FromReplicates(FeatureView.ReplicateNames(readings)),
                [.. features.Select(bound => bound.Columns.Length > 1 ? $"spread of {bound.Columns.Length} readings" : null)],
                "estimated from the spread of replicate readings, whose mean was used");
        }

        return given.All(value => value is null) ? new(null, new string?[features.Count])
            : arguments.AreReliabilities
                ? new(
                    MeasurementNoise.FromReliabilities(BySlot(1)),
                    Describe("reliability", 1),
                    "derived from known reliabilities")
            : new(MeasurementNoise.FromStandardDeviations(BySlot(0)), Describe("standard deviation", 0), "taken as known");
    }
}
