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

    /// <summary>The columns of the readings after the first.</summary>
    public static string[] Replicates(int readings) =>
        [.. Enumerable.Range(2, readings - 1).Select(reading => $"Reading{reading}")];

    public static string Reference(int feature) => $"Reference{feature}";
}
