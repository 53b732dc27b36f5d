namespace Eiv.ML.Tables.Columns;

/// <summary>The names of the columns that the tool makes for the library.</summary>
internal static class ViewColumns
{
    public const string Features = "Features";
    public const string Means = "MeanReading";
    public const string Errors = "StandardErrors";
    public const string Label = "Label";
    public const string LabelErrors = "LabelErrors";
    public const string Weight = "Weight";
    public const string Frequency = "Frequency";
    public const string Trials = "Trials";
    public const string Cluster = "Cluster";
    public const string Exposure = "Exposure";
    public const string Event = "Event";
    public const string Entry = "Entry";
    public const string Strata = "Strata";

    /// <summary>The columns of the readings after the first.</summary>
    public static string[] Replicates(int readings) =>
        [.. Enumerable.Range(2, readings - 1).Select(reading => $"Reading{reading}")];

    /// <summary>The label's readings after the first.</summary>
    public static string[] LabelReplicates(int readings) => [.. Replicates(readings).Select(name => $"{Label}{name}")];

    /// <summary>The true value of each of a feature's slots.</summary>
    /// <param name="position">The feature's, or the number of features for the label.</param>
    /// <param name="feature">The feature.</param>
    public static string[] References(int position, Feature feature) => Slots($"Reference{position}", feature);

    /// <summary>The side of a limit, for a position as in <see cref="References"/>.</summary>
    public static string Side(int position) => $"Side{position}";

    /// <summary>The slots of an instrument or an auxiliary.</summary>
    public static string[] Of(BoundFeature extra) => Slots($"Column{extra.Columns[0]}", extra.Feature);

    private static string[] Slots(string name, Feature feature) =>
        [.. Enumerable.Range(0, feature.SlotCount).Select(slot => $"{name}Slot{slot}")];
}
