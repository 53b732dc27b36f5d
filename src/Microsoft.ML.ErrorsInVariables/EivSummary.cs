using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>What a fit found, and how. <see cref="ToString"/> gives it as a table.</summary>
public sealed class EivSummary
{
    internal EivSummary()
    {
    }

    /// <summary>The kind of label.</summary>
    public EivFamily Family { get; internal init; }

    /// <summary>The estimator. Logistic and Poisson fits have the default.</summary>
    public EivMethod Method { get; internal init; }

    /// <summary>Where the coefficients came from.</summary>
    public EivFitKind Kind { get; internal init; }

    /// <summary>The label column's name.</summary>
    public string LabelName { get; internal init; } = "";

    /// <summary>The exposure column of a Poisson fit; null if there is none. The model scores an exposure of 1.</summary>
    public string? ExposureName { get; internal init; }

    /// <summary>The events, the concordance and the baseline of a Cox fit; null for the other families.</summary>
    public EivSurvival? Survival { get; internal init; }

    /// <summary>One entry for each slot of the feature column, in order.</summary>
    public IReadOnlyList<EivCoefficient> Coefficients { get; internal init; } = [];

    /// <summary>The one-hot blocks among the slots, in order, with their base levels and joint tests.</summary>
    public IReadOnlyList<EivCategory> Categories { get; internal init; } = [];

    /// <summary>The groups of slots that hold an effect between them. Only an averaged fit has any.</summary>
    public IReadOnlyList<EivEffectGroup> EffectGroups { get; internal init; } = [];

    /// <summary>The indices of the slots whose intervals were asked for by name.</summary>
    internal int[] NamedSlots { get; init; } = [];

    /// <summary>The intercept that goes with the coefficients.</summary>
    public double Intercept { get; internal init; }

    /// <summary>The intercept's standard error; null without an intercept, and for a program's own solution.</summary>
    public double? InterceptStandardError { get; internal init; }

    /// <summary>The lower end of the intercept's own interval; null if there are no intervals.</summary>
    public double? InterceptLower { get; internal init; }

    /// <summary>The upper end of the intercept's interval.</summary>
    public double? InterceptUpper { get; internal init; }

    /// <summary>The two-sided p-value for an intercept of 0; null if it has no interval.</summary>
    public double? InterceptPValue { get; internal init; }

    /// <summary>
    /// The share of the label's variance that the true features explain; of its mean square, without an intercept.
    /// Null for a constant label, for a logistic or Poisson fit, and in a summary of format 1.
    /// </summary>
    public double? RSquared { get; internal init; }

    /// <summary>
    /// The label's standard deviation around its regression on the true features; null unless linear, and in format 1.
    /// </summary>
    public double? ResidualStandardDeviation { get; internal init; }

    /// <summary>The rows fitted, with or without gaps. A row of a table counts by its frequency and its trials.</summary>
    public long RowsUsed { get; internal init; }

    /// <summary>The rows whose label is missing. At most they help to estimate the features' moments.</summary>
    public long RowsWithoutLabel { get; internal init; }

    /// <summary>The rows skipped because their weight is 0, or their exposure and their count are.</summary>
    public long RowsWithZeroWeight { get; internal init; }

    /// <summary>The λ of the conic program; null for other methods.</summary>
    public double? Lambda { get; internal init; }

    /// <summary>The μ of the program; null if none was solved.</summary>
    public double? Mu { get; internal init; }

    /// <summary>The τ of the program, in the label's units; null if none was solved.</summary>
    public double? Tau { get; internal init; }

    /// <summary>The program's optimal value. In an averaged fit, this and the constants are those of the screen.</summary>
    public double? Objective { get; internal init; }

    /// <summary>The relative duality gap of the program, over all slots.</summary>
    public double? DualityGap { get; internal init; }

    /// <summary>The level of the intervals; null if there are none.</summary>
    public double? ConfidenceLevel { get; internal init; }

    /// <summary>Whether the intervals hold together, rather than each on its own.</summary>
    public bool SimultaneousIntervals { get; internal init; }

    /// <summary>Whether the model's weights are calibrated for noisy inputs, and so differ from the coefficients.</summary>
    public bool CalibratedForNoisyInputs { get; internal init; }

    /// <summary>
    /// The program's solutions along the tuning constant, from the largest τ down. Empty if the fit did not
    /// cross-validate.
    /// </summary>
    public IReadOnlyList<EivPathPoint> Path { get; internal init; } = [];

    /// <summary>
    /// How the fit used the data, where that could not be guessed from the options. Nothing here is wrong.
    /// </summary>
    public IReadOnlyList<string> Notes => Messages(areNotes: true);

    /// <summary>What looked wrong with the data or the assumptions.</summary>
    public IReadOnlyList<string> Warnings => Messages(areNotes: false);

    /// <summary>The warnings and the notes as data: each with a code, its slots and its figures.</summary>
    public IReadOnlyList<EivDiagnostic> Diagnostics { get; internal init; } = [];

    /// <summary>
    /// The covariance of the debiased estimates: one matrix if nothing was selected, and otherwise one for each group of
    /// slots, with none known between groups. Beyond 500 slots only the variances are kept, as matrices of one.
    /// </summary>
    public IReadOnlyList<EivCovariance> Covariances { get; internal init; } = [];

    /// <summary>The starts and ends of the runs of slots that are neither constant nor a base level.</summary>
    internal int[]? EstimatedRanges { get; init; }

    /// <summary>What intervals for predictions need; null for a program's own solution, and in older summaries.</summary>
    internal Prediction.PredictionSpread? Prediction { get; init; }

    /// <summary>Gives an interval for a weighted sum of the coefficients, and tests whether it is 0.</summary>
    /// <remarks>
    /// A base level or a constant slot counts as exactly 0. The degrees of freedom are the fewest of any term's, and
    /// the level is that of each coefficient's own interval.
    /// </remarks>
    /// <param name="weights">Weights by slot name, such as 1 and −1 for a difference.</param>
    /// <param name="intercept">The intercept's weight.</param>
    /// <returns>The sum, in the form of a coefficient.</returns>
    /// <exception cref="ArgumentException">A name is not that of one slot, or a weight is not finite.</exception>
    /// <exception cref="InvalidOperationException">None of <see cref="Covariances"/> holds all the terms.</exception>
    public EivCoefficient Combine(IReadOnlyDictionary<string, double> weights, double intercept = 0)
    {
        ArgumentNullException.ThrowIfNull(weights);
        return new LinearCombination(this).Of(weights, intercept);
    }

    /// <summary>Lays the summary out for a person to read.</summary>
    /// <returns>A table of the selected slots, with the facts of the fit around it.</returns>
    public override string ToString() => SummaryText.Format(this);

    private string[] Messages(bool areNotes) =>
        [.. Diagnostics.Where(found => found.IsNote == areNotes).Select(found => found.Message)];
}
