using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>How to fit, in the solver's units. A null constant is ours to choose.</summary>
internal sealed record FitSettings(
    EivMethod Method, double? Lambda, double? Mu, double? Tau, GapRule GapRule, bool Refit, bool? CrossValidate, int Folds, int Seed, double Tolerance)
{
    public bool Compensates => Method is not (EivMethod.Mu or EivMethod.Dantzig);

    /// <summary>The program's λ; null for a linear selector.</summary>
    public double? LambdaOr(double otherwise) => Method == EivMethod.Conic ? Lambda ?? otherwise : null;
}

internal sealed record Solved(SparseProgram Program, Solution Solution);

internal sealed record PathPoint(double Tau, double Mu, SparseVector Theta, double Loss);

/// <summary>A fit's result, in the solver's units.</summary>
internal sealed record Estimate(EivFitKind Kind, SparseVector Theta, Solved? Solved)
{
    /// <summary>Not 0 only where the likelihood moves the means away from the observed ones.</summary>
    public double Intercept { get; init; }

    public IReadOnlyList<PathPoint> Path { get; init; } = [];

    public static Estimate Of(EivFitKind kind, Solved solved) => new(kind, solved.Solution.Theta, solved);
}
