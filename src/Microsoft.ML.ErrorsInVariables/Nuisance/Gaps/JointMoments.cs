using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>The second moments, noise included, of some slots, the label and a constant 1, in that order.</summary>
/// <param name="Slots">The slots, rising.</param>
/// <param name="Values">The moments.</param>
/// <param name="Weight">The total weight of the rows behind them.</param>
internal sealed record JointMoments(int[] Slots, Matrix<double> Values, double Weight)
{
    /// <summary>
    /// Whether they maximise the likelihood of rows with gaps. If not, each is a plain or a pairwise mean.
    /// </summary>
    public bool IsLikelihood { get; init; }

    public bool UsesUnlabelled { get; init; }

    public int Label => Slots.Length;

    public int One => Slots.Length + 1;

    public int Size => Slots.Length + 2;

    public int PositionOf(int slot) => Array.BinarySearch(Slots, slot);

    public double Mean(int position) => Values[position, One];

    public double Variance(int position) => Values[position, position] - (Mean(position) * Mean(position));

    /// <summary>The positions of a regression on some of the slots.</summary>
    public int[] Regressors(IEnumerable<int> slots, bool hasIntercept) =>
        hasIntercept ? [.. slots.Select(PositionOf), One] : [.. slots.Select(PositionOf)];

    /// <summary>The vector r for which r'(z, y, 1) is a row's residual. Slots that are not here are left out.</summary>
    public Vector<double> Residual(SparseVector theta, double intercept) =>
        Vector<double>.Build.Dense([.. Slots.Select(slot => -theta.At(slot)), 1, -intercept]);
}
