using Microsoft.ML.ErrorsInVariables.Diagnostics;

namespace Microsoft.ML.ErrorsInVariables;

/// <summary>Why a program gave no model.</summary>
public enum EivSolveStatus
{
    /// <summary>No coefficients satisfy the constraints.</summary>
    Infeasible,

    /// <summary>
    /// The selector's linear program has an optimum with t above |θ|₁, so its θ does not solve the selector.
    /// </summary>
    NoFixedPoint,

    /// <summary>The duality gap could not be brought within the tolerance.</summary>
    NotCertified,
}

/// <summary>The program has no certified solution. The message says what to change.</summary>
public sealed class EivSolveException : InvalidOperationException
{
    internal EivSolveException(EivSolveStatus status, Phrase message)
        : base(message.ToString())
    {
        Status = status;
        message.As(Enum.Parse<Concern>(status.ToString())).AttachTo(this);
    }

    /// <summary>Why the program gave no model.</summary>
    public EivSolveStatus Status { get; }
}
