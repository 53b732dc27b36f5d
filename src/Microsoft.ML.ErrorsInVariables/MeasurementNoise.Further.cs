using Microsoft.ML.ErrorsInVariables.DataViews;
using Microsoft.ML.ErrorsInVariables.Diagnostics;

namespace Microsoft.ML.ErrorsInVariables;

public sealed partial class MeasurementNoise
{
    private MeasurementNoise(FurtherErrors further)
        : this(None.Declaration with { Further = further })
    {
    }

    /// <summary>No error at all, to which products or auxiliary columns can be added.</summary>
    public static MeasurementNoise None { get; } = new(new NoiseDeclaration([], [], [], null, null));

    /// <summary>The true label in some rows. Nothing is assumed about the errors in the others.</summary>
    /// <remarks>The rows may be chosen by the label, the features or the auxiliary columns. The fit selects nothing.</remarks>
    /// <param name="columnName">A scalar <see cref="float"/> column, with NaN where the label was not checked.</param>
    /// <returns>The noise.</returns>
    public static MeasurementNoise FromLabelReference(string columnName) =>
        new(new FurtherErrors { LabelReferences = Names([columnName]) });

    /// <summary>Further readings of a number or a count. The trainer fits on the mean of each row's.</summary>
    /// <param name="columnNames">Scalar <see cref="float"/> columns. NaN marks a reading that was not taken.</param>
    /// <returns>The noise.</returns>
    public static MeasurementNoise FromLabelReplicates(params string[] columnNames) =>
        new(new FurtherErrors { LabelReplicates = Names(columnNames) });

    /// <summary>Readings and true values of a slot from another study, whose calibration is taken to carry over.</summary>
    /// <remarks>
    /// Two columns of 0 and 1 are classes, as are two one-hot vectors for a category. Their rates of misclassification
    /// are then what carries over. Intervals allow for the study's size. The model expects true values, unless it is
    /// calibrated for noisy inputs. The fit selects nothing.
    /// </remarks>
    /// <param name="study">The study. It is read once, here, and rows with a gap are skipped.</param>
    /// <param name="slotName">The slot or the category that holds the reading in the training data.</param>
    /// <param name="readingColumnName">The study's <see cref="float"/> column of readings.</param>
    /// <param name="trueColumnName">Its column of true values.</param>
    /// <param name="covariates">The study's scalar columns for other slots, by slot name. Classes take none.</param>
    /// <returns>The noise.</returns>
    /// <exception cref="EivDataException">The study has too few rows, or a value that is not finite.</exception>
    public static MeasurementNoise FromValidationStudy(
        IDataView study,
        string slotName,
        string readingColumnName,
        string trueColumnName,
        IReadOnlyDictionary<string, string>? covariates = null)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(slotName);
        var reader = new StudyReader(study, readingColumnName, trueColumnName);
        return new(new FurtherErrors { Studies = [reader.Read(slotName, [.. covariates?.ToArray() ?? []])] });
    }

    /// <summary>As <see cref="FromValidationStudy"/>, for a linear label or for a label of 0 and 1.</summary>
    /// <param name="study">The study.</param>
    /// <param name="readingColumnName">Its scalar <see cref="float"/> column of the label as it is read.</param>
    /// <param name="trueColumnName">Its column of the true label.</param>
    /// <returns>The noise.</returns>
    /// <exception cref="EivDataException">The study has too few rows, or a value that is not finite.</exception>
    public static MeasurementNoise FromLabelValidationStudy(
        IDataView study, string readingColumnName, string trueColumnName) =>
        new(new FurtherErrors { Studies = [new StudyReader(study, readingColumnName, trueColumnName).Read(null, [])] });

    /// <summary>Known rates at which a slot of 0 and 1 is right. They must depend on nothing but its true value.</summary>
    /// <remarks>The fit selects nothing.</remarks>
    /// <param name="slotName">The slot, which may be one level of a category of two.</param>
    /// <param name="sensitivity">The chance that a true 1 is read as 1.</param>
    /// <param name="specificity">The chance that a true 0 is read as 0.</param>
    /// <returns>The noise.</returns>
    public static MeasurementNoise FromMisclassification(string slotName, double sensitivity, double specificity)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(slotName);
        return Misclassified(new(slotName, sensitivity, specificity), $"[slot] {slotName:slot}");
    }

    /// <summary>As <see cref="FromMisclassification"/>, for a label of 0 and 1.</summary>
    /// <param name="sensitivity">The chance that a true 1 is read as 1.</param>
    /// <param name="specificity">The chance that a true 0 is read as 0.</param>
    /// <returns>The noise.</returns>
    public static MeasurementNoise FromLabelMisclassification(double sensitivity, double specificity) =>
        Misclassified(new(null, sensitivity, specificity), $"the label");

    /// <summary>Cells that hold a limit, such as one of detection, in place of their value.</summary>
    /// <remarks>The model scores such a cell as it stands. The fit selects nothing.</remarks>
    /// <param name="slotName">The slot.</param>
    /// <param name="columnName">
    /// A scalar <see cref="float"/> column: −1 where the value lies below the cell, 1 where above, and otherwise 0 or NaN.
    /// </param>
    /// <returns>The noise.</returns>
    public static MeasurementNoise FromCensoring(string slotName, string columnName)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(slotName);
        return new(new FurtherErrors { Limits = [new(slotName, Names([columnName])[0])] });
    }

    /// <summary>As <see cref="FromCensoring"/>, for a linear label: Tobit regression.</summary>
    /// <param name="columnName">The column that tells on which side of the label's cell its value lies.</param>
    /// <returns>The noise.</returns>
    public static MeasurementNoise FromLabelCensoring(string columnName) =>
        new(new FurtherErrors { Limits = [new(null, Names([columnName])[0])] });

    /// <summary>Instruments for a slot of a linear fit, which is then two-stage least squares.</summary>
    /// <remarks>They must move the slot's true value, and the label in no other way. The fit selects nothing.</remarks>
    /// <param name="slotName">The slot.</param>
    /// <param name="columnNames">Scalar <see cref="float"/> columns that are no features. Scoring does not need them.</param>
    /// <returns>The noise.</returns>
    public static MeasurementNoise FromInstruments(string slotName, params string[] columnNames)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(slotName);
        return new(new FurtherErrors { Instruments = [new(slotName, Names(columnNames))] });
    }

    /// <summary>Adds columns that help to fill and explain gaps, and stay out of the model.</summary>
    /// <remarks>The fit selects nothing.</remarks>
    /// <param name="columnNames">Scalar <see cref="float"/> columns. Scoring does not need them.</param>
    /// <returns>A copy with those columns.</returns>
    public MeasurementNoise WithAuxiliaries(params string[] columnNames) =>
        And(new(new FurtherErrors { Auxiliaries = Names(columnNames) }));

    /// <summary>Declares a slot to be a product or a power of others, so that it follows their noise and gaps.</summary>
    /// <remarks>
    /// With a noisy factor the fit selects nothing, and the correction is exact only in a linear fit. So for one noisy
    /// factor and one exact, prefer <see cref="WithInteraction"/>.
    /// </remarks>
    /// <param name="product">The slot that holds the product, which you compute.</param>
    /// <param name="factors">Two or more slots. Name one twice for its square.</param>
    /// <returns>A copy with that product.</returns>
    public MeasurementNoise WithProduct(string product, params string[] factors)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(product);
        ArgumentNullException.ThrowIfNull(factors);
        return factors.Length < 2 || factors.Any(string.IsNullOrWhiteSpace)
            ? throw new ArgumentException("A product needs the names of at least two factors.", nameof(factors))
            : And(new(new FurtherErrors { Terms = [new(product, [.. factors], null)] }));
    }

    /// <summary>As <see cref="WithProduct"/>, for a polynomial in one slot.</summary>
    /// <param name="slotName">The slot that holds the polynomial, which you compute.</param>
    /// <param name="factor">The slot that it is a polynomial in.</param>
    /// <param name="coefficients">The constant, and then the coefficient of each power in turn.</param>
    /// <returns>A copy with that polynomial.</returns>
    public MeasurementNoise WithPolynomial(string slotName, string factor, params double[] coefficients)
    {
        ArgumentException.ThrowIfNullOrWhiteSpace(slotName);
        ArgumentException.ThrowIfNullOrWhiteSpace(factor);
        ArgumentNullException.ThrowIfNull(coefficients);
        return coefficients.Length < 3 || !coefficients.All(double.IsFinite)
            ? throw new ArgumentException("A polynomial needs at least three finite coefficients.", nameof(coefficients))
            : And(new(new FurtherErrors { Terms = [new(slotName, [factor], [.. coefficients])] }));
    }

    private static string[] Names(string[] columnNames)
    {
        ArgumentNullException.ThrowIfNull(columnNames);
        return columnNames.Length == 0 || columnNames.Any(string.IsNullOrWhiteSpace)
            ? throw new ArgumentException("Name at least one column, and leave no name blank.", nameof(columnNames))
            : [.. columnNames.Distinct()];
    }

    private static MeasurementNoise Misclassified(DeclaredRates rates, Phrase where)
    {
        const string Chance = "a number above 0 and at most 1";
        var (_, sensitivity, specificity) = rates;
        return sensitivity is not (> 0 and <= 1) ? throw Invalid("sensitivity", sensitivity, where, Chance)
            : specificity is not (> 0 and <= 1) ? throw Invalid("specificity", specificity, where, Chance)
            : sensitivity + specificity <= 1
                ? throw Invalid("sum of the two rates", sensitivity + specificity, where, "rates that add up to more than 1")
            : new(new FurtherErrors { Rates = [rates] });
    }
}
