using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Fitting;

internal enum NoiseKind
{
    Deviation,
    Reliability,
    Ratio,
    Replicates,
    StandardErrors,
    Reference,
    Product,
}

/// <summary>Where the noise of one feature, or of the label, comes from.</summary>
/// <param name="Kind">The way it was declared.</param>
/// <param name="Words">The same for a reader.</param>
/// <param name="Value">The number that was given, for the kinds that take one.</param>
internal sealed record NoiseSource(NoiseKind Kind, string Words, double Value = 0)
{
    public bool IsExact => (Kind, Value) is (NoiseKind.Deviation, 0) or (NoiseKind.Reliability, 1);

    /// <summary>Whether an option gives its size as a number.</summary>
    public bool IsStated => Kind is NoiseKind.Deviation or NoiseKind.Reliability or NoiseKind.Ratio;

    public string Option => Kind switch
    {
        NoiseKind.Deviation => "--noise-sd",
        NoiseKind.Reliability => "--reliability",
        NoiseKind.Ratio => "--noise-ratio",
        NoiseKind.Replicates => "--replicates",
        NoiseKind.StandardErrors => "--standard-error",
        NoiseKind.Reference => "--reference",
        _ => "--interaction",
    };

    public static NoiseSource Stated(NoiseKind kind, double value) => new(kind, kind switch
    {
        NoiseKind.Deviation => $"standard deviation {value}",
        NoiseKind.Reliability => $"reliability {value}",
        _ => $"the label's error variance is {value} times its own",
    }, value);

    /// <summary>What sums hold of a feature's noise.</summary>
    public static NoiseSource? Summed(int readings, bool hasErrors) =>
        readings > 1 ? new(NoiseKind.Replicates, $"spread of {readings} readings")
        : hasErrors ? new(NoiseKind.StandardErrors, "each cell's standard error")
        : null;

    /// <summary>What a file's own columns say of some values.</summary>
    /// <param name="file">The file.</param>
    /// <param name="columns">The values' columns.</param>
    /// <param name="errors">The column of their standard errors.</param>
    /// <param name="reference">The column of their true values.</param>
    public static NoiseSource? Carried(TableFile file, int[] columns, int? errors, int? reference = null) =>
        reference is { } truth ? new(NoiseKind.Reference, $"true values in {file.Names[truth]}")
        : errors is { } column && column != columns[0]
            ? new(NoiseKind.StandardErrors, $"standard errors in {file.Names[column]}")
        : Summed(columns.Length, errors is not null);
}
