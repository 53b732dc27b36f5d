namespace Microsoft.ML.ErrorsInVariables.Prediction;

/// <summary>What an interval for a prediction needs of the training rows, in the user's units. Summaries save it.</summary>
/// <param name="Column">The feature column.</param>
/// <param name="Unfilled">The column that still has the gaps, if the model has a step that fills them.</param>
/// <param name="Offset">The slot of the feature column at which that starts.</param>
/// <param name="Slots">
/// The slots that matter most, whose true values are modelled as jointly normal with their inputs.
/// </param>
/// <param name="Truths">
/// For each of them, its true value's place among the variables. The inputs come first, and an exact one is its own truth.
/// </param>
/// <param name="Means">The variables' means.</param>
/// <param name="Covariance">The lower triangle of their covariance.</param>
/// <param name="Others">The other slots whose coefficient is not 0, each taken on its own.</param>
/// <param name="Freedom">The residual degrees of freedom.</param>
/// <param name="Scatter">A linear label's scatter; null in any other fit.</param>
/// <param name="Posterior">
/// After a selection, the error of the coefficients; null if the summary's covariance holds it.
/// </param>
internal sealed record PredictionSpread(
    string Column,
    string Unfilled,
    int Offset,
    int[] Slots,
    int[] Truths,
    double[] Means,
    double[][] Covariance,
    OtherSlot[] Others,
    double Freedom,
    LabelScatter? Scatter,
    PosteriorError? Posterior)
{
    public bool FitsIn(int width) =>
        !Others.Contains(null)
        && Slots.Concat(Others.Select(other => other.Slot)).All(slot => (uint)slot < width)
        && Truths.Length == Slots.Length
        && Means.Length >= Slots.Length
        && Truths.All(place => (uint)place < Means.Length)
        && Freedom > 0
        && IsTriangle(Covariance, Means.Length)
        && (Posterior is null || IsTriangle(Posterior.Covariance, Slots.Length));

    private static bool IsTriangle(double[][] rows, int size) =>
        rows.Select(row => row?.Length ?? 0).SequenceEqual(Enumerable.Range(1, size));
}

/// <param name="Slot">Its position in the column.</param>
/// <param name="Variance">The variance of its true value, which a gap hides.</param>
/// <param name="Noise">The error variance of its input.</param>
internal sealed record OtherSlot(int Slot, double Variance, double Noise);

/// <param name="Variance">The label's variance around its regression on the true features.</param>
/// <param name="Uncertainty">The variance of that estimate.</param>
internal sealed record LabelScatter(double Variance, double Uncertainty);

/// <param name="Covariance">The lower triangle of the posterior covariance of the modelled slots' coefficients.</param>
/// <param name="Rest">The mean variance that the intercept and all other coefficients add to a row's predictor.</param>
internal sealed record PosteriorError(double[][] Covariance, double Rest);
