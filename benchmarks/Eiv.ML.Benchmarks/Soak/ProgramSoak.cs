using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Eiv.ML.Benchmarks;

/// <summary>Solves many random programs, and checks each answer, or each refusal, by other means.</summary>
internal static class ProgramSoak
{
    private static readonly TimeSpan Hang = TimeSpan.FromSeconds(60);

    private enum Outcome
    {
        Certified,
        JustifiedRefusal,
        FeasibleButRefused,
        WrongAnswer,
        Hang,
        Crash,
    }

    public static int Run(string[] args)
    {
        var arguments = new Arguments(args);
        if (!arguments.Wants("programs"))
        {
            return 0;
        }

        EivMethod[] methods =
        [
            EivMethod.Conic,
            EivMethod.CompensatedMu,
            EivMethod.Conic,
            EivMethod.Mu,
            EivMethod.Conic,
            EivMethod.Dantzig,
            EivMethod.Conic,
            EivMethod.CorrectedLeastSquares,
        ];
        var results = Report.Replicate(arguments.Number("runs", 10_000), arguments.Number("seed", 0), seed =>
        {
            EivMethod method = methods[seed % methods.Length];
            var (outcome, detail) = Try(seed, method);
            if (outcome > Outcome.JustifiedRefusal)
            {
                Console.Error.WriteLine($"Seed {seed}, {method}: {outcome}. {detail}");
            }

            return (Method: method, Outcome: outcome);
        });

        Outcome[] outcomes = Enum.GetValues<Outcome>();
        Report.Table("Random programs", ["method", .. outcomes.Select(outcome => $"{outcome}")]);
        foreach (var group in results.GroupBy(result => $"{result.Method}").Concat(results.GroupBy(_ => "all")))
        {
            Report.Row(
                [group.Key, .. outcomes.Select(outcome => $"{group.Count(result => result.Outcome == outcome):N0}")]);
        }

        int refused = results.Count(result => result.Outcome == Outcome.FeasibleButRefused);
        int feasible = refused + results.Count(result => result.Outcome == Outcome.Certified);
        return 1000 * refused <= feasible && results.All(result => result.Outcome <= Outcome.FeasibleButRefused) ? 0 : 1;
    }

    private static (Outcome, string) Try(int seed, EivMethod method)
    {
        RandomProgram drawn =
            RandomProgram.Draw(seed, method == EivMethod.CorrectedLeastSquares ? EivMethod.Conic : method);
        using var patience = new CancellationTokenSource(Hang);
        try
        {
            return method == EivMethod.CorrectedLeastSquares
                ? TryLeastSquares(drawn, patience.Token)
                : TryProgram(drawn, patience.Token);
        }
        catch (Exception failure)
        {
            return (failure is OperationCanceledException ? Outcome.Hang : Outcome.Crash, failure.ToString());
        }
    }

    private static (Outcome, string) TryProgram(RandomProgram drawn, CancellationToken token)
    {
        SparseProgram program = drawn.Program;
        string shape =
            $"{drawn.Data.Y.Length} × {drawn.Data.Width}, λ {program.Lambda}, μ {program.Mu}, τ {program.Tau}, "
            + $"constrained {program.Prior.IsConstrained}, free {program.Prior.Penalties.Count(w => w == 0)}.";
        try
        {
            var found = PlainCertificate.Check(drawn.Moments(), program, drawn.Solve(token));
            return (PlainCertificate.Holds(found) ? Outcome.Certified : Outcome.WrongAnswer, $"{shape} {found}");
        }
        catch (EivSolveException refusal)
        {
            // The whole linear program has the same feasible θ as the conic one, because t can always grow.
            var whole = WholeLinearProgram.Solve(drawn.Moments(), program);
            bool isJustified =
                refusal.Status == EivSolveStatus.NoFixedPoint ? whole is { HasFixedPoint: false } : whole is null;
            return (
                isJustified ? Outcome.JustifiedRefusal : Outcome.FeasibleButRefused,
                $"{shape} t {whole?.T:G3}. {refusal.Message}");
        }
    }

    private static (Outcome, string) TryLeastSquares(RandomProgram drawn, CancellationToken token)
    {
        int p = drawn.Data.Width;
        double[] noise = [.. drawn.Noise.Zip(drawn.Scaling.Factors, (variance, factor) => variance / (factor * factor))];
        var moments = PlainMoments.Of(drawn.Data, new(new double[p], [.. noise.Select(_ => 1.0)], 0, 1), noise, drawn.Rule);
        int[] used = [.. Enumerable.Range(0, p).Where(j => drawn.Data.Z.Any(row => Math.Abs(row[j]) > 0))];
        try
        {
            var options = new EivTrainer.Options
            {
                Method = EivMethod.CorrectedLeastSquares,
                FitIntercept = false,
                GapRule = drawn.Rule!.Value,
                CancellationToken = token,
            };
            EivSummary summary = drawn.Data.Fit(MeasurementNoise.FromVariances(noise), options);
            if (summary.Kind == EivFitKind.Likelihood)
            {
                var (matrix, products) = ByLikelihood();
                double Apart(int slot, double value) =>
                    Math.Abs(summary.Coefficients[slot].Estimate - value)
                    / Math.Max(1e-4, summary.Coefficients[slot].StandardError ?? 0);
                double apart = used.Zip(matrix.Solve(products), Apart).Max();
                return (apart <= 0.05 ? Outcome.Certified : Outcome.WrongAnswer, $"Off by {apart} standard errors.");
            }

            double[] theta = summary.Estimates();
            double[] fitted = moments.Times(theta);
            double error =
                used.Select(j => Math.Abs(fitted[j] - moments.B[j])).DefaultIfEmpty(0).Max()
                / Math.Max(1, theta.Max(Math.Abs));
            return (error <= 1e-9 ? Outcome.Certified : Outcome.WrongAnswer, $"The equations are off by {error}.");
        }
        catch (EivDataException refusal)
        {
            bool neverTogether = used.Any(j => used.Any(k => drawn.Data.Z.All(row => float.IsNaN(row[j] + row[k]))));
            var pairwise = Matrix<double>.Build.Dense(
                used.Length, used.Length, (j, k) => moments.A[used[Math.Min(j, k)]][used[Math.Max(j, k)]]);
            bool isJustified = neverTogether || used.Length >= drawn.Data.Y.Length || IsSingular(pairwise, 1e-9)
                || (drawn.Rule == GapRule.PairCounts && HasGaps() && IsSingular(ByLikelihood().Matrix, 1e-6));
            return (isJustified ? Outcome.JustifiedRefusal : Outcome.FeasibleButRefused, refusal.Message);
        }

        bool HasGaps() => drawn.Data.Z.Any(row => used.Any(j => float.IsNaN(row[j])));

        (Matrix<double> Matrix, Vector<double> Products) ByLikelihood()
        {
            Matrix<double> joint = PlainLikelihood.Moments(drawn.Data, used, mostSteps: 5000);
            var errors = Matrix<double>.Build.DenseOfDiagonalArray(Array.ConvertAll(used, j => noise[j]));
            return (joint.SubMatrix(0, used.Length, 0, used.Length) - errors, joint.Column(used.Length, 0, used.Length));
        }
    }

    private static bool IsSingular(Matrix<double> matrix, double share) =>
        matrix.Evd(Symmetricity.Symmetric).D.Diagonal().Minimum() <= share * matrix.Diagonal().AbsoluteMaximum();
}
