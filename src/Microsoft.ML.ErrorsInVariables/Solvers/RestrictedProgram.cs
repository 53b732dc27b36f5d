namespace Microsoft.ML.ErrorsInVariables.Solvers;

/// <summary>
/// An upper bound on one column's coefficient if <paramref name="Sign"/> is 1, a lower bound if it is −1.
/// </summary>
internal readonly record struct ColumnBound(int Column, int Sign, double Value);

/// <summary>A program on a few columns, with the constraints Rows·(t, θ) ≤ Limits, and bounds.</summary>
/// <remarks>
/// Within a linear solve, each restricted program extends the one before it by further rows, columns and bounds.
/// </remarks>
internal sealed record RestrictedProgram(double[] Penalties, MatrixView Rows, double[] Limits, ColumnBound[] Bounds);

/// <summary>
/// A restricted program's approximate solution, or, if <paramref name="IsRay"/>, multipliers that show it to be
/// infeasible.
/// </summary>
/// <remarks>The multipliers are the rows', then the bounds'.</remarks>
internal sealed record Iterate(double[] Theta, double T, double[] Multipliers, bool IsRay)
{
    /// <summary>
    /// Whether the restricted program is solved about as well as it can be, so that its zeros can be trusted.
    /// </summary>
    public bool IsAccurate { get; init; }
}

internal interface IRestrictedSolver : IDisposable
{
    /// <summary>
    /// Ever better iterates. The caller stops asking once one is certified, or shows that the working set must change.
    /// </summary>
    IEnumerable<Iterate> Solve(RestrictedProgram program);
}
