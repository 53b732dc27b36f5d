using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Diagnostics;

namespace Microsoft.ML.ErrorsInVariables.Equations;

internal sealed record Interval(double Centre, double StandardError, double HalfWidth, double PValue)
{
    public static Interval Of(double centre, double error, double freedom, double quantile)
    {
        double pValue = error > 0 ? 2 * StudentT.CDF(0, 1, freedom, -Math.Abs(centre) / error) : centre == 0 ? 1 : 0;
        return new(centre, error, quantile * error, pValue);
    }
}

/// <summary>Estimates without bias for some slots, and their covariance.</summary>
/// <param name="Slots">The slots.</param>
/// <param name="Centres">The estimates.</param>
/// <param name="Covariance">Their covariance. It may have one more row and column, for the intercept.</param>
/// <param name="Freedom">The degrees of freedom behind it.</param>
internal sealed record Debiased(int[] Slots, double[] Centres, Matrix<double> Covariance, double Freedom)
{
    /// <summary>A lower number for each estimate whose variance comes from few rows.</summary>
    public double[]? MostFreedoms { get; init; }

    /// <summary>The slots whose estimate one cluster decides.</summary>
    public int[] Decided { get; init; } = [];

    /// <summary>Some of the estimates, which follow each other.</summary>
    public Debiased Part(int first, int count)
    {
        int[] positions = [.. Enumerable.Range(first, count)];
        return new(Slots[first..(first + count)], Centres[first..(first + count)], Covariance.At(positions), Freedom)
        {
            MostFreedoms = Array.ConvertAll(positions, FreedomOf),
            Decided = [.. Decided.Intersect(Slots[first..(first + count)])],
            Pooled = new(() => Pooled.Value.At(positions)),
        };
    }

    public double FreedomOf(int position) => Math.Min(Freedom, MostFreedoms?[position] ?? Freedom);

    /// <summary>
    /// The estimates, with some variances at least a share of the pooled ones, which rest on all the rows.
    /// </summary>
    public Debiased AtLeastPooled(int[] positions, double share = 1)
    {
        Matrix<double> covariance = Covariance.Clone();
        Array.ForEach(positions, i => covariance[i, i] = Math.Max(covariance[i, i], share * Pooled.Value[i, i]));
        double[] freedoms =
            [.. Enumerable.Range(0, covariance.RowCount).Select(i => positions.Contains(i) ? Freedom : FreedomOf(i))];
        return this with { Covariance = covariance, MostFreedoms = freedoms };
    }

    /// <summary>Their covariance if all rows were complete, and scattered alike.</summary>
    public required Lazy<Matrix<double>> Pooled { get; init; }
}

/// <summary>A fit's intervals, in the solver's units.</summary>
/// <param name="Level">Their level.</param>
/// <param name="Groups">The estimates, in the groups whose covariance is known.</param>
/// <param name="BySlot">The intervals.</param>
/// <param name="Findings">What stood in their way.</param>
internal sealed record Intervals(double Level, Debiased[] Groups, Dictionary<int, Interval> BySlot, Finding[] Findings)
{
    /// <summary>The joint test of each category, where it has one.</summary>
    public JointTest?[] Tests { get; init; } = [];

    /// <summary>The joint effect of each of an averaged fit's credible sets.</summary>
    public Interval[] OfSets { get; init; } = [];

    /// <summary>The slots that the user named.</summary>
    public int[] Named { get; init; } = [];

    public static Intervals Of(Debiased[] groups, double level, bool simultaneous, int seed, Finding[] findings)
    {
        int count = groups.Sum(group => group.Slots.Length);
        double tail = (1 - level) / 2;
        if (simultaneous && count > 0)
        {
            Matrix<double>? covariance =
                groups is [var only] && count <= 400 ? only.Covariance.SubMatrix(0, count, 0, count) : null;
            tail = Quantiles.JointTail(covariance, count, level, seed);
        }

        Dictionary<int, Interval> bySlot = [];
        Dictionary<double, double> quantiles = [];
        foreach (Debiased group in groups)
        {
            for (int i = 0; i < group.Slots.Length; i++)
            {
                double freedom = group.FreedomOf(i);
                double quantile = quantiles.TryGetValue(freedom, out double known)
                    ? known
                    : quantiles[freedom] = Quantiles.Student(freedom, tail);
                bySlot[group.Slots[i]] =
                    Interval.Of(group.Centres[i], Math.Sqrt(group.Covariance[i, i]), freedom, quantile);
            }
        }

        return new(level, groups, bySlot, findings);
    }
}
