using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Fitting;

namespace Microsoft.ML.ErrorsInVariables;

public sealed partial class MeasurementNoise
{
    /// <summary>
    /// As <see cref="FromReplicates"/>, for readings that were taken together: each column is one occasion, on which the
    /// errors of different slots may go together. Their covariance is estimated too.
    /// </summary>
    /// <param name="columnNames">
    /// Columns of the input column's type and size. NaN marks a reading that was not taken.
    /// </param>
    /// <returns>The noise.</returns>
    public static MeasurementNoise FromJointReplicates(params string[] columnNames) =>
        Replicates(NoiseSource.JointReplicates, columnNames);

    /// <summary>A slot's true value in some rows. The slot's reading may be shifted and scaled against it.</summary>
    /// <remarks>
    /// The coefficient is the true value's, and the model expects true values, unless it is calibrated for noisy inputs.
    /// The fit selects nothing.
    /// </remarks>
    /// <param name="slotName">The slot or the category that holds the reading.</param>
    /// <param name="columnName">
    /// A scalar <see cref="float"/> column, with NaN where the true value is not known. For a category it is one-hot,
    /// with the same levels in the same order, and all NaN or all 0 in such a row.
    /// </param>
    /// <returns>The noise.</returns>
    public static MeasurementNoise FromReference(string slotName, string columnName)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(slotName);
        ArgumentException.ThrowIfNullOrWhiteSpace(columnName);
        return new(NoiseSource.Reference, levelsBySlot: new() { [slotName] = 0 }, columns: [columnName]);
    }

    /// <summary>Only the ratio of the label's error variance to a slot's, as in Deming regression.</summary>
    /// <remarks>
    /// All of the label's scatter counts as its error. The fit selects nothing, and no other kind can be added.
    /// </remarks>
    /// <param name="ratios">The label's error variance over each named slot's, above 0. Other slots are exact.</param>
    /// <returns>The noise.</returns>
    public static MeasurementNoise FromVarianceRatios(IReadOnlyDictionary<string, double> ratios) =>
        ByName(NoiseSource.Ratios, ratios, Ratio);

    /// <summary>Adds noise of another kind, for other slots.</summary>
    /// <remarks>
    /// One value for all slots applies to those that nothing else covers. A column of standard errors holds 0, and a
    /// replicate column NaN, in the slots that it does not cover. Two kinds for one slot are an error.
    /// </remarks>
    /// <param name="other">The further noise.</param>
    /// <returns>Both.</returns>
    public MeasurementNoise And(MeasurementNoise other)
    {
        ArgumentNullException.ThrowIfNull(other);
        var (first, second) = (Declaration, other.Declaration);
        NoisePart[] parts = [.. first.Parts, .. second.Parts];
        FurtherErrors? further = FurtherErrors.Join(first.Further, second.Further);
        if (parts.Length > 1 && parts.Any(part => part.Source == NoiseSource.Ratios))
        {
            Compatibility.Check([Capability.VarianceRatio, Capability.OtherNoise], parameter: nameof(other));
        }

        string? fault = parts.Count(part => part.Levels is [_]) > 1
                ? "The noise has two values for all slots. Give one, and name the exceptions."
            : parts.Count(part => part.Source == NoiseSource.StandardErrors) > 1
                ? "The noise has two columns of standard errors. Put them into one."
            : new[] { first, second }.Count(HasLabelError) + (further?.OfLabel ?? 0) > 1
                ? "The label's error is declared twice. Keep one."
            : null;
        return fault is not null ? throw Phrase.Refusal($"{fault}", nameof(other)) : new(new NoiseDeclaration(
            parts,
            [.. first.Correlations, .. second.Correlations],
            [.. first.Products, .. second.Products],
            first.LabelDeviation ?? second.LabelDeviation,
            first.LabelErrorColumn ?? second.LabelErrorColumn)
        {
            Further = further,
        });
    }

    /// <summary>
    /// Gives the errors of every two of some slots a correlation. A later one for the same pair replaces it.
    /// </summary>
    /// <param name="correlation">From −1 to 1.</param>
    /// <param name="slotNames">Two or more slots that have noise.</param>
    /// <returns>A copy with that correlation.</returns>
    public MeasurementNoise WithCorrelation(double correlation, params string[] slotNames) =>
        With(correlation, slotNames, isWithLabel: false);

    /// <summary>Gives a slot's error a correlation with the label's, whose size must be declared too.</summary>
    /// <param name="correlation">From −1 to 1.</param>
    /// <param name="slotName">A slot that has noise.</param>
    /// <returns>A copy with that correlation.</returns>
    public MeasurementNoise WithLabelCorrelation(double correlation, string slotName) =>
        With(correlation, [slotName], isWithLabel: true);

    /// <summary>
    /// Declares the label's own measurement error. It matters only beside <see cref="WithLabelCorrelation"/>.
    /// </summary>
    /// <param name="standardDeviation">Its standard deviation, in the label's units.</param>
    /// <returns>A copy with that error.</returns>
    public MeasurementNoise WithLabelError(double standardDeviation) =>
        WithLabel(
            Declaration with { LabelDeviation = Deviation(standardDeviation, $"the label"), LabelErrorColumn = null });

    /// <summary>Declares a standard error for each row's label. Precise rows count for more where that is valid.</summary>
    /// <param name="columnName">A scalar <see cref="float"/> column. Scoring does not need it.</param>
    /// <returns>A copy with that error.</returns>
    public MeasurementNoise WithLabelErrorColumn(string columnName)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(columnName);
        return WithLabel(Declaration with { LabelDeviation = null, LabelErrorColumn = columnName });
    }

    /// <summary>
    /// Declares a slot to be the product of a noisy slot and an exact one, so that its noise follows from theirs.
    /// </summary>
    /// <param name="noisy">The factor with noise.</param>
    /// <param name="exact">The factor without.</param>
    /// <param name="product">The slot that holds the product, which you compute. Null means the name "noisy:exact".</param>
    /// <returns>A copy with that interaction.</returns>
    public MeasurementNoise WithInteraction(string noisy, string exact, string? product = null)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(noisy);
        ArgumentException.ThrowIfNullOrWhiteSpace(exact);
        var declared = new DeclaredProduct(product ?? $"{noisy}:{exact}", noisy, exact);
        return new(Declaration with { Products = [.. Declaration.Products, declared] });
    }

    private static bool HasLabelError(NoiseDeclaration declaration) =>
        (declaration.LabelDeviation, declaration.LabelErrorColumn) is not (null, null);

    private static double Ratio(double value, Phrase where) =>
        value is > 1e-30 and < 1e30 ? 1 / value : throw Invalid("variance ratio", value, where, "a finite number above 0");

    private static MeasurementNoise WithLabel(NoiseDeclaration declaration)
    {
        bool hasRatios = declaration.Parts.Any(part => part.Source == NoiseSource.Ratios);
        Compatibility.Check([hasRatios ? Capability.VarianceRatio : null, Capability.LabelError]);
        return new(declaration);
    }

    private MeasurementNoise With(double correlation, string[] slotNames, bool isWithLabel)
    {
        ArgumentNullException.ThrowIfNull(slotNames);
        if (slotNames.Length == 0 || slotNames.Any(string.IsNullOrWhiteSpace))
        {
            throw new ArgumentException("A correlation of errors needs the names of its slots.", nameof(slotNames));
        }

        var declared = new DeclaredCorrelation(correlation, [.. slotNames], isWithLabel);
        return correlation is >= -1 and <= 1
            ? new(Declaration with { Correlations = [.. Declaration.Correlations, declared] })
            : throw Invalid("correlation of errors", correlation, $"[slot] {slotNames[0]:slot}", "a number from -1 to 1");
    }
}
