namespace Microsoft.ML.ErrorsInVariables;

/// <summary>The estimator. Below, b = Z'y/n and A = Z'Z/n − D, where D holds the noise variances.</summary>
public enum EivMethod
{
    /// <summary>Minimises |θ|₁ + λt subject to |b − Aθ|∞ ≤ μt + τ and |θ|₂ ≤ t.</summary>
    Conic,

    /// <summary>The compensated matrix uncertainty selector: minimises |θ|₁ subject to |b − Aθ|∞ ≤ μ|θ|₁ + τ.</summary>
    CompensatedMu,

    /// <summary>The matrix uncertainty selector: <see cref="CompensatedMu"/> with D = 0, on mean-filled features.</summary>
    Mu,

    /// <summary>The Dantzig selector: <see cref="Mu"/> with μ = 0. It corrects for nothing.</summary>
    Dantzig,

    /// <summary>Solves Aθ = b, with sandwich standard errors. For few features; it selects nothing.</summary>
    CorrectedLeastSquares,
}
