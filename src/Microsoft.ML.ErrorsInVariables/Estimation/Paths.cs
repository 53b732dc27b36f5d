using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>One sample's estimate at one τ.</summary>
internal sealed record PathStep(double Tau, SparseVector Theta, Solved? Solved);

/// <summary>Estimates along a falling τ, each started from the one before.</summary>
internal interface IPath
{
    /// <summary>Null if there is no estimate at this τ or below.</summary>
    PathStep? Advance(double tau);
}

/// <summary>The path of the program itself. μ falls with τ, so that it does not stop the path short.</summary>
internal sealed class ProgramPath(Sample sample) : IPath
{
    private readonly Prior _prior = Tuning.Balanced(sample);
    private Solved? _latest;

    public PathStep? Advance(double tau)
    {
        Sample all = sample.Study.All;
        var program = new SparseProgram(sample.Study.Settings.LambdaOr(1), Tuning.Mu(all, Tuning.SmallMuLevel * Math.Min(1, tau / Tuning.Unit(all))), tau, _prior);
        try
        {
            _latest = _latest is null ? Tuning.SolveOrWiden(sample, program, null) : sample.Solve(program, _latest);
            return new(_latest.Program.Tau, _latest.Solution.Theta, _latest);
        }
        catch (EivSolveException) when (_latest is not null)
        {
            return null;
        }
    }
}
