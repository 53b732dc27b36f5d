using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Tells when EM has climbed a spike of the likelihood, and not its hill.</summary>
/// <remarks>
/// Slopes that fit the few complete rows exactly make the likelihood infinite, however wild they are: every other row
/// puts its misfit down to its gaps.
/// </remarks>
internal static class FalseMaximum
{
    /// <summary>Where a usual pair of slots shares this many rows for each slot, EM keeps to the hill.</summary>
    private const double AmpleRows = 10;

    public static bool IsAt(JointMoments moments, Sample sample, IPassRunner rows, Workers workers)
    {
        int[] slots = moments.Slots;
        if (sample.Rows * sample.PairShare(slots) >= AmpleRows * slots.Length)
        {
            return false;
        }

        if (moments.Values.TryInvert(0, workers) is not Matrix<double> precision)
        {
            return true;
        }

        // The slots whose part in the label is larger than what the fit leaves of it.
        double own = precision[moments.Label, moments.Label];
        int[] needed = [.. slots.Where((_, j) => Math.Pow(precision[moments.Label, j], 2) * moments.Variance(j) > own)];
        double complete = rows.Run(new CompleteRowsPass(needed))[0] * sample.Rows / sample.Sums.Marginals.Weight;
        return complete < needed.Length + 1.5;
    }
}

/// <summary>Sums the weight of the rows that have all of some slots.</summary>
internal sealed record CompleteRowsPass(int[] Slots) : Pass(Slots)
{
    public override int Length => 1;

    public override Action<RowBlock> Start(double[] sums, Workers workers) => block =>
    {
        for (int r = 0; r < block.Rows; r++)
        {
            sums[0] += double.IsNaN(ShortVectors.Dot(block.Cells.Row(r), block.Cells.Row(r))) ? 0 : block.Weights[r];
        }
    };
}
