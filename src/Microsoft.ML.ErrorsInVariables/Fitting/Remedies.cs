using System.Diagnostics.CodeAnalysis;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>
/// The textbook's remedies for a root that is wild or missing. Each comes in gradually, as the trouble grows.
/// </summary>
/// <param name="data">The rows.</param>
/// <param name="rows">The rows that speak of the noisiest direction.</param>
internal sealed class Remedies(FitData data, double rows)
{
    // Fuller's modification comes in as the signal falls from the first to the second, in standard errors above 0.
    private const double ClearSignal = 4;
    private const double NoSignal = 2;

    /// <summary>Fuller's α for each noisy slot, and once more for the label.</summary>
    private const double Alpha = 4;

    /// <summary>The share of the information in each direction that a penalised root keeps beside the noise.</summary>
    private const double LeastShare = 0.25;

    private const int Bisections = 12;

    /// <summary>The root, the noise that it takes out, and what the user must know.</summary>
    /// <param name="moments">The moments.</param>
    /// <param name="noise">The noise, as far as the data can hold it.</param>
    /// <param name="separation">What keeps the uncorrected fit from having a root, if anything does.</param>
    public (Root Root, NoiseModel Noise, Finding?[] Findings) Solve(
        JointMoments moments, NoiseModel noise, Finding? separation)
    {
        var (kept, weak) = Fuller(moments, noise);
        CorrectedScore Score(double share) => new(data, moments, noise.Times(share).ByRow(moments));
        CorrectedScore score = Score(kept);
        Root? root = score.Solve();
        Finding? penalised = separation;
        if (!data.Family.IsLinear && moments.Penalty < 1)
        {
            Root? plain = moments.Penalty == 0 ? root : (score with { Moments = moments with { Penalty = 0 } }).Solve();
            if (plain is null && moments.Penalty == 0 && data.Family is Cox && Calibrated(moments, noise.Times(kept)) is { } fallback)
            {
                return (fallback, noise.Times(0), [weak, new(Concern.CalibratedInstead, score.Noisiest())]);
            }

            var (weight, slots) = plain is null ? (1, score.Noisiest()) : Firth.Needed(score, plain);
            if (weight > moments.Penalty)
            {
                moments = moments with { Penalty = weight };
                root = Score(kept).Solve();
            }

            penalised = moments.Penalty > 0
                ? new(plain is null ? Concern.NoRoot : Concern.NearlySeparated, slots, kept)
                : null;
        }

        // Where even the penalised equations fold over, the homotopy in the noise stops short of the fold.
        if (!IsStable(root))
        {
            var (low, high) = (0.0, kept);
            root = Score(0).Solve() ?? throw new FitRefusedException(new(Concern.NotConverged, moments.Slots));
            for (int step = 0; step < Bisections; step++)
            {
                double middle = (low + high) / 2;
                Root? next = Score(middle).Solve(root.Point.Theta, data.Free(moments)).Root;
                (root, low, high) = IsStable(next) ? (next, middle, high) : (root, low, middle);
            }

            (kept, penalised) = (low, separation ?? new(Concern.NoRoot, score.Noisiest(), low));
        }

        // The noise that was left in still attenuates. One step from here understates that, the more so the more was left.
        Vector<double> Value(double share) => Score(share).At(root.Point.Theta).Sums.Value;
        Vector<double>? bias = kept < 1 ? (Value(1) - Value(kept)) / Math.Max(kept, 0.5) : null;
        return (root with { Bias = bias }, noise.Times(kept), [weak, penalised]);
    }

    /// <summary>Regression calibration (Prentice 1982), which is nearly right unless the effects are strong.</summary>
    private Root? Calibrated(JointMoments moments, NoiseModel noise) =>
        moments.Slots.Any(noise.IsNoisy)
        && Recalibration.OfNoise(moments, noise, data.Free(moments), data.Workers) is { } map
        && new CorrectedScore(data, moments, RowNoise.None).Solve() is { } uncorrected
            ? uncorrected with { Recalibration = map }
            : null;

    /// <summary>The share of D to take out, after Fuller (1987, section 2.5), and the finding if it is below 1.</summary>
    private (double Kept, Finding? Finding) Fuller(JointMoments moments, NoiseModel noise)
    {
        bool hasIntercept = data.Sample.HasIntercept;
        NoiseLimit limit = NoiseLimit.Of(moments, noise, withLabel: false, hasIntercept);
        double weakness = Math.Clamp((ClearSignal - limit.Signal(rows)) / (ClearSignal - NoSignal), 0, 1);
        if (weakness == 0)
        {
            return (1, null);
        }

        double most = 1 / NoiseLimit.Of(moments, noise, withLabel: true, hasIntercept).Share;
        double alpha = Alpha * (moments.Slots.Count(noise.IsNoisy) + 1);
        double kept = double.Lerp(1, Math.Min(1, most) * rows / (rows + alpha), weakness);

        // Noise that plainly leaves less than no signal cannot be right, and is held to what at most doubles a slope.
        kept = double.Lerp(kept, Math.Min(kept, NoiseCap.MostShare / limit.Share), Math.Clamp(-limit.Signal(rows), 0, 1));
        return (kept, new(Concern.WeakSignal, limit.Slots, kept));
    }

    private bool IsStable([NotNullWhen(true)] Root? root)
    {
        if (root is null || root.Moments.Penalty == 0)
        {
            return root is not null;
        }

        Matrix<double> margin = root.Sums.Jacobian - (LeastShare * root.Moments.Penalty * root.Uncorrected);
        return margin.At(data.Free(root.Moments)).TryInvertStable(0, data.Workers) is not null;
    }
}
