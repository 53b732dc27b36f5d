using Eiv.ML.Tables.Columns;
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
    Validation,
    Misclassification,
    Censoring,
    Instruments,
    Product,
}

/// <summary>Where the noise of one feature, or of the label, comes from.</summary>
/// <param name="Kind">The way it was declared.</param>
/// <param name="Words">The same for a reader.</param>
/// <param name="Value">The number that was given, for the kinds that take one.</param>
internal sealed record NoiseSource(NoiseKind Kind, string Words, double Value = 0)
{
    /// <summary>For misclassification, whose <see cref="Value"/> is the sensitivity.</summary>
    public double Specificity { get; private init; }

    /// <summary>The columns of the rows that the library reads for it, where their number varies.</summary>
    public IReadOnlyList<string> Columns { get; private init; } = [];

    public bool IsExact =>
        (Kind, Value, Specificity) is (NoiseKind.Deviation, 0, _) or (NoiseKind.Reliability, 1, _)
            or (NoiseKind.Misclassification, 1, 1);

    /// <summary>Whether it is an error of mean 0, and of a known or estimated variance, that adds to the value.</summary>
    public bool IsAdditive => Kind <= NoiseKind.StandardErrors;

    /// <summary>Whether the reading may be on another scale than the true value.</summary>
    public bool IsCalibrated => Kind is NoiseKind.Reference or NoiseKind.Validation;

    /// <summary>Whether an option gives its size as a number.</summary>
    public bool IsStated =>
        Kind is NoiseKind.Deviation or NoiseKind.Reliability or NoiseKind.Ratio or NoiseKind.Misclassification;

    public string Option => Kind switch
    {
        NoiseKind.Deviation => "--noise-sd",
        NoiseKind.Reliability => "--reliability",
        NoiseKind.Ratio => "--noise-ratio",
        NoiseKind.Replicates => "--replicates",
        NoiseKind.StandardErrors => "--standard-error",
        NoiseKind.Reference or NoiseKind.Validation => "--reference",
        NoiseKind.Misclassification => Misclassification.Option,
        NoiseKind.Censoring => "its limits",
        NoiseKind.Instruments => "--instrument",
        _ => "--interaction",
    };

    public static NoiseSource Stated(NoiseKind kind, double value) => new(kind, kind switch
    {
        NoiseKind.Deviation => $"standard deviation {value}",
        NoiseKind.Reliability => $"reliability {value}",
        _ => $"the label's error variance is {value} times its own",
    }, value);

    public static NoiseSource Misclassified(double sensitivity, double specificity) =>
        new(NoiseKind.Misclassification, $"sensitivity {sensitivity}, specificity {specificity}", sensitivity)
        {
            Specificity = specificity,
        };

    /// <summary>What sums hold of a feature's noise.</summary>
    public static NoiseSource? Summed(int readings, bool hasErrors) =>
        readings > 1 ? new(NoiseKind.Replicates, $"spread of {readings} readings")
        : hasErrors ? new(NoiseKind.StandardErrors, "each cell's standard error")
        : null;

    /// <summary>What a file's own columns say of a feature or the label.</summary>
    public static NoiseSource? Carried(TableFile file, BoundFeature bound)
    {
        var instruments = Wording.And(bound.Instruments.Select(own => own.Feature.Name));
        var source = bound switch
        {
            { Feature.Parts: not null } => null,
            { Reference: { } truth } => new(NoiseKind.Reference, $"true values in {file.Names[truth]}"),
            { Validation: { } truth } => new(NoiseKind.Validation, $"true values in {truth} of the validation study"),
            { Instruments: [_, ..] } => new(NoiseKind.Instruments, $"instrumented by {instruments}")
            {
                Columns = [.. bound.Instruments.SelectMany(ViewColumns.Of)],
            },
            { Errors: { } column } when column != bound.Columns[0] =>
                new(NoiseKind.StandardErrors, $"standard errors in {file.Names[column]}"),
            _ => Summed(bound.Columns.Length, bound.Errors is not null),
        };
        return bound.Censoring is null ? source
            : source is null ? new(NoiseKind.Censoring, "censored at limits")
            : throw TableException.BadUsage(
                $"{Wording.Quote(bound.Feature.Name)} has censored values, which cannot be combined with {source.Option}. "
                + "Leave that out, or give the values.");
    }
}
