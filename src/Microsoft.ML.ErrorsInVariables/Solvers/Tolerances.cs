namespace Microsoft.ML.ErrorsInVariables.Solvers;

/// <summary>Every tolerance of the solvers. All are in the solver's units, where features and label are near 1.</summary>
internal static class Tolerances
{
    /// <summary>The relative duality gap that certifies a solution, unless the user sets another.</summary>
    public const double Gap = 1e-7;

    /// <summary>Gaps are relative to the objective, or to this if the objective is smaller.</summary>
    public const double SmallestObjective = 1e-5;

    /// <summary>How far a certified solution may break a constraint, per unit of the largest coefficient above 1.</summary>
    public const double Feasibility = 1e-8;

    /// <summary>A violation below this does not bring a row or a column into the working set.</summary>
    public const double Violation = 1e-11;

    /// <summary>
    /// A program is infeasible once any feasible point is proved to have a norm above the reciprocal of this.
    /// </summary>
    public const double Infeasibility = 1e-7;

    /// <summary>The accuracy that is enough to see what the working set lacks.</summary>
    public const double Rough = 3e-3;

    /// <summary>A restricted program is solved this much more tightly than the certificate asks.</summary>
    public const double Margin = 0.03;

    /// <summary>An interior point's entry counts as 0 when it is this small beside its complementary one.</summary>
    public const double Complementarity = 1e-3;

    /// <summary>An interior point's coefficient this small beside t counts as 0.</summary>
    public const double Zero = 1e-10;

    /// <summary>A coefficient this small beside t is rounding error.</summary>
    public const double Rounding = 1e-13;

    /// <summary>The relative excess of t over |θ|₁ that shows a selector to have no fixed point.</summary>
    public const double FixedPoint = 1e-6;

    public const int InteriorPointIterations = 100;

    /// <summary>Interior-point iterations without progress that count as a stall.</summary>
    public const int Stall = 8;
}
