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
        var fits = new SupportFit[supports.Length];
        double cost = supports.Sum(entry => Math.Pow(entry.Support.Length, 2) * (entry.Support.Length + leaders.Length));
        workers.For(fits.Length, cost, s => fits[s] = new(data, own, supports[s].Support, targets, supports[s].Uniforms));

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
    /// it is sure of a wrong one, and their intervals cover less. A wanted slot may have an effect or be another's
    /// proxy, so it displaces its own proxies in every other support.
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
               group support.Item by (Members: string.Join(',', support.Item), Displaces: support.Index % 2 == 0) into same
               let members = same.First().ToArray()
               select new Imputation(members, same.Key.Displaces ? random.NextDoubles(members.Length) : null, same.Count()),
        ];
    }

    private sealed record Imputation(int[] Support, double[]? Uniforms, int Count);
}
