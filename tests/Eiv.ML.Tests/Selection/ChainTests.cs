using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Moments;
using Microsoft.ML.ErrorsInVariables.Selection;

namespace Eiv.ML.Tests.Selection;

/// <summary>
/// The sampler against the posterior of four slots, summed over all their states and the prior's parameters.
/// </summary>
public class ChainTests
{
    private const int Slots = 4;
    private const double Rows = 100;

    /// <summary>
    /// Each slot's correlation with the next. The others are products of these, so the links form a chain.
    /// </summary>
    private static readonly double[] Next = [0.8, -0.6, 0.7];

    private static readonly Matrix<double> Gram = Matrix<double>.Build.Dense(
        Slots, Slots, (j, k) => Next[Math.Min(j, k)..Math.Max(j, k)].Aggregate(1.0, (product, factor) => product * factor));

    [Theory]
    [InlineData(0, new[] { 0.2, 0.05, 0, 0.15 })]
    [InlineData(500, new[] { 0.15, 0.15, -0.15, -0.15 })]
    [InlineData(50, new[] { 0.6, -0.5, 0, 0.1 })]
    public void A_long_chain_gives_the_exact_probabilities_and_means(int outside, double[] leastSquares)
    {
        Vector<double> cross = Gram * Vector<double>.Build.Dense(leastSquares);
        var data = new Regression(Gram.ToView(), [.. cross], 2, Rows, 1) { Variance = 1 };
        SlotPrior[] priors =
            [.. Enumerable.Repeat(new SlotPrior(false, 0, double.NegativeInfinity, double.PositiveInfinity), Slots)];
        var graph = SlotGraph.Of(data.Gram, priors, Rows, Slots + outside);
        var chain = new Chain(data, priors, graph, outside, (new double[Slots], EffectPrior.Start), 1);
        while (chain.Tally.Sweeps < 200_000)
        {
            chain.Sweep();
        }

        var (inclusion, means) = Exact(cross, outside);
        Close.All(inclusion, [.. chain.Tally.Inclusion.Select(sum => sum / chain.Tally.Sweeps)], 0.015);
        Close.All(means, [.. chain.Tally.Theta.Select(sum => sum / chain.Tally.Sweeps)], 0.006);
    }

    private static (double[] Inclusion, double[] Means) Exact(Vector<double> cross, int outside)
    {
        Vector<double> inclusion = 0 * cross, means = 0 * cross;
        double total = 0;
        var slabs = (from shape in Tuning.CommonShares.Index()
                     from step in Enumerable.Range(0, 40)
                     let square = Math.Exp(-6 + (0.2 * step))
                     let density = square * InverseGamma.PDF(
                         Tuning.TypicalEffects / 2, Tuning.TypicalEffects * Tuning.TypicalSquare / 2, square)
                     select (Size: Math.Sqrt(shape.Item * square), Variance: (1 - shape.Item) * square,
                         Weight: density * Math.Exp(Tuning.ShapeLogOdds * shape.Index))).ToArray();
        for (int code = 0; code < Math.Pow(3, Slots); code++)
        {
            var signs = Vector<double>.Build.Dense(Slots, j => (code / (int)Math.Pow(3, j) % 3) - 1);
            double prior = Prior(signs, outside);
            foreach (var (size, variance, weight) in slabs)
            {
                var (evidence, mean) = Normal(cross, size * signs, variance * signs.PointwiseAbs());
                total += prior * weight * evidence;
                inclusion += prior * weight * evidence * signs.PointwiseAbs();
                means += prior * weight * evidence * mean;
            }
        }

        return ([.. inclusion / total], [.. means / total]);
    }

    /// <summary>
    /// The marginal likelihood and the posterior mean under a normal prior, through the least squares estimate.
    /// </summary>
    private static (double Evidence, Vector<double> Mean) Normal(
        Vector<double> cross, Vector<double> centre, Vector<double> variances)
    {
        Matrix<double> covariance = (Gram.Inverse() / Rows) + Matrix<double>.Build.DenseOfDiagonalVector(variances);
        Vector<double> residual = Gram.Solve(cross) - centre, image = covariance.Solve(residual);
        double evidence = Math.Exp(-residual * image / 2) / Math.Sqrt(covariance.Determinant());
        return (evidence, centre + variances.PointwiseMultiply(image));
    }

    /// <summary>The chance of some states, where each slot copies the one before it or draws its own.</summary>
    private static double Prior(Vector<double> signs, int outside)
    {
        double others = Math.Max(1, Tuning.ShareWeight * (Slots + outside) / Tuning.ExpectedEffects), sum = 0;

        // The share's power is the variable of integration, which takes the pole out of its beta density.
        for (double power = 0.0005; power < 1; power += 0.001)
        {
            double share = Math.Pow(power, 1 / Tuning.ShareWeight);
            double Own(int j) => signs[j] == 0 ? 1 - share : share / 2;
            double Copies(int j) => signs[j] == signs[j - 1] * Math.Sign(Next[j - 1]) ? 1 : 0;
            sum += Math.Pow(1 - share, others - 1 + outside) * Tuning.Couplings.Sum(link => Enumerable.Range(1, Slots - 1)
                .Aggregate(link.Chance * Own(0), (product, j) => product * double.Lerp(Own(j), Copies(j), link.Coupling)));
        }

        return sum;
    }
}
