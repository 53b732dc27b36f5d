using Google.OrTools.LinearSolver;
using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Eiv.ML.Benchmarks;

/// <summary>The supplement's linear program with every row and column, handed to GLOP as it stands.</summary>
/// <param name="T">The optimal t.</param>
/// <param name="HasFixedPoint">Whether t = φ(t); true unless shown otherwise.</param>
/// <param name="Seconds">The time inside the solver, without building the model.</param>
internal sealed record WholeLinearProgram(double T, bool HasFixedPoint, double Seconds)
{
    /// <summary>Null if GLOP finds the program infeasible.</summary>
    public static WholeLinearProgram? Solve(
        PlainMoments moments, SparseProgram program, string settings = "", bool findFixedPoint = true)
    {
        using Solver solver = Solver.CreateSolver("GLOP");
        solver.SetSolverSpecificParametersAsString(settings);
        Prior prior = program.Prior;
        int p = moments.B.Length;
        Variable[] plus = solver.MakeNumVarArray(p, 0, double.PositiveInfinity);
        Variable[] minus = solver.MakeNumVarArray(p, 0, double.PositiveInfinity);
        Variable t = solver.MakeNumVar(0, double.PositiveInfinity, "t");
        Constraint norm = solver.MakeConstraint(double.NegativeInfinity, 0);
        norm.SetCoefficient(t, -1);
        for (int j = 0; j < p; j++)
        {
            norm.SetCoefficient(plus[j], prior.Penalties[j]);
            norm.SetCoefficient(minus[j], prior.Penalties[j]);
            double width = prior.Penalties[j] * program.Tau;
            Add(moments.A[j], moments.B[j] - width, double.PositiveInfinity).SetCoefficient(t, program.Mu);
            Add(moments.A[j], double.NegativeInfinity, moments.B[j] + width).SetCoefficient(t, -program.Mu);
            if (prior.IsConstrained)
            {
                Add([.. new double[j], 1], prior.LowerAt(j), prior.UpperAt(j));
            }
        }

        Array.ForEach(prior.Constraints, side => Add(side.Multipliers, double.NegativeInfinity, side.Limit));
        solver.Minimize(t);
        var clock = System.Diagnostics.Stopwatch.StartNew();
        Solver.ResultStatus status = solver.Solve();
        double seconds = clock.Elapsed.TotalSeconds;
        if (status != Solver.ResultStatus.OPTIMAL)
        {
            // Anything short of a verdict of infeasibility counts as feasible, so that it cannot excuse a refusal.
            return status == Solver.ResultStatus.INFEASIBLE ? null : new(double.NaN, true, seconds);
        }

        // φ(t) is the least norm among the optima, which need not be the norm of the one found.
        double optimum = t.SolutionValue();
        t.SetUb(optimum * (1 + 1e-12));
        solver.Objective().Clear();
        foreach (var (variable, penalty) in plus.Concat(minus).Zip(prior.Penalties.Concat(prior.Penalties)))
        {
            solver.Objective().SetCoefficient(variable, penalty);
        }

        return new(
            optimum,
            !findFixedPoint || solver.Solve() != Solver.ResultStatus.OPTIMAL
                || optimum - solver.Objective().Value() <= 1e-7 * optimum,
            seconds);

        Constraint Add(double[] multipliers, double lower, double upper)
        {
            Constraint row = solver.MakeConstraint(lower, upper);
            for (int k = 0; k < multipliers.Length; k++)
            {
                row.SetCoefficient(plus[k], multipliers[k]);
                row.SetCoefficient(minus[k], -multipliers[k]);
            }

            return row;
        }
    }
}
