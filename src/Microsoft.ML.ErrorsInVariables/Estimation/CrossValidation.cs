namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>Chooses a point on a path, and its share beside the sparse fit, by the corrected loss on held-out rows.</summary>
internal sealed class CrossValidation
{
    private const int MostPoints = 70;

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

    public static bool HasEnoughRows(Study study) => study.Table.Statistics.Rows >= Math.Max(study.Settings.Folds, 8) && study.All.Slots > 0;

    /// <summary>The share, from 0 to 1, that the path's best point should have in a blend with the sparse fit.</summary>
    public double ShareBeside(SparseFit whole)
    {
        SparseVector sparse = whole.Estimate.Theta;
        // Along the line from the sparse fit to the path's, the loss is −2 × share × gain + share² × curvature.
        var parts = new (double Gain, double Curvature, double Observed)[_folds.Length];
        _study.Workers.For(_folds.Length, double.MaxValue, f =>
        {
            SparseVector start = SparseFit.Of(_folds[f].Training).Estimate.Theta, difference = _bestInFolds[f].Plus(start, -1);
            Sample heldOut = _folds[f].HeldOut;
            double curvature = heldOut.Corrected.QuadraticForm(difference);
            parts[f] = ((heldOut.Corrected.Loss(start) - heldOut.Corrected.Loss(_bestInFolds[f]) + curvature) / 2, curvature, heldOut.Plain.QuadraticForm(difference));
        });
        double gain = Mean(f => parts[f].Gain), observed = Mean(f => parts[f].Observed);
        double error = Math.Sqrt(_study.All.ResidualVariance(sparse) * observed / _study.All.Rows);
        double share = gain / Math.Max(Mean(f => parts[f].Curvature), 0.1 * observed);
        if (Environment.GetEnvironmentVariable("SHOW") == "2") Console.WriteLine($"share {share:F2} z {gain / error:F2} sparse {sparse.Count} dense {Best.Theta.Count}");
        if (gain <= error * (sparse.Count == 0 ? Knobs.Get("nullz", 1.5) : whole.HasRivals ? Knobs.Get("zr", 0.5) : Knobs.Get("z", 1.75)) || share < Knobs.Get("least", 0.35))
        {
            return 0;
        }

        return sparse.Count == 0 ? 1 : share > Knobs.Get("full", 1) ? 1 : share;
    }

    private PathStep Follow(IPath[] paths)
    {
        PathStep? best = null;
        double bestLoss = double.PositiveInfinity, tau = FirstTau(_study.All);
        var steps = new PathStep?[paths.Length];
        var losses = new (double Corrected, double Observed)[_folds.Length];
        for (int worse = 0; Path.Count < MostPoints && worse < Knobs.Get("worse", 2); tau = steps[^1]!.Tau * Knobs.Get("ratio", 0.8))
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
            double loss = Mean(f => losses[f].Corrected);
            Path.Add(new(whole.Tau, whole.Solved?.Program.Mu ?? 0, whole.Theta, loss));
            _study.Trace(FormattableString.Invariant($"Path point {Path.Count}: {whole.Theta.Count} slots, relative corrected loss {loss:G4}."));

            // The loss may pause while τ is still far above the noise, so only lower down does a rise end the path.
            double level = whole.Tau / (Tuning.Unit(_study.All) * Math.Sqrt(Mean(f => losses[f].Observed)));
            worse = loss < bestLoss || level > 0.6 ? 0 : worse + 1;
            if (loss < bestLoss)
            {
                (best, bestLoss, _bestInFolds) = (whole, loss, Array.ConvertAll(steps, step => step!.Theta));
            }

            if (level < Knobs.Get("lowest", 0.01))
            {
                break;
            }
        }

        return best ?? throw new EivSolveException(EivSolveStatus.NotCertified, $"Cross-validation found no solution at any Tau. Set CrossValidate to false, or give Tau.");
    }

    /// <summary>Just below the τ at which nothing is selected.</summary>
    private static double FirstTau(Sample sample) => Math.Max(
        1e-6, 0.9 * sample.Plain.B.Zip(ShrinkagePath.Penalties(sample), (b, penalty) => penalty > 0 ? Math.Abs(b) / penalty : 0).Max());

    private double Mean(Func<int, double> ofFold) =>
        Enumerable.Range(0, _folds.Length).Sum(f => ofFold(f) * _folds[f].HeldOut.Sums.Marginals.Weight) / _study.All.Sums.Marginals.Weight;
}
