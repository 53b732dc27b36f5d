using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Gives the joint moments of any few slots: from the sums, or by likelihood from the rows.</summary>
/// <param name="sample">The sums of all rows.</param>
/// <param name="means">Each slot's observed mean and then the label's; zeros where the sums are centred.</param>
/// <param name="rows">The rows.</param>
/// <param name="hasUnlabelled">Whether there are rows without a label that the likelihood may use.</param>
/// <param name="workers">The threads.</param>
internal sealed class JointMomentSource(
    Sample sample, double[] means, IPassRunner rows, bool hasUnlabelled, Workers workers)
{
    /// <summary>The information takes (slots with gaps × all slots)²/2 numbers, and this keeps it under 128 MB.</summary>
    private const int MostGappedTimesAll = 5600;

    /// <summary>With fewer observed rows for each slot than this, the likelihood climbs toward a singular matrix.</summary>
    private const double RowsPerSlot = 2;

    public double Mean(int slot) => means[slot];

    /// <summary>The source for other moments of the same rows.</summary>
    public JointMomentSource For(Sample other) => new(other, means, rows, hasUnlabelled, workers);

    /// <summary>Whether the method asks for the likelihood of these slots.</summary>
    public bool NeedsLikelihood(int[] slots) => sample.Rule == GapRule.PairCounts && slots.Any(sample.HasGaps);

    /// <summary>Whether the likelihood of these slots can be held in memory, and has rows enough to rest on.</summary>
    public bool AllowsLikelihood(int[] slots) =>
        (slots.Count(sample.HasGaps) + 1L) * (slots.Length + 2) <= MostGappedTimesAll
        && sample.Rows * slots.Min(sample.Presence) >= RowsPerSlot * (slots.Length + 1)
        && sample.ScarcePairs(slots, 2.5).Length == 0;

    /// <summary>Each moment from the rows that have both of its columns.</summary>
    public JointMoments Pairwise(int[] slots) => From(sample.Corrected, slots);

    /// <summary>
    /// As if each gap held a random value of its slot: too weakly correlated, but never singular by chance.
    /// </summary>
    public JointMoments Filled(int[] slots) => From(sample.Plain, slots);

    /// <summary>Null if the likelihood is out of reach, or has no clear maximum.</summary>
    public JointMoments? ByLikelihood(int[] slots)
    {
        JointMoments? best = AllowsLikelihood(slots)
            ? new GaussianLikelihood(rows, slots, hasUnlabelled, workers).Maximise(Pairwise(slots).Values, sample.Rows)
            : null;
        return best is null || FalseMaximum.IsAt(best, sample, rows, workers) ? null : best;
    }

    private JointMoments From(CorrectedMoments products, int[] slots)
    {
        int label = slots.Length, one = label + 1;
        Matrix<double> values = Matrix<double>.Build.Dense(label + 2, label + 2);
        values.SetSubMatrix(0, 0, products.WithCovariances(slots).ToMatrix());
        for (int j = 0; j < label; j++)
        {
            values[j, j] = sample.MeanSquare(slots[j]);
            values[j, label] = values[label, j] = products.B[slots[j]] + products.Covariances.WithLabel.At(slots[j]);
            values[j, one] = values[one, j] = means[slots[j]];
        }

        values[label, label] = sample.Plain.LabelMoment;
        values[label, one] = values[one, label] = means[^1];
        values[one, one] = 1;
        return new(slots, values, sample.Sums.Marginals.Weight);
    }
}
