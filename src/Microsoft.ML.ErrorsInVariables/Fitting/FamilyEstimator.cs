using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;
using Microsoft.ML.ErrorsInVariables.Selection;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>
/// The steps in which a logistic or Poisson fit differs from a linear one. Its estimates are in units of the score.
/// </summary>
internal sealed class FamilyEstimator(FamilyRows data)
{
    /// <summary>The most likely effects that are checked for separation.</summary>
    private const int MostChecked = 40;

    public double TellingRows => data.TellingRows;

    /// <summary>Whether the model that fills the gaps found the counts to be overdispersed.</summary>
    public bool IsOverdispersed(Estimate estimate) => data.IsOverdispersed(
        estimate.Pool?.Gaps?.Label is { } label ? label.Dispersion - label.Unrecovered : estimate.Root?.ExcessScatter ?? 0);

    /// <summary>The model of an intercept alone.</summary>
    public Estimate Empty(NoiseModel noise)
    {
        var empty = new Estimate(EivFitKind.CorrectedScore, SparseVector.Zero, noise, 0);
        return data.Sample.HasIntercept ? Solve(empty, data.Source.Filled([])).Estimate! : empty;
    }

    /// <summary>The corrected score's root on all slots, or else why there is none.</summary>
    /// <param name="checks">The linear fit, which has checked the slots and the noise.</param>
    /// <param name="moments">Its moments.</param>
    public (Estimate? Estimate, Finding? Obstacle) Solve(Estimate checks, JointMoments moments)
    {
        var (root, obstacle) = new ScoreEquations(data).Solve(moments, checks.Noise);
        if (root is null)
        {
            return (null, obstacle);
        }

        var estimate = new Estimate(EivFitKind.CorrectedScore, root.Theta, checks.Noise, 0)
        {
            Intercept = root.Intercept,
            Equations = (root.Moments, root.Theta, root.Intercept),
            Root = root,
            Findings = [.. checks.Findings.Where(finding => finding.Concern != Concern.NoLikelihood)],
        };
        return (estimate, null);
    }

    /// <summary>The average over supports, from the rough linear fit on.</summary>
    public Estimate Average(AveragedFit shared, PoolFit rough, NoiseModel noise, int[] causes)
    {
        var averaging = new FamilyAveraging(data, shared, noise);
        PoolFit fit = averaging.Refine(rough, causes);
        double[] kept = Array.ConvertAll(fit.Kept(), value => value * averaging.Unit);
        var estimate = new Estimate(EivFitKind.Averaged, SparseVector.From(fit.Slots, kept), noise, 0)
        {
            Intercept = (averaging.Unit * fit.Level()) - ShortVectors.Dot(kept, fit.Moments.Means),
            Pool = fit,
        };
        Finding? separation = Separation(estimate);
        return estimate.With(separation ?? (averaging.HasSettled ? null : new(Concern.StillMoving, [])));
    }

    /// <summary>
    /// The prior keeps the coefficients finite where the likely effects separate the labels, but the user must know.
    /// </summary>
    private Finding? Separation(Estimate estimate)
    {
        int[] slots = [.. estimate.Selected.Take(MostChecked).Order()];
        JointMoments moments = data.Source.Filled(slots);
        int[] free = data.Free(moments);
        var plain = new PlainFit(data);
        return slots.Length == 0 || data.Sample.Plain.Square(slots).TryInvert(1e-8, data.Workers) is null
            ? null
            : plain.Maximise(plain.Start(slots), moments, free).Separation;
    }
}
