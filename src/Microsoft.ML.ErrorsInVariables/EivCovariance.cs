using Microsoft.ML.ErrorsInVariables.Summaries;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>The covariance matrix of some debiased estimates, in the units of the feature column.</summary>
public sealed class EivCovariance
{
    internal EivCovariance(CovarianceBlock block) => Block = block;

    /// <summary>For each row of the matrix, the index of its slot in <see cref="EivSummary.Coefficients"/>.</summary>
    public IReadOnlyList<int> Slots => Block.Slots;

    /// <summary>Whether the matrix has one more row and column, the last, for the intercept.</summary>
    public bool HasIntercept => Block.Freedoms.Length > Block.Slots.Length;

    internal CovarianceBlock Block { get; }

    /// <summary>The covariance of two estimates.</summary>
    /// <param name="row">The one's position in <see cref="Slots"/>, or the count of those for the intercept.</param>
    /// <param name="column">The other's.</param>
    public double this[int row, int column] => Block.LowerTriangle[Math.Max(row, column)][Math.Min(row, column)];
}
