using Microsoft.ML.ErrorsInVariables.Fitting;

namespace Microsoft.ML.ErrorsInVariables.Selection;

internal sealed record PathPoint(Solved Solved, double Loss);

/// <summary>Follows a program down a path of τ, and measures its corrected loss on held-out rows.</summary>
internal static class CrossValidation
{
    private const int MostPoints = 70;
    private const double Ratio = 0.8;

    // Levels are τ as a share of the largest pure-noise residual. The loss may pause while τ is still above the
    // noise, so only below the first level do two rises end the path; at the second, nothing is left to gain.
    private const double NoiseLevel = 0.6;
    private const double LowestLevel = 0.01;

    public static List<PathPoint> Follow(
        ProgramTuner whole, Sample all, (Sample Training, Sample HeldOut)[] folds, Workers workers)
    {
        ProgramTuner[] tuners = [.. folds.Select(fold => whole.For(fold.Training)), whole.For(all)];
        var latest = new Solved?[tuners.Length];
        var losses = new (double Corrected, double Observed)[folds.Length];
        List<PathPoint> path = [];
        double tau = whole.FirstTau(), least = double.PositiveInfinity;
        for (int rises = 0; path.Count < MostPoints && rises < 2; tau = latest[^1]!.Program.Tau * Ratio)
        {
            workers.For(tuners.Length, double.MaxValue, f =>
            {
                latest[f] = tuners[f].OnPath(tau, whole.MuOnPath(tau), latest[f]);
                if (latest[f] is { Theta: var theta } && f < folds.Length)
                {
                    losses[f] = (folds[f].HeldOut.Corrected.Loss(theta), folds[f].HeldOut.ResidualVariance(theta));
                }
            });
            if (latest.Contains(null))
            {
                break;
            }

            double loss = Mean(f => losses[f].Corrected);
            double level = latest[^1]!.Program.Tau / (whole.Unit * Math.Sqrt(Mean(f => losses[f].Observed)));
            path.Add(new(latest[^1]!, loss));
            whole.Trace?.Invoke(
                FormattableString.Invariant($"Path point {path.Count}: relative corrected loss {loss:G4}."));
            rises = loss < least || level > NoiseLevel ? 0 : rises + 1;
            least = Math.Min(least, loss);
            if (level < LowestLevel)
            {
                break;
            }
        }

        return path;

        double Mean(Func<int, double> ofFold) => folds.Select((fold, f) => ofFold(f) * fold.HeldOut.Rows).Sum() / all.Rows;
    }
}
