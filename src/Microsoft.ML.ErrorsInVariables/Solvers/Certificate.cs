using System.Numerics.Tensors;

namespace Microsoft.ML.ErrorsInVariables.Solvers;

/// <summary>Judges a primal and a dual point on the whole program, whatever found them, from two products with A.</summary>
internal static class Certificate
{
    public static Solution Evaluate(
        CorrectedMoments moments, SparseProgram program, SparseVector theta, double t, DualPoint dual)
    {
        var (residuals, prices) = moments.Multiply(theta, dual.U);
        TensorPrimitives.Subtract(moments.B, residuals, residuals);
        Prior prior = program.Prior;
        SubtractSideConstraints(prior, dual, prices);

        double weightedNorm = WeightedNorm(theta, prior), multiplierNorm = SumOfMagnitudes(dual.U.Values);
        double excess = Excess(residuals, prior.Penalties, program.Tau);
        double lowerBound = DualObjective(moments, program, dual) * FeasibleScale(program, prices, multiplierNorm);
        t = Math.Max(t, program.Lambda is null ? weightedNorm : Math.Sqrt(ShortVectors.Dot(theta.Values, theta.Values)));

        // Raising t repairs any excess exactly. Where μ is too small for that, what is left is charged at the dual's rate.
        double cost = program.Lambda ?? 1, shortfall = Math.Max(0, excess - (program.Mu * t));
        double objective = (program.Lambda is null ? 0 : weightedNorm) + (cost * t);
        if (shortfall > 0 && cost * shortfall < program.Mu * Tolerances.Gap * Tolerances.Margin * objective)
        {
            (t, objective, shortfall) = (t + (shortfall / program.Mu), objective + (cost * shortfall / program.Mu), 0);
        }

        double gap = (Math.Abs(objective - Math.Max(0, lowerBound)) + (shortfall * multiplierNorm)) / Math.Max(
            objective, Tolerances.SmallestObjective);
        for (int j = 0; j < prices.Length && program.Lambda is null; j++)
        {
            // No scaling makes the price of an unpenalised slot 0, so the price itself must be negligible.
            gap = prior.Penalties[j] == 0 ? Math.Max(gap, Math.Abs(prices[j])) : gap;
        }

        return new(theta, t, dual, residuals, prices, objective, gap, Math.Max(shortfall, prior.Violation(theta)));
    }

    public static bool Holds(Solution solution, double tolerance) =>
        solution.Gap <= tolerance && solution.Violation <= Tolerances.Feasibility * solution.Theta.Values.Aggregate(
            1.0, (most, value) => Math.Max(most, Math.Abs(value)));

    /// <summary>Whether the multipliers prove that every feasible point is absurdly far away (Farkas' lemma).</summary>
    public static bool ProvesInfeasible(CorrectedMoments moments, SparseProgram program, Solution ray)
    {
        double value = DualObjective(moments, program, ray.Dual);
        return value > 0
            && TensorPrimitives.Norm<double>(ray.Prices)
            + (program.Mu * SumOfMagnitudes(ray.Dual.U.Values)) <= Tolerances.Infeasibility * value;
    }

    public static double WeightedNorm(SparseVector theta, Prior prior) =>
        SumOfMagnitudes(theta.Times(prior.Penalties).Values);

    public static double SumOfMagnitudes(double[] values) =>
        values.Length == 0 ? 0 : TensorPrimitives.SumOfMagnitudes<double>(values);

    private static double Excess(double[] residuals, double[] penalties, double tau)
    {
        double most = 0;
        for (int j = 0; j < residuals.Length; j++)
        {
            most = Math.Max(most, Math.Abs(residuals[j]) - (penalties[j] * tau));
        }

        return most;
    }

    private static void SubtractSideConstraints(Prior prior, DualPoint dual, double[] prices)
    {
        for (int i = 0; i < prior.Constraints.Length; i++)
        {
            ShortVectors.AddMultiple(-dual.Constraints[i], prior.Constraints[i].Multipliers, prices);
        }

        for (int i = 0; i < dual.Bounds.Count; i++)
        {
            prices[dual.Bounds.Indices[i]] -= dual.Bounds.Values[i];
        }

        // A bound at 0 absorbs any price in its direction, at no cost.
        for (int j = 0; j < prices.Length && (prior.Lower ?? prior.Upper) is not null; j++)
        {
            prices[j] = (prices[j] > 0 ? prior.UpperAt(j) : prior.LowerAt(j)) == 0 ? 0 : prices[j];
        }
    }

    /// <summary>b'u − τ Σ wⱼ|uⱼ|, less what the side constraints' multipliers cost.</summary>
    private static double DualObjective(CorrectedMoments moments, SparseProgram program, DualPoint dual)
    {
        Prior prior = program.Prior;
        double value = dual.U.Dot(moments.B) - (program.Tau * WeightedNorm(dual.U, prior));
        for (int i = 0; i < dual.Bounds.Count; i++)
        {
            var (slot, multiplier) = (dual.Bounds.Indices[i], dual.Bounds.Values[i]);
            value -= multiplier * (multiplier > 0 ? prior.UpperAt(slot) : prior.LowerAt(slot));
        }

        return value - prior.Constraints.Zip(dual.Constraints, (row, multiplier) => row.Limit * multiplier).Sum();
    }

    /// <summary>The largest factor, at most 1, that makes the multipliers dual feasible.</summary>
    private static double FeasibleScale(SparseProgram program, double[] prices, double multiplierNorm)
    {
        double[] penalties = program.Prior.Penalties;
        double spent = program.Mu * multiplierNorm;
        if (program.Lambda is not double lambda)
        {
            // |gⱼ| ≤ wⱼ(1 − μ|u|₁)
            double dearest = 0;
            for (int j = 0; j < prices.Length; j++)
            {
                dearest = penalties[j] > 0 ? Math.Max(dearest, Math.Abs(prices[j]) / penalties[j]) : dearest;
            }

            return 1 / Math.Max(1, dearest + spent);
        }

        // |soft(g, w)|₂ + μ|u|₁ ≤ λ. The left side is convex in the factor and 0 at 0, so λ/need is always safe.
        List<(double Price, double Penalty)> above = [];
        for (int j = 0; j < prices.Length; j++)
        {
            if (!(Math.Abs(prices[j]) <= penalties[j]))
            {
                above.Add((Math.Abs(prices[j]), penalties[j]));
            }
        }

        double low = Math.Min(1, lambda / Need(1)), high = 1;
        for (int step = 0; step < 12 && low < high; step++)
        {
            double middle = (low + high) / 2;
            (low, high) = Need(middle) <= lambda ? (middle, high) : (low, middle);
        }

        return low;

        double Need(double scale)
        {
            double squares = 0;
            foreach (var (price, penalty) in above)
            {
                double over = Math.Max(0, (scale * price) - penalty);
                squares += over * over;
            }

            return Math.Sqrt(squares) + (scale * spent);
        }
    }
}
