using System.Numerics.Tensors;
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

    /// <summary>From 0 to 1, how near the rows come to having too few complete ones to rule such a spike out.</summary>
    public static double Risk(int[] slots, Sample sample, IPassRunner rows)
    {
        double ample = AmpleRows * slots.Length, needed = 2 * (slots.Length + 1);
        double shared = sample.ScarcePairs(slots, ample).Select(pair => pair.Rows).FirstOrDefault(ample);
        return shared >= ample ? 0 : (1 - (shared / ample)) * Math.Max(0, 1 - (Complete(slots, sample, rows) / needed));
    }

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
        return Complete(needed, sample, rows) < needed.Length + 1.5;
    }

    private static double Complete(int[] slots, Sample sample, IPassRunner rows) =>
        rows.Run(new GapWeightPass(slots))[^1] * sample.Rows / sample.Sums.Marginals.Weight;
}

/// <summary>Sums the weight of each column's gaps, and in the constant's place that of the complete rows.</summary>
internal sealed record GapWeightPass(int[] Slots) : Pass(Slots)
{
    public override int Length => Size;

    public override Action<RowBlock> Start(double[] sums, Workers workers) => block =>
    {
        for (int r = 0; r < block.Rows; r++)
        {
            ReadOnlySpan<double> row = block.Cells.Row(r);
            sums[^1] += TensorPrimitives.IsNaNAny(row) ? 0 : block.Weights[r];
            for (int j = 0; j < row.Length; j++)
            {
                sums[j] += double.IsNaN(row[j]) ? block.Weights[r] : 0;
            }
        }
    };
}
