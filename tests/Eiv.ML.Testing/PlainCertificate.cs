using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Eiv.ML.Testing;

/// <summary>Checks a solution by weak duality, with plain loops and nothing of the library's but the two points.</summary>
internal static class PlainCertificate
{
    /// <summary>
    /// The relative gap between the primal and the dual objective, and the most by which θ breaks a constraint, per
    /// unit of its size.
    /// </summary>
    public static (double Gap, double Violation) Check(PlainMoments moments, SparseProgram program, Solution solution)
    {
        Prior prior = program.Prior;
        int[] slots = [.. Enumerable.Range(0, moments.B.Length)];
        double[] theta = solution.Theta.At(slots);
        double[] u = solution.Dual.U.At(slots);
        double[] onBounds = solution.Dual.Bounds.At(slots);
        double[] w = prior.Penalties;
        double[] fitted = moments.Times(theta), prices = moments.Times(u);
        double t = solution.T, weighted = slots.Sum(j => w[j] * Math.Abs(theta[j]));
        double violation = (program.Lambda is null ? weighted : Math.Sqrt(theta.Sum(value => value * value))) - t, dual = 0;
        foreach (int j in slots)
        {
            violation = Math.Max(violation, Math.Abs(moments.B[j] - fitted[j]) - (program.Mu * t) - (w[j] * program.Tau));
            violation = Math.Max(violation, Math.Max(prior.LowerAt(j) - theta[j], theta[j] - prior.UpperAt(j)));
            dual += (moments.B[j] * u[j]) - (program.Tau * w[j] * Math.Abs(u[j]));
            dual -= onBounds[j] == 0 ? 0 : onBounds[j] * (onBounds[j] > 0 ? prior.UpperAt(j) : prior.LowerAt(j));
            prices[j] -= onBounds[j]
                + prior.Constraints.Zip(solution.Dual.Constraints, (side, multiplier) => multiplier * side.Multipliers[j])
                    .Sum();
            prices[j] =
                (prices[j] > 0 && prior.UpperAt(j) == 0) || (prices[j] < 0 && prior.LowerAt(j) == 0) ? 0 : prices[j];
        }

        foreach (var (side, multiplier) in prior.Constraints.Zip(solution.Dual.Constraints))
        {
            violation = Math.Max(violation, slots.Sum(j => side.Multipliers[j] * theta[j]) - side.Limit);
            dual -= multiplier < 0 ? double.NaN : multiplier * side.Limit;
        }

        double spent = program.Mu * u.Sum(Math.Abs);
        bool IsDualFeasible(double scale) =>
            program.Lambda is double lambda
                ? Math.Sqrt(slots.Sum(j => Math.Pow(Math.Max(0, (scale * Math.Abs(prices[j])) - w[j]), 2)))
                    + (scale * spent)
                    <= lambda
                : scale * spent <= 1
                    && slots.All(j => scale * Math.Abs(prices[j]) <= (w[j] > 0 ? w[j] * (1 - (scale * spent)) : 2e-7));
        double low = 0, high = 1;
        for (int step = 0; step < 50; step++)
        {
            (low, high) = IsDualFeasible((low + high) / 2) ? ((low + high) / 2, high) : (low, (low + high) / 2);
        }

        double primal = program.Lambda is double cost ? weighted + (cost * t) : t;
        return (
            Math.Abs(primal - Math.Max(0, low * dual)) / Math.Max(primal, 1e-5),
            violation / Math.Max(1, theta.Max(Math.Abs)));
    }

    /// <summary>The solver's tolerances, and a little for the different order of the sums.</summary>
    public static bool Holds((double Gap, double Violation) found) => found is { Gap: <= 1.1e-7, Violation: <= 1.1e-8 };
}
