using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Random;
using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Estimates that no selection has shrunk, with variances that allow for the doubt about the support.</summary>
/// <remarks>
/// The support is imputed many times, as if it were missing data. Each time the wanted slots are fitted beside it without
/// shrinkage, and Rubin's (1987) rules pool the fits. The pooled estimate is linear in the score, and so has a sandwich.
/// </remarks>
internal sealed class Debiasing(IPoolLikelihood likelihood, Posterior posterior, double unit, Workers workers)
{
    private static readonly Role[] Roles = [Role.Displaces, Role.Keeps, Role.Displaces, Role.Adjusts];

    /// <summary>What is supposed of a wanted slot, since the posterior may be wrong about just that one.</summary>
    private enum Role
    {
        /// <summary>The support is right as it is.</summary>
        Keeps,

        /// <summary>The slot has an effect, for which members of the support only stood in.</summary>
        Displaces,

        /// <summary>Its correlates have effects that the support lacks.</summary>
        Adjusts,
    }

    /// <param name="blocks">
    /// The combinations of coefficients that are wanted. The slots of one block are fitted together.
    /// </param>
    /// <param name="leaders">For each combination in turn, the slot that it is mostly about.</param>
    public Debiased Of(SparseVector[][] blocks, int[] leaders)
    {
        Posterior own = posterior.On(likelihood.Slots);
        Regression data = likelihood.Regression;
        Target[] targets = Array.ConvertAll(blocks, block => Target.Of(block, own.Slots));
        Imputation[] supports = Impute(own);
        double[] diagonal = data.Gram.Diagonal();
        int[] all = [.. Enumerable.Range(0, data.Size)];
        Target[] adjusted = Array.ConvertAll(targets, target => target.WithConfounders(data.Gram, diagonal, all));
        Target[] TargetsOf(int s) => supports[s].Role == Role.Adjusts ? adjusted : targets;
        var fits = new SupportFit[supports.Length];
        double cost = supports.Sum(entry => Math.Pow(entry.Support.Length, 2) * (entry.Support.Length + leaders.Length));
        SupportFit Fit(int s) => new(data, own, supports[s].Support, TargetsOf(s), supports[s].Uniforms);
        workers.For(fits.Length, cost, s => fits[s] = Fit(s));

        int count = leaders.Length;
        MatrixView directions = new(count, data.Size), between = new(count, count);
        double[] centres = new double[count], within = new double[count];
        double Share(int s) => supports[s].Count / (double)Tuning.Imputations;
        foreach (var (s, fit) in fits.Index())
        {
            fit.AddDirections(Share(s), directions);
            ShortVectors.AddMultiple(Share(s), fit.Estimates, centres);
            ShortVectors.AddMultiple(Share(s), fit.Variances, within);
        }

        foreach (var (s, fit) in fits.Index())
        {
            between.AddOuter(Marginals.Plus(fit.Estimates, centres, -1), Share(s));
        }

        Matrix<double> onPool = Matrix<double>.Build.Dense(data.Size, count, directions.Data);
        MatrixView columns = directions.Transposed();
        Matrix<double> sampling =
            data.Scale(1) * CrossProduct.Of(columns, CrossProduct.Of(data.Gram, columns, workers), workers).ToMatrix();
        Spread spread = likelihood.Sandwich(onPool, sampling, leaders);

        // The sandwich stands in for the sampling variance. The rest is the doubt about the other coefficients.
        Matrix<double> doubt = between.ToMatrix();
        doubt.SetDiagonal([.. within.Select((variance, c) => doubt[c, c] + Math.Max(0, variance - sampling[c, c]))]);

        // Residuals that were fitted among many slots are too small, so the sandwich may only widen an interval.
        Matrix<double> covariance = spread.Covariance.ToMatrix() + doubt, pooled = sampling + doubt;
        covariance.SetDiagonal(covariance.Diagonal().PointwiseMaximum(pooled.Diagonal()));
        double Satterthwaite(int c) =>
            spread.Freedoms[c] * Math.Pow(covariance[c, c] / Math.Max(spread.Covariance[c, c], sampling[c, c]), 2);
        double Freedom(int c) => spread.Decided.Contains(c) ? 1 : Math.Min(Satterthwaite(c), data.Rows);
        ShortVectors.Multiply(unit, centres, centres);
        return new(leaders, centres, unit * unit * covariance, spread.Freedoms.Max())
        {
            MostFreedoms = [.. Enumerable.Range(0, count).Select(Freedom)],
            Decided = [.. spread.Decided.Select(c => leaders[c])],
            Pooled = new(unit * unit * pooled),
        };
    }

    /// <summary>
    /// Supports in which each slot is as often as its inclusion probability says, and how often each came up.
    /// </summary>
    /// <remarks>
    /// Slots are drawn independently, by Latin hypercube. The sampler's own supports agree too well with each other where
    /// it is sure of a wrong one, and their intervals cover less. The supports take the roles in turn.
    /// </remarks>
    private static Imputation[] Impute(Posterior own)
    {
        var random = new Xoshiro256StarStar(0, threadSafe: false);
        List<int>[] supports = [.. Enumerable.Range(0, Tuning.Imputations).Select(_ => new List<int>())];
        for (int j = 0; j < own.Slots.Length; j++)
        {
            if ((int)((own.Inclusion[j] * supports.Length) + random.NextDouble()) is > 0 and int times)
            {
                random.Shuffle(supports);
                Array.ForEach(supports[..Math.Min(times, supports.Length)], support => support.Add(j));
            }
        }

        return
        [
            .. from support in supports.Index()
               group support.Item by (Members: string.Join(',', support.Item), Role: Roles[support.Index % Roles.Length])
               into same
               let members = same.First().ToArray()
               let uniforms = same.Key.Role == Role.Displaces ? random.NextDoubles(members.Length) : null
               select new Imputation(members, same.Key.Role, uniforms, same.Count()),
        ];
    }

    private sealed record Imputation(int[] Support, Role Role, double[]? Uniforms, int Count);
}
