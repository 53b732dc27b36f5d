namespace Microsoft.ML.ErrorsInVariables.Solvers;

/// <summary>A program on a few columns, with the constraints Rows·(t, θ) ≤ Limits.</summary>
/// <remarks>Within a solve, each restricted program extends the one before it by further rows and columns.</remarks>
internal sealed record RestrictedProgram(double[] Penalties, MatrixView Rows, double[] Limits);

/// <summary>A restricted program's approximate solution, or, if <paramref name="IsRay"/>, multipliers that show it to be infeasible.</summary>
internal sealed record Iterate(double[] Theta, double T, double[] Multipliers, bool IsRay);

internal interface IRestrictedSolver : IDisposable
{
    /// <summary>Ever better iterates. The caller stops asking once one is certified, or shows that the working set must grow.</summary>
    IEnumerable<Iterate> Solve(RestrictedProgram program);
}
