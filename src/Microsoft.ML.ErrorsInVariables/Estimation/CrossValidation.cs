namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>Chooses a point on a path, and its share beside the sparse fit, by the corrected loss on held-out rows.</summary>
internal sealed class CrossValidation
{
    private const int MostPoints = 70;
    private const double Ratio = 0.8;

    // Levels are τ as a share of the largest pure-noise residual. The loss may pause while τ is still above the
    // noise, so only below the first level do two rises end the path; at the second, nothing is left to gain.
    private const double NoiseLevel = 0.6;
    private const double LowestLevel = 0.01;

    /// <summary>The z-score of held-out gain that the path needs, to overturn a finding of no signal.</summary>
    private const double GainBesideNothing = 2.5;

    private const double TypicalShare = 0.4;

    /// <summary>A smaller share would gain little, and give up the exact zeros.</summary>
    private const double LeastShare = 0.35;

    private readonly Study _study;
    private readonly (Sample Training, Sample HeldOut)[] _folds;
    private SparseVector[] _bestInFolds = [];

    public CrossValidation(Study study, Func<Sample, IPath> pathOf)
    {
        _study = study;
        int count = study.Settings.Folds;
        _folds = [.. study.Table.Split(study.All.Sums, study.Units.Scaling, count, Folds.Deal(study)).Select(part => (
            new Sample(study, part.Training, study.CacheBytes / count, study.Workers.Alone()),
            new Sample(study, part.HeldOut, 0, study.Workers.Alone())))];
        Best = Follow([.. _folds.Select(fold => pathOf(fold.Training)), pathOf(study.All)]);
    }

    public PathStep Best { get; }

    public List<PathPoint> Path { get; } = [];

    /// <summary>Whether there are rows and memory enough. If not, it warns that the fit went without.</summary>
    public static bool IsPossible(Study study)
    {
        int leastRows = Math.Max(study.Settings.Folds, 8);
        if (study.Table.Statistics.Rows < leastRows)
        {
            study.Warn($"The fit was not cross-validated, because that needs at least {leastRows} rows. Add rows, or lower NumberOfFolds.");
            return false;
        }

        if (study.Table.ShortfallForFolds(study.Settings.Folds) is > 0 and double bytes)
        {
            study.Warn($"The fit was not cross-validated, so small effects may be missing. Raise MemoryBudgetBytes by {Math.Ceiling(bytes / 1e6):#,0} MB.");
            return false;
        }

        return study.All.Slots > 0;
    }

    /// <summary>The share, from 0 to 1, that the path's best point should have in a blend with the sparse fit.</summary>
    public double ShareBeside(SparseFit sparse)
    {
        // Along the line from the sparse fit to the path's, the loss changes by −2 × share × gain + share² × curvature.
        bool isEmpty = sparse.Estimate.Theta.Count == 0;
        var parts = new (double Gain, double Curvature, double Observed)[_folds.Length];
        _study.Workers.For(_folds.Length, double.MaxValue, f =>
        {
            var (training, heldOut) = _folds[f];
            SparseVector start = isEmpty ? SparseVector.Zero : SparseFit.Of(training).Estimate.Theta, difference = _bestInFolds[f].Plus(start, -1);
            double bend = heldOut.Corrected.QuadraticForm(difference);
            parts[f] = ((heldOut.Corrected.Loss(start) - heldOut.Corrected.Loss(_bestInFolds[f]) + bend) / 2, bend, heldOut.Plain.QuadraticForm(difference));
        });
        double gain = Mean(f => parts[f].Gain) - (sparse.Advantage / 2), observed = Mean(f => parts[f].Observed);
        double error = Math.Sqrt(_study.All.ResidualVariance(sparse.Estimate.Theta) * observed / _study.All.Rows);
        double curvature = Math.Max(Mean(f => parts[f].Curvature), 0.1 * observed);
        if (isEmpty)
        {
            return gain > GainBesideNothing * error ? 1 : 0;
        }

        // The measured share is noisy, so it is drawn toward a prior guess, which is as uncertain as it is large. The true
        // share cannot exceed √(unexplained/curvature), and where the likelihood leaves little unexplained that is small.
        double guess = Math.Min(TypicalShare, Math.Sqrt(sparse.Unexplained / curvature) / 3), noise = Math.Pow(error / curvature, 2);
        double share = guess + (((gain / curvature) - guess) * guess * guess / ((guess * guess) + noise));
        return share >= LeastShare ? Math.Min(1, share) : 0;
    }

    /// <summary>Just below the τ at which nothing is selected.</summary>
    private static double FirstTau(Sample sample) =>
        Math.Max(1e-6, 0.9 * sample.Plain.B.Zip(ShrinkagePath.Penalties(sample), (b, penalty) => penalty > 0 ? Math.Abs(b) / penalty : 0).Max());

    /// <summary>Moves the folds' paths and, last, the whole sample's down together.</summary>
    private PathStep Follow(IPath[] paths)
    {
        PathStep? best = null;
        double bestLoss = double.PositiveInfinity, tau = FirstTau(_study.All);
        var steps = new PathStep?[paths.Length];
        var losses = new (double Corrected, double Observed)[_folds.Length];
        for (int rises = 0; Path.Count < MostPoints && rises < 2; tau = steps[^1]!.Tau * Ratio)
        {
            _study.Workers.For(paths.Length, double.MaxValue, f =>
            {
                if ((steps[f] = paths[f].Advance(tau)) is { } step && f < _folds.Length)
                {
                    losses[f] = (_folds[f].HeldOut.Corrected.Loss(step.Theta), _folds[f].HeldOut.ResidualVariance(step.Theta));
                }
            });
            if (steps.Contains(null))
            {
                break;
            }

            PathStep whole = steps[^1]!;
            double loss = Mean(f => losses[f].Corrected), level = whole.Tau / (Tuning.Unit(_study.All) * Math.Sqrt(Mean(f => losses[f].Observed)));
            Path.Add(new(whole.Tau, whole.Solved?.Program.Mu ?? 0, whole.Theta, loss));
            _study.Trace(FormattableString.Invariant($"Path point {Path.Count}: {whole.Theta.Count} slots, relative corrected loss {loss:G4}."));
            rises = loss < bestLoss || level > NoiseLevel ? 0 : rises + 1;
            if (loss < bestLoss)
            {
                (best, bestLoss, _bestInFolds) = (whole, loss, Array.ConvertAll(steps, step => step!.Theta));
            }

            if (level < LowestLevel)
            {
                break;
            }
        }

        return best ?? throw new EivSolveException(EivSolveStatus.NotCertified, $"Cross-validation found no solution at any Tau. Set CrossValidate to false, or give Tau.");
    }

    private double Mean(Func<int, double> ofFold) =>
        Enumerable.Range(0, _folds.Length).Sum(f => ofFold(f) * _folds[f].HeldOut.Sums.Marginals.Weight) / _study.All.Sums.Marginals.Weight;
}
