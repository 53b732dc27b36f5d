namespace Microsoft.ML.ErrorsInVariables.Solvers;

/// <summary>The side constraint Multipliers'θ ≤ Limit. An equality is two of them.</summary>
internal sealed record SideConstraint(double[] Multipliers, double Limit);

/// <summary>What is known before the data: the penalty factors w, and the set Θ.</summary>
internal sealed record Prior(double[] Penalties, double[]? Lower, double[]? Upper, SideConstraint[] Constraints)
{
    public bool IsConstrained => Lower is not null || Upper is not null || Constraints.Length > 0;

    public static Prior None(int width)
    {
        var penalties = new double[width];
        Array.Fill(penalties, 1);
        return new(penalties, null, null, []);
    }

    public double LowerAt(int slot) => Lower?[slot] ?? double.NegativeInfinity;

    public double UpperAt(int slot) => Upper?[slot] ?? double.PositiveInfinity;

    /// <summary>The same prior for θ divided by a unit.</summary>
    public Prior InUnit(double unit) => this with
    {
        Lower = Lower?.Select(bound => bound / unit).ToArray(),
        Upper = Upper?.Select(bound => bound / unit).ToArray(),
        Constraints = Array.ConvertAll(Constraints, row => row with { Limit = row.Limit / unit }),
    };

    /// <summary>The most by which θ lies outside Θ.</summary>
    public double Violation(SparseVector theta)
    {
        double worst = 0;
        for (int j = 0; j < Penalties.Length && (Lower ?? Upper) is not null; j++)
        {
            worst = Math.Max(worst, Math.Max(LowerAt(j) - theta.At(j), theta.At(j) - UpperAt(j)));
        }

        return Constraints.Aggregate(worst, (most, row) => Math.Max(most, theta.Dot(row.Multipliers) - row.Limit));
    }
}

/// <summary>
/// One of the paper's programs over θ in Θ and t ≥ 0, subject to |b − Aθ|ⱼ ≤ μt + wⱼτ. With a λ it is the conic
/// program, min Σ wⱼ|θⱼ| + λt with |θ|₂ ≤ t. Without, it is the selectors' linear one, min t with Σ wⱼ|θⱼ| ≤ t.
/// </summary>
internal sealed record SparseProgram(double? Lambda, double Mu, double Tau, Prior Prior);

/// <summary>A certified solution.</summary>
/// <param name="Theta">The coefficients.</param>
/// <param name="T">The bound on their norm.</param>
/// <param name="Dual">The multipliers that prove the gap.</param>
/// <param name="Residuals">b − Aθ.</param>
/// <param name="Prices">What each coefficient would earn in the dual: Au, less the side constraints' part.</param>
/// <param name="Objective">The primal objective.</param>
/// <param name="Gap">The relative duality gap over all slots.</param>
/// <param name="Violation">The most by which a constraint is broken.</param>
internal sealed record Solution(
    SparseVector Theta,
    double T,
    DualPoint Dual,
    double[] Residuals,
    double[] Prices,
    double Objective,
    double Gap,
    double Violation);

/// <summary>Multipliers for the whole program.</summary>
/// <param name="U">For the rows of b − Aθ; the sign gives the side.</param>
/// <param name="Bounds">For the bounds other than 0: positive for an upper bound, negative for a lower one.</param>
/// <param name="Constraints">For the side constraints.</param>
internal sealed record DualPoint(SparseVector U, SparseVector Bounds, double[] Constraints);
