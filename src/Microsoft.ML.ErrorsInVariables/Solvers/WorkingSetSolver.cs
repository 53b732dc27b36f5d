using Microsoft.ML.ErrorsInVariables.Diagnostics;

namespace Microsoft.ML.ErrorsInVariables.Solvers;

/// <summary>
/// Solves a program on a few rows and columns, adds those that the answer breaks, and repeats until it is certified on
/// all.
/// </summary>
internal sealed class WorkingSetSolver(
    CorrectedMoments moments, double tolerance, Workers workers, Action<string>? trace = null)
{
    /// <param name="program">The program.</param>
    /// <param name="earlier">The solution of a similar program, to start the working set from.</param>
    /// <exception cref="EivSolveException">There is no certified solution.</exception>
    public Solution Solve(SparseProgram program, Solution? earlier = null)
    {
        var noMultipliers =
            new DualPoint(SparseVector.Zero, SparseVector.Zero, new double[program.Prior.Constraints.Length]);
        Solution zero = Certificate.Evaluate(moments, program, SparseVector.Zero, 0, noMultipliers);
        if (zero.Violation == 0)
        {
            return zero;
        }

        var set = new WorkingSet(moments, program);
        set.Start(earlier ?? zero);
        using IRestrictedSolver solver = program.Lambda is double lambda
            ? new InteriorPointSolver(lambda, tolerance, workers)
            : SimplexSolver.Create(workers);
        double closest = double.PositiveInfinity;
        for (bool isRevised = true; isRevised;)
        {
            isRevised = false;
            workers.ThrowIfCancelled();
            trace?.Invoke($"Solving on {set.Columns} columns and {set.Rows} rows.");
            foreach (Iterate iterate in solver.Solve(set.Restrict()))
            {
                var (theta, dual) = set.Extend(iterate);
                Solution point = Certificate.Evaluate(moments, program, theta, iterate.T, dual);
                if (!iterate.IsRay && Certificate.Holds(point, tolerance))
                {
                    return WithFixedPoint(program, point);
                }

                if (iterate.IsRay && Certificate.ProvesInfeasible(moments, program, point))
                {
                    throw Infeasible(program);
                }

                closest = iterate.IsRay ? closest : Math.Min(closest, Math.Max(point.Gap, point.Violation));
                if (isRevised = set.Revise(point, iterate))
                {
                    break;
                }
            }
        }

        throw new EivSolveException(
            EivSolveStatus.NotCertified,
            $"The solver could not certify a solution: "
            + $"its best relative duality gap was {closest:G2}[advice|, and Tolerance is {tolerance:G2}. "
            + $"Keep Standardize on, raise Tau or Mu, remove near-duplicate slots, or raise Tolerance].");
    }

    private static Solution WithFixedPoint(SparseProgram program, Solution solution)
    {
        double norm = Certificate.WeightedNorm(solution.Theta, program.Prior);
        double allowed = Tolerances.FixedPoint * Math.Max(solution.T, Tolerances.SmallestObjective);
        return program.Lambda is not null || solution.T - norm <= allowed
            ? solution
            : throw new EivSolveException(
                EivSolveStatus.NoFixedPoint,
                $"The selector's equation r = φ(r) has no solution (no fixed point): "
                + $"at the linear program's optimum |θ|₁ is only {norm / solution.T:P1} of t, so that θ does not solve "
                + $"the selector. [advice|Raise Tau or Mu, loosen the bounds and constraints, or use the Conic method].");
    }

    private static EivSolveException Infeasible(SparseProgram program)
    {
        Phrase reason = (program.Prior.IsConstrained, program.Mu > 0) switch
        {
            (true, true) => $"no coefficients satisfy all the bounds and constraints. Loosen or remove one.",
            (true, false) =>
                $"no coefficients within the bounds and constraints fit the data to within Tau. "
                + $"Loosen them, raise Tau, or set Mu above 0.",
            _ => (Phrase)$"no coefficients fit the data [advice|to within Tau. Raise Tau, or set Mu above 0].",
        };
        Phrase? exact = program.Mu == 0 && program.Prior.Penalties.Contains(0)
            ? (Phrase)($" A [slot] [Unpenalised|with a penalty factor of 0] must be fitted exactly"
                + $"[AnyTau|, whatever Tau is].")
            : null;
        return new(EivSolveStatus.Infeasible, $"The program is infeasible; its feasible set is empty: {reason}{exact}");
    }
}
