using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Gives the joint moments of any few slots: from the sums, or by likelihood from the rows.</summary>
/// <param name="Sample">The sums of all rows.</param>
/// <param name="Means">Each slot's observed mean and then the label's; zeros where the sums are centred.</param>
/// <param name="Rows">The rows.</param>
/// <param name="Workers">The threads.</param>
internal sealed record JointMomentSource(Sample Sample, double[] Means, IPassRunner Rows, Workers Workers)
{
    /// <summary>With fewer observed rows for each slot than this, the likelihood climbs toward a singular matrix.</summary>
    private const double RowsPerSlot = 2;

    /// <summary>The family, if its label needs an outcome model.</summary>
    public NonlinearFamily? Family { get; init; }

    /// <summary>Whether there are rows without a label that the likelihood may use.</summary>
    public bool HasUnlabelled { get; init; }

    /// <summary>The room for the likelihood's information.</summary>
    public double InformationBytes { get; init; }

    /// <inheritdoc cref="JointMoments.Ridge"/>
    public double Ridge { get; init; }

    /// <summary>Whether the method asks for the likelihood of these slots.</summary>
    public bool NeedsLikelihood(int[] slots) => Sample.Rule == GapRule.PairCounts && slots.Any(Sample.HasGaps);

    /// <summary>Whether the likelihood of these slots can be held in memory, and has rows enough to rest on.</summary>
    public bool AllowsLikelihood(int[] slots) =>
        ImputationInformation.BytesFor(slots.Count(Sample.HasGaps) + 1, slots.Length + 2) <= InformationBytes
        && (Ridge > 0
            || (Sample.Rows * slots.Min(Sample.Presence) >= RowsPerSlot * (slots.Length + 1)
                && Sample.ScarcePairs(slots, 2.5).Length == 0));

    /// <summary>Each moment from the rows that have both of its columns.</summary>
    public JointMoments Pairwise(int[] slots) => From(Sample.Corrected, slots);

    /// <summary>
    /// As if each gap held a random value of its slot: too weakly correlated, but never singular by chance.
    /// </summary>
    public JointMoments Filled(int[] slots) => From(Sample.Plain, slots);

    /// <summary>Fills each gap with its slot's mean.</summary>
    public ImputationModel? MeanFill(int[] slots) => slots.Any(Sample.HasGaps)
        ? ImputationModel.Single(Means.At(slots), Matrix<double>.Build.DenseIdentity(slots.Length))
        : null;

    /// <summary>Null if the likelihood is out of reach, or has no clear maximum.</summary>
    /// <param name="start">The pairwise moments, with the slopes that an outcome model starts from.</param>
    public JointMoments? ByLikelihood(JointMoments start)
    {
        if (!AllowsLikelihood(start.Slots))
        {
            return null;
        }

        JointMoments? best = new ImputationFit(Rows, WithGapped(start), Family, Workers).Maximise(Sample.Rows);
        return best is null || (Family is null && Ridge == 0 && FalseMaximum.IsAt(best, Sample, Rows, Workers))
            ? null
            : best;
    }

    /// <summary>The moments of the copies of rows without gaps.</summary>
    public JointMoments OfCopies(JointMoments start)
    {
        var pass = new ImputationPass(start.Slots, new(Matrix<double>.Build.DenseIdentity(start.Size).ToRowMajorArray(), null));
        Matrix<double> sums = pass.Products(start.Weighted(Rows).Run(pass)).Mirror().ToMatrix();
        double weight = sums[start.One, start.One];
        Matrix<double> values = sums.MapIndexed((j, k, sum) => sum / weight / (j == k ? 1 : 1 + Ridge));
        return start with { Values = values, Weight = weight };
    }

    /// <summary>Notes where the gaps are, and takes in the rows without a label if there is room for theirs.</summary>
    private JointMoments WithGapped(JointMoments moments)
    {
        if (HasUnlabelled && Family is null)
        {
            double[] gaps = Rows.Run(new GapWeightPass(moments.Slots) { ReadsUnlabelled = true });
            int[] gapped = [.. Enumerable.Range(0, moments.One).Where(j => gaps[j] > 0)];
            if (ImputationInformation.BytesFor(gapped.Length, moments.Size) <= InformationBytes)
            {
                return moments with { Gapped = gapped, UsesUnlabelled = true };
            }
        }

        int[] latent =
        [
            .. moments.Regressors(moments.Slots.Where(Sample.HasGaps), hasIntercept: false),
            .. moments.Limits.Select(slot => slot.Position),
        ];
        return moments with { Gapped = [.. latent.Distinct().Order()] };
    }

    private JointMoments From(CorrectedMoments products, int[] slots)
    {
        int label = slots.Length, one = label + 1;
        Matrix<double> values = Matrix<double>.Build.Dense(label + 2, label + 2);
        values.SetSubMatrix(0, 0, products.WithCovariances(slots).ToMatrix());
        for (int j = 0; j < label; j++)
        {
            values[j, j] = Sample.MeanSquare(slots[j]);
            values[j, label] = values[label, j] = products.B[slots[j]] + products.Covariances.WithLabel.At(slots[j]);
            values[j, one] = values[one, j] = Means[slots[j]];
        }

        values[label, label] = Sample.Plain.LabelMoment;
        values[label, one] = values[one, label] = Means[^1];
        values[one, one] = 1;
        values.MapIndexedInplace((j, k, value) => j == k ? value : value / (1 + Ridge));
        return new(slots, values, Sample.Sums.Marginals.Weight) { Ridge = Ridge };
    }
}
