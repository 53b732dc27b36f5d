using Microsoft.ML.ErrorsInVariables.Calibration;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>A step cannot go on, because it needs a pass and there are only sums.</summary>
internal sealed class RowsNeededException() : NotSupportedException("This fit needs the rows, and cannot be made from their sums.");

/// <summary>Restates rows with gaps as complete rows with more noise, so that the averaged fit needs no pass over them.</summary>
/// <remarks>
/// A value that is seen with chance π, divided by π and 0 otherwise, is the value plus an error of variance
/// (1/π − 1) times its own. A and b stay the pairwise ones.
/// </remarks>
internal sealed class GapsAsNoise
{
    private readonly NoiseModel _declared;

    public GapsAsNoise(Sample sample, NoiseModel declared)
    {
        _declared = declared;
        int width = sample.Sums.Width;
        double weight = sample.Sums.Marginals.Weight;
        MatrixView moments = sample.Corrected.Block([.. Enumerable.Range(0, width)], null);
        double[] variances = [.. declared.Variances];
        foreach (int slot in sample.ActiveSlots)
        {
            double added = sample.HasGaps(slot) ? sample.MeanSquare(slot) * ((1 / sample.Presence(slot)) - 1) : 0;
            moments[slot, slot] = sample.MeanSquare(slot) + added;
            variances[slot] += added;
        }

        double[] Total(double[] means) => Array.ConvertAll(means, mean => weight * mean);
        Marginals marginals = sample.Sums.Marginals with
        {
            Present = [.. Enumerable.Repeat(weight, width)],
            Squares = Total(moments.Diagonal()),
            LabelProducts = Total(sample.Corrected.B),
        };
        Noise = declared with { Variances = variances, Shares = new double[width] };
        Sample = new(new MatrixSums(marginals, Total(moments.Data), null), sample.Rule, variances, sample.Rows, sample.HasIntercept, 0);
    }

    public Sample Sample { get; }

    public NoiseModel Noise { get; }

    /// <summary>A fit of the restated rows, in terms of the real ones.</summary>
    public Estimate Restore(Estimate estimate)
    {
        NoiseModel corrected = _declared;
        foreach (int slot in estimate.Findings.SelectMany(finding => finding.Slots).Distinct().Where(_declared.IsNoisy))
        {
            corrected = corrected.Scaled([slot], estimate.Noise.Variances[slot] / Noise.Variances[slot]);
        }

        return estimate with { Noise = corrected, Causes = null, Findings = [.. estimate.Findings.Select(Restore)] };
    }

    /// <summary>Where no noise was declared, too much of it means that the pairwise moments contradict each other.</summary>
    private Finding Restore(Finding finding) => finding.Concern == Concern.ExcessNoise && !finding.Slots.Any(_declared.IsNoisy)
        ? new(Concern.InconsistentPairs, finding.Slots)
        : finding;
}
