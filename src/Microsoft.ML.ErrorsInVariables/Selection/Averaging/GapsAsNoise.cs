using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>
/// Restates rows with gaps as complete rows with more noise, so that the averaged fit needs no pass over them.
/// </summary>
/// <remarks>
/// A value that is seen with chance π, divided by π and 0 otherwise, is the value plus an error of variance
/// (1/π − 1) times its own. Noise that is added to Σ and D alike leaves A and b the pairwise ones.
/// </remarks>
internal sealed class GapsAsNoise
{
    /// <summary>The share by which variances are raised in a test, so that a singular matrix passes it.</summary>
    private const double Ridge = 1e-6;

    // The range of further noise that is tried, as a share of a slot's variance.
    private const double FirstExtra = 0.05;
    private const double MostExtra = 100;

    private readonly NoiseModel _declared;

    /// <param name="sample">The rows' sums.</param>
    /// <param name="declared">Their noise.</param>
    /// <param name="extra">Further noise for the slots with gaps, as a share of their variance.</param>
    private GapsAsNoise(Sample sample, NoiseModel declared, double extra)
    {
        _declared = declared;
        int width = sample.Sums.Width;
        int[] slots = [.. Enumerable.Range(0, width)];
        MatrixView moments = sample.Corrected.WithCovariances(slots);
        double[] withLabel = Marginals.Plus(sample.Corrected.B, sample.Corrected.Covariances.WithLabel.At(slots), 1);
        double[] variances = [.. declared.Variances];
        foreach (int slot in sample.ActiveSlots)
        {
            moments[slot, slot] =
                sample.MeanSquare(slot) * (sample.HasGaps(slot) ? (1 + extra) / sample.Presence(slot) : 1);
            variances[slot] += moments[slot, slot] - sample.MeanSquare(slot);
        }

        // The added errors are tied to no others, so the declared covariances stay and their correlations fall.
        double Kept(int slot) =>
            slot != NoiseLink.Label && variances[slot] > 0 ? Math.Sqrt(declared.Variances[slot] / variances[slot]) : 1;
        NoiseLink Diluted(NoiseLink link) =>
            link with { Correlation = link.Correlation * Kept(link.First) * Kept(link.Second) };
        NoiseLink[] links = Array.ConvertAll(declared.Links, Diluted);
        Noise = declared with { Variances = variances, Shares = new double[width], Links = links };

        double weight = sample.Sums.Marginals.Weight;
        double[] Total(double[] means) => Array.ConvertAll(means, mean => weight * mean);
        Marginals marginals = sample.Sums.Marginals with
        {
            Present = [.. Enumerable.Repeat(weight, width)],
            Squares = Total(moments.Diagonal()),
            LabelProducts = Total(withLabel),
        };
        var sums = new MatrixSums(marginals, Total(moments.Data), null);
        Sample = new(sums, sample.Rule, variances, sample.Rows, sample.HasIntercept, 0, Noise.Covariances());
    }

    private Sample Sample { get; }

    private NoiseModel Noise { get; }

    /// <summary>Fits the restated rows, with the least further noise under which their moments are possible.</summary>
    public static Estimate Fit(Sample sample, NoiseModel noise, Func<Sample, NoiseModel, Estimate> fit, Workers workers)
    {
        for (double extra = 0; extra < MostExtra; extra = Math.Max(FirstExtra, 2 * extra))
        {
            var restated = new GapsAsNoise(sample, noise, extra);
            Estimate estimate = fit(restated.Sample, restated.Noise);
            if (restated.Supports(estimate, workers))
            {
                return restated.Restore(estimate);
            }
        }

        int[] gapped = Array.FindAll(sample.ActiveSlots, sample.HasGaps);
        throw new FitRefusedException(new(Concern.InconsistentPairs, gapped));
    }

    /// <summary>A fit of the restated rows, in terms of the real ones.</summary>
    private Estimate Restore(Estimate estimate)
    {
        NoiseModel corrected = _declared;
        foreach (int slot in estimate.Findings.SelectMany(finding => finding.Slots).Distinct().Where(_declared.IsNoisy))
        {
            corrected = corrected.Scaled([slot], estimate.Noise.Variances[slot] / Noise.Variances[slot]);
        }

        return estimate with { Noise = corrected, Causes = null, Findings = [.. estimate.Findings.Select(Restore)] };
    }

    /// <summary>
    /// Whether some distribution has these moments for the fit's slots and the label. Moments of different rows need
    /// not, and then a regression on them has no minimum. Further noise mends that, at a cost in precision.
    /// </summary>
    private bool Supports(Estimate estimate, Workers workers)
    {
        int[] slots = [.. estimate.Selected.Order()];
        MatrixView features = Sample.Plain.Block(slots, slots), joint = new(slots.Length + 1, slots.Length + 1);
        foreach (var (j, slot) in slots.Index())
        {
            features.Row(j).CopyTo(joint.Row(j));
            joint[j, j] *= 1 + Ridge;
            joint[j, slots.Length] = joint[slots.Length, j] = Sample.Plain.B[slot];
        }

        joint[slots.Length, slots.Length] = (1 + Ridge) * Sample.Plain.LabelMoment;
        return estimate.Theta.Values.Append(estimate.Intercept).All(double.IsFinite) && Cholesky.Factor(joint, workers);
    }

    /// <summary>
    /// Where no noise was declared, too much of it means that the pairwise moments contradict each other.
    /// </summary>
    private Finding Restore(Finding finding) =>
        finding.Concern == Concern.ExcessNoise && !finding.Slots.Any(_declared.IsNoisy)
            ? new(Concern.InconsistentPairs, finding.Slots)
            : finding;
}
