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

    /// <param name="position">A feature's, or the number of features for the label.</param>
    public static string Reference(int position) => $"Reference{position}";

    /// <inheritdoc cref="Reference"/>
    public static string Side(int position) => $"Side{position}";

    /// <summary>The columns of an instrument or an auxiliary: its number, or a dummy for each level but the base.</summary>
    public static IEnumerable<string> Of(BoundFeature extra) =>
        Enumerable.Range(0, extra.Feature.SlotCount).Select(slot => $"Column{extra.Columns[0]}Slot{slot}");
}
