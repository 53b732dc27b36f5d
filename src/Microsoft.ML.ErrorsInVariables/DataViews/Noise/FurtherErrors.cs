using System.Text.Json.Serialization;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

// In each of these, a slot of null stands for the label.
internal sealed record DeclaredRates(string? Slot, double Sensitivity, double Specificity);

internal sealed record DeclaredLimits(string? Slot, string Column);

internal sealed record DeclaredInstruments(string Slot, string[] Columns);

internal sealed record DeclaredTerm(string Slot, string[] Factors, double[]? Polynomial);

/// <summary>What is kept of a validation study.</summary>
/// <param name="Slot">The slot that it speaks of.</param>
/// <param name="Rows">Its complete rows.</param>
/// <param name="Covariates">The other slots that it has.</param>
/// <param name="Means">Those of the true value, the reading and the covariates.</param>
/// <param name="Covariance">Their covariance.</param>
/// <param name="Counts">For classes, in place of those: the rows that were read as each, for each true one.</param>
internal sealed record DeclaredStudy(
    string? Slot, long Rows, string[] Covariates, double[] Means, double[] Covariance, double[][]? Counts);

/// <summary>What the user said beyond additive noise. A saved transform holds it as JSON, so its names cannot change.</summary>
internal sealed record FurtherErrors
{
    public string[] LabelReferences { get; init; } = [];

    public string[] LabelReplicates { get; init; } = [];

    public string[] Auxiliaries { get; init; } = [];

    public DeclaredRates[] Rates { get; init; } = [];

    public DeclaredStudy[] Studies { get; init; } = [];

    public DeclaredLimits[] Limits { get; init; } = [];

    public DeclaredInstruments[] Instruments { get; init; } = [];

    public DeclaredTerm[] Terms { get; init; } = [];

    /// <summary>The columns that follow the slots in a row, without a coefficient.</summary>
    [JsonIgnore]
    public string[] Appended => [.. Instruments.SelectMany(own => own.Columns).Union(Auxiliaries)];

    [JsonIgnore]
    public string[] Columns => [.. LabelReferences, .. LabelReplicates, .. Limits.Select(own => own.Column), .. Appended];

    /// <summary>In how many ways the label is said to be wrong.</summary>
    [JsonIgnore]
    public int OfLabel => LabelReferences.Length + Math.Min(1, LabelReplicates.Length)
        + Rates.Count(own => own.Slot is null) + Studies.Count(own => own.Slot is null)
        + Limits.Count(own => own.Slot is null);

    public static FurtherErrors? Join(FurtherErrors? first, FurtherErrors? second) => first is null || second is null
        ? first ?? second
        : new()
        {
            LabelReferences = [.. first.LabelReferences, .. second.LabelReferences],
            LabelReplicates = [.. first.LabelReplicates.Union(second.LabelReplicates)],
            Auxiliaries = [.. first.Auxiliaries.Union(second.Auxiliaries)],
            Rates = [.. first.Rates, .. second.Rates],
            Studies = [.. first.Studies, .. second.Studies],
            Limits = [.. first.Limits, .. second.Limits],
            Instruments = [.. first.Instruments, .. second.Instruments],
            Terms = [.. first.Terms, .. second.Terms],
        };
}
