using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Columns;

/// <summary>Finds a saved model's features in a new file.</summary>
internal static class FeatureMatcher
{
    public static List<BoundFeature> Match(TableFile file, IReadOnlyList<Feature> features, Notes notes)
    {
        var bound = features.Select(feature => new BoundFeature(feature, Readings(file, feature))).ToList();
        var lacking = bound.Where(feature => feature is { Columns: [], Feature.Factors: null });
        if (lacking.Select(feature => feature.Feature.Columns[0]).ToList() is [_, ..] absent)
        {
            throw TableException.BadData(
                $"The model needs {Wording.List(absent)}, which the file lacks. Add each, empty if it was not measured. "
                + file.Inventory);
        }

        var claims =
            bound.SelectMany(feature => feature.Columns, (feature, column) => (feature.Feature.Name, Column: column));
        var byColumn = claims.GroupBy(claim => claim.Column, claim => claim.Name);
        if (byColumn.FirstOrDefault(column => column.Count() > 1) is { } shared)
        {
            throw TableException.BadData(
                $"Column {Wording.Quote(file.Names[shared.Key])} could be any of the model's {Wording.List(shared)}. "
                + "Give each a column with its exact name.");
        }

        foreach (var feature in bound.Where(feature => feature.Columns.Length < feature.Feature.Columns.Count))
        {
            notes.Add("Averaged over fewer readings than in training", feature.Feature.Name);
        }

        return bound;
    }

    /// <summary>12% may have been saved as 12 or as 0.12, and dollars are not euros.</summary>
    public static void CheckUnits(FileProfile profile, IEnumerable<BoundFeature> features)
    {
        var used = features.SelectMany(bound => bound.Columns, (bound, index) => (bound.Feature, index));
        foreach (var (feature, index) in used)
        {
            var column = profile.Columns[index];
            var (trained, found) = (feature.Symbol?[0] ?? '\0', column.Symbol);
            var bareMoney = (trained == '\0' || found == '\0') && trained != '%' && found != '%';
            if (trained != found && !bareMoney && (column.Words == 0 || column.HasLimits)
                && (column.FirstWithSymbol ?? column.FirstNumber) is { } example)
            {
                throw profile.File.Fault(example.Row, index, $"{example.Quoted} may be in another unit: in training "
                    + $"the column had {(trained == '\0' ? "no" : $"a {trained}")} sign. Write it the same way.");
            }
        }
    }

    // A column under the name of a group of readings is their mean, taken already.
    private static int[] Readings(TableFile file, Feature feature) =>
        feature.Columns.Select(file.Find).OfType<int>().ToArray() is [_, ..] readings ? readings
        : feature.Factors is null && file.Find(feature.Name) is { } mean ? [mean]
        : [];
}
