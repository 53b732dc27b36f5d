using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Diagnostics;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>
/// What is known about the error in the features. Errors are taken to have mean zero and to be independent of the
/// true values, and of each other and the label's unless a correlation is given.
/// </summary>
/// <remarks>
/// One value for all slots leaves one-hot categories exact, and one variance or standard deviation also 0/1 flags.
/// In a dictionary, a column's name stands for all its slots.
/// </remarks>
public sealed partial class MeasurementNoise
{
    private MeasurementNoise(NoiseDeclaration declaration) => Declaration = declaration;

    private MeasurementNoise(
        NoiseSource source,
        double[]? levels = null,
        Dictionary<string, double>? levelsBySlot = null,
        string[]? columns = null)
        : this(new NoiseDeclaration([new(source, levels, levelsBySlot, columns ?? [])], [], [], null, null))
    {
    }

    private delegate double ToLevel(double value, Phrase where);

    internal NoiseDeclaration Declaration { get; }

    /// <summary>The vector columns that it reads.</summary>
    internal string[] Columns => Declaration.VectorColumns;

    /// <summary>Known error variances, in the squared units of the input column.</summary>
    /// <param name="variances">One value for all slots, or one for each.</param>
    /// <returns>The noise.</returns>
    public static MeasurementNoise FromVariances(params double[] variances) =>
        ByPosition(NoiseSource.Deviations, variances, Variance);

    /// <summary>Known error variances, in the squared units of the input column.</summary>
    /// <param name="variances">Values by slot name. Slots that are not named are exact.</param>
    /// <returns>The noise.</returns>
    public static MeasurementNoise FromVariances(IReadOnlyDictionary<string, double> variances) =>
        ByName(NoiseSource.Deviations, variances, Variance);

    /// <summary>Known error standard deviations, in the units of the input column.</summary>
    /// <param name="standardDeviations">One value for all slots, or one for each.</param>
    /// <returns>The noise.</returns>
    public static MeasurementNoise FromStandardDeviations(params double[] standardDeviations) =>
        ByPosition(NoiseSource.Deviations, standardDeviations, Deviation);

    /// <summary>Known error standard deviations, in the units of the input column.</summary>
    /// <param name="standardDeviations">Values by slot name. Slots that are not named are exact.</param>
    /// <returns>The noise.</returns>
    public static MeasurementNoise FromStandardDeviations(IReadOnlyDictionary<string, double> standardDeviations) =>
        ByName(NoiseSource.Deviations, standardDeviations, Deviation);

    /// <summary>Known reliabilities: r means that the share 1 − r of a slot's observed variance is error.</summary>
    /// <param name="reliabilities">One value for all slots, or one for each; above 0 and at most 1.</param>
    /// <returns>The noise.</returns>
    public static MeasurementNoise FromReliabilities(params double[] reliabilities) =>
        ByPosition(NoiseSource.Shares, reliabilities, Reliability);

    /// <summary>Known reliabilities: r means that the share 1 − r of a slot's observed variance is error.</summary>
    /// <param name="reliabilities">Values by slot name, above 0 and at most 1. Slots that are not named are exact.</param>
    /// <returns>The noise.</returns>
    public static MeasurementNoise FromReliabilities(IReadOnlyDictionary<string, double> reliabilities) =>
        ByName(NoiseSource.Shares, reliabilities, Reliability);

    /// <summary>
    /// Further readings of the same features. The trainer fits on the mean of each cell's readings, and estimates
    /// the error variance from their spread. A slot that is never read twice is exact.
    /// </summary>
    /// <remarks>The fitted model scores from the input column alone, so scoring needs no replicate column.</remarks>
    /// <param name="columnNames">
    /// Columns of the input column's type and size. NaN marks a reading that was not taken.
    /// </param>
    /// <returns>The noise.</returns>
    public static MeasurementNoise FromReplicates(params string[] columnNames) =>
        Replicates(NoiseSource.Replicates, columnNames);

    /// <summary>A standard error for every cell. Scoring does not need the column.</summary>
    /// <param name="columnName">
    /// A column of the input column's type and size. A value whose standard error is NaN gets the mean error variance
    /// of the slot's other values, with a warning.
    /// </param>
    /// <returns>The noise.</returns>
    public static MeasurementNoise FromStandardErrorColumn(string columnName)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(columnName);
        return new(NoiseSource.StandardErrors, columns: [columnName]);
    }

    /// <summary>The declaration for one column's slots.</summary>
    internal DeclaredNoise For(SlotFinder finder) => Declaration.For(finder);

    private static MeasurementNoise Replicates(NoiseSource source, string[] columnNames)
    {
        ArgumentNullException.ThrowIfNull(columnNames);
        bool hasRepeats = columnNames.Distinct().Count() < columnNames.Length;
        if (columnNames.Length == 0 || columnNames.Any(string.IsNullOrWhiteSpace) || hasRepeats)
        {
            throw new ArgumentException("Name at least one replicate column, and each only once.", nameof(columnNames));
        }

        return new(source, columns: [.. columnNames]);
    }

    private static MeasurementNoise ByPosition(NoiseSource source, double[] values, ToLevel convert)
    {
        ArgumentNullException.ThrowIfNull(values);
        double Level(double value, int slot) =>
            convert(value, values.Length == 1 ? (Phrase)$"all [slots]" : $"[slot] {slot}");
        return values.Length == 0
            ? throw new ArgumentException(
                "The noise has no values. Give one value for all slots, or one for each.", nameof(values))
            : new(source, levels: [.. values.Select(Level)]);
    }

    private static MeasurementNoise ByName(NoiseSource source, IReadOnlyDictionary<string, double> values, ToLevel convert)
    {
        ArgumentNullException.ThrowIfNull(values);
        return new(
            source,
            levelsBySlot: values.ToDictionary(pair => pair.Key, pair => convert(pair.Value, $"[slot] {pair.Key:slot}")));
    }

    private static double Variance(double value, Phrase where) =>
        value is >= 0 and <= SlotStatistics.Largest * SlotStatistics.Largest
            ? Math.Sqrt(value)
            : throw Invalid("noise variance", value, where, "a finite number, 0 or more");

    private static double Deviation(double value, Phrase where) =>
        value is >= 0 and <= SlotStatistics.Largest
            ? value
            : throw Invalid("noise standard deviation", value, where, "a finite number, 0 or more");

    private static double Reliability(double value, Phrase where) =>
        value is > 0 and <= 1 ? 1 - value : throw Invalid("reliability", value, where, "a number above 0 and at most 1");

    private static ArgumentOutOfRangeException Invalid(string what, double value, Phrase where, string need)
    {
        Phrase message = $"The {what} for {where} is {value}. Give {need}.";
        return message.As(Concern.InvalidArgument).AttachTo(new ArgumentOutOfRangeException(null, $"{message}"));
    }
}
