using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>The linear equations (M − D)r = 0, where each moment in M is a mean over the rows that have it.</summary>
/// <param name="Moments">M.</param>
/// <param name="Residual">r.</param>
/// <param name="InverseShares">The reciprocal of the share of rows that have each pair; null without gaps.</param>
/// <param name="AssumesIndependentGaps">Whether a product was divided by each column's own share, as in the paper.</param>
internal sealed record PairwiseMoments(
    double[] Moments, SparseVector Residual, double[]? InverseShares, bool AssumesIndependentGaps)
{
    public int Size => (int)Math.Sqrt(Moments.Length);

    public static PairwiseMoments Of(Root root, Sample sample) => new(
        root.Moments.Values.ToRowMajorArray(),
        SparseVector.From([.. Enumerable.Range(0, root.Moments.Size)], root.Residual.ToArray()),
        root.Moments.Slots.Any(sample.HasGaps) ? Inverses(root.Moments, sample) : null,
        sample.Rule == GapRule.Independent);

    /// <summary>A row's influence on (Mv)ⱼ. That on a mean is (value − mean)/share, in the rows that take part.</summary>
    public double Influence(ReadOnlySpan<double> cells, int j, SparseVector vector)
    {
        int size = cells.Length;
        double sum = 0;
        for (int i = 0; i < vector.Count; i++)
        {
            int k = vector.Indices[i];
            double product = cells[j] * cells[k], mean = Moments[(j * size) + k];
            if (AssumesIndependentGaps && j != k)
            {
                double own = InverseShares![(j * size) + j], other = InverseShares[(k * size) + k];
                double shares = (Present.Of(cells[j]) * own) + (Present.Of(cells[k]) * other) - 1;
                sum += vector.Values[i] * ((Centred.Of(product) * own * other) - (mean * shares));
            }
            else
            {
                sum += vector.Values[i] * Centred.Of(product - mean) * InverseShares![(j * size) + k];
            }
        }

        return sum;
    }

    private static double[] Inverses(JointMoments moments, Sample sample)
    {
        MatrixView pairs = sample.Sums.Pairs(moments.Slots, moments.Slots), inverses = new(moments.Size, moments.Size);
        for (int j = 0; j < moments.Size; j++)
        {
            for (int k = j; k < moments.Size; k++)
            {
                double together = k < moments.Label ? pairs[j, k] : j < moments.Label ? pairs[j, j] : moments.Weight;
                inverses[j, k] = together > 1e-11 * moments.Weight ? moments.Weight / together : 0;
            }
        }

        return inverses.Mirror().Data;
    }
}
