using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>Follows the program down a path of τ in every fold, and compares its best point with the sparse fit by held-out corrected loss.</summary>
internal static class CrossValidation
{
    private const int MostPoints = 60;

    public static bool HasEnoughRows(Study study) => study.Table.Statistics.Rows >= Math.Max(study.Settings.Folds, 8) && study.All.Slots > 0;

    /// <summary>The best point of the path, or null if the sparse fit is to be kept, and the path itself.</summary>
    public static (Solved? Best, PathPoint[] Path) Choose(Study study, SparseFit? sparse)
    {
        int count = study.Settings.Folds;
        var parts = study.Table.Split(study.All.Sums, study.Units.Scaling, count, Folds.Deal(study));
        Fold[] folds = [.. parts.Select(part => new Fold(
            new(study, part.Training, study.CacheBytes / count, study.Workers.Alone()),
            new(study, part.HeldOut, 0, study.Workers.Alone())))];

        List<PathPoint> path = [];
        Solved? best = null, latest = null;
        double bestLoss = double.PositiveInfinity;
        double ratio = Knobs.Get("ratio", 0.75);
        SparseProgram program = First(study.All);
        for (int worse = 0; path.Count < MostPoints && worse < Knobs.Get("worse", 2); program = At(study.All, program, program.Tau * ratio))
        {
            try
            {
                latest = latest is null ? Tuning.SolveOrWiden(study.All, program, null) : study.All.Solve(program, latest);
                program = latest.Program;
                study.Workers.For(count, double.MaxValue, f => folds[f].Advance(program, path.Count == 0));
            }
            catch (EivSolveException) when (path.Count > 0)
            {
                // Below some τ the program has no solution, and the path ends there.
                break;
            }

            SparseVector theta = latest.Solution.Theta;
            double loss = Mean(folds, fold => fold.Loss);
            path.Add(new(program.Tau, program.Mu, theta, loss));
            study.Trace(FormattableString.Invariant($"Path point {path.Count}: {theta.Count} slots, relative corrected loss {loss:G4}."));
            double sigma = Math.Sqrt(Mean(folds, fold => fold.HeldOut.ResidualVariance(fold.Latest!.Solution.Theta)));
            double level = program.Tau / (Tuning.Unit(study.All) * sigma);
            (best, bestLoss, worse) = loss < bestLoss ? (latest, loss, 0) : (best, bestLoss, level < 0.7 ? worse + 1 : 0);
            if (level < Knobs.Get("lowest", 0.02) || theta.Count > Knobs.Get("most", 0.9) * study.All.Rows || program.Tau < 1e-7)
            {
                break;
            }
        }

        return (sparse?.Theta is { } refit && KeepsSparse(study, folds, refit, best!.Solution.Theta, bestLoss) ? null : best, [.. path]);
    }

    private static bool KeepsSparse(Study study, Fold[] folds, SparseVector sparse, SparseVector dense, double denseLoss)
    {
        var losses = new double[folds.Length];
        study.Workers.For(folds.Length, double.MaxValue, f =>
        {
            SparseFit fit = SparseFit.Of(folds[f].Training);
            losses[f] = folds[f].Share * folds[f].HeldOut.Corrected.Loss(fit.Theta ?? fit.Screen.Solution.Theta);
        });

        // Two losses on the same rows differ by about 2 × residual × (difference of the fitted values).
        var difference = SparseVector.From([.. sparse.Indices, .. dense.Indices], [.. sparse.Values, .. dense.Values.Select(value => -value)]);
        double error = 2 * Math.Sqrt(study.All.ResidualVariance(sparse) * study.All.Plain.QuadraticForm(difference) / study.All.Rows);
        return losses.Sum() <= denseLoss + (error * (sparse.Count == 0 ? Knobs.Get("nullse", 0.5) : Knobs.Get("se", 0)));
    }

    /// <summary>Just below the τ at which nothing is selected.</summary>
    private static SparseProgram First(Sample sample)
    {
        Prior prior = Tuning.Balanced(sample);
        double largest = sample.Corrected.B.Zip(prior.Penalties, (b, penalty) => penalty > 0 ? Math.Abs(b) / penalty : 0).Max();
        return At(sample, new(sample.Study.Settings.Lambda * Knobs.Get("lambda", 1), 0, 0, prior), Math.Max(0.9 * largest, 1e-6));
    }

    private static SparseProgram At(Sample sample, SparseProgram program, double tau) =>
        program with { Tau = tau, Mu = Tuning.Mu(sample, Knobs.Get("pathmu", 0.1) * Math.Min(1, tau / Tuning.Unit(sample))) };

    private static double Mean(Fold[] folds, Func<Fold, double> value) => folds.Sum(fold => fold.Share * value(fold));

    private sealed record Fold(Sample Training, Sample HeldOut)
    {
        public double Share => HeldOut.Sums.Marginals.Weight / HeldOut.Study.All.Sums.Marginals.Weight;

        public Solved? Latest { get; private set; }

        public double Loss { get; private set; }

        public void Advance(SparseProgram program, bool isFirst)
        {
            Latest = isFirst ? Tuning.SolveOrWiden(Training, program, null) : Training.Solve(program, Latest);
            Loss = HeldOut.Corrected.Loss(Latest.Solution.Theta);
        }
    }
}
