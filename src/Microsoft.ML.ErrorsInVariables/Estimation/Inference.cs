using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

internal sealed record Interval(double Centre, double StandardError, double HalfWidth, double PValue);

internal sealed record Intervals(double Level, Dictionary<int, Interval> BySlot);

/// <summary>Intervals from debiased estimates θⱼ + v'(b − Aθ), after Belloni, Chernozhukov and Kaul.</summary>
/// <remarks>
/// v is the j-th row of A⁻¹ on a few slots: j, those that predict it, and those selected for the label. The estimate
/// is then insensitive to errors in the other coefficients, whether or not j itself was selected.
/// </remarks>
internal static class Inference
{
    private const int Draws = 10_000;

    /// <summary>Beyond this many intervals the joint quantile is Šidák's bound, which needs no covariance matrix.</summary>
    private const int MostJoint = 400;

    public static Intervals Compute(Study study, Estimate estimate, int[] wanted, double level, bool simultaneous)
    {
        Sample all = study.All;
        bool isExact = estimate.Kind == EivFitKind.LeastSquares;
        int[] support = isExact ? study.ActiveSlots : estimate.Theta.Indices;
        double[] residuals = all.Corrected.Residuals(estimate.Theta);
        SparseVector?[] rows = isExact ? RowsOfInverse(all, support, wanted) : Directions(study, support, wanted);
        if (wanted.Where((_, i) => rows[i] is null).ToArray() is [_, ..] without)
        {
            study.Warn($"There is no interval for {study.Name(without)}: beside the noise and the other slots, too little variation is left to estimate from.");
        }

        int[] slots = [.. wanted.Where((_, i) => rows[i] is not null)];
        SparseVector[] directions = [.. rows.OfType<SparseVector>()];
        if (slots.Length == 0)
        {
            return new(level, []);
        }

        var (variances, covariance) = Influence.Of(study, ForVariance(all, estimate.Theta), directions, simultaneous && slots.Length <= MostJoint);
        double tail = simultaneous ? JointTail(covariance, slots.Length, level, study.Settings.Seed) : (1 - level) / 2;
        double freedom = Math.Max(1, all.Freedom - Math.Min(support.Length, isExact ? support.Length : all.Freedom / 2));
        double quantile = -StudentT.InvCDF(0, 1, freedom, tail);
        var intervals = new Dictionary<int, Interval>();
        for (int i = 0; i < slots.Length; i++)
        {
            double centre = estimate.Theta.At(slots[i]) + directions[i].Dot(residuals), error = Math.Sqrt(variances[i] * all.Rows / freedom);
            double pValue = error > 0 ? 2 * StudentT.CDF(0, 1, freedom, -Math.Abs(centre) / error) : centre == 0 ? 1 : 0;
            intervals[slots[i]] = new(centre, error, quantile * error, pValue);
        }

        return new(level, intervals);
    }

    /// <summary>The variance of b − Aθ grows with |θ|, which a shrunken θ understates and the exact solution overstates. This is halfway.</summary>
    private static SparseVector ForVariance(Sample all, SparseVector theta) =>
        theta.Count > 0 && theta.Count <= all.Freedom / 4 && all.Corrected.Square(theta.Indices).TryInvert(1e-6, all.Workers) is { } inverse
            ? theta with { Values = ((Vector<double>.Build.Dense(theta.Values) + (inverse * all.Corrected.B.At(theta.Indices))) / 2).ToArray() }
            : theta;

    private static SparseVector?[] RowsOfInverse(Sample all, int[] slots, int[] wanted, double leastShare = 0)
    {
        Matrix<double>? inverse = slots.Length == 0 ? null : all.Corrected.Square(slots).TryInvert(leastShare, all.Workers);
        return Array.ConvertAll(wanted, slot => inverse is null || !slots.Contains(slot) ? null : SparseVector.From(slots, inverse.Row(Array.IndexOf(slots, slot)).ToArray()));
    }

    private static SparseVector?[] Directions(Study study, int[] support, int[] wanted)
    {
        const int Batch = 16;
        Sample all = study.All;
        var directions = new SparseVector?[wanted.Length];
        for (int start = 0; start < wanted.Length; start += Batch)
        {
            int[] batch = wanted[start..Math.Min(wanted.Length, start + Batch)];
            MatrixView products = all.Plain.Block(batch, null);
            for (int i = 0; i < batch.Length; i++)
            {
                int slot = batch[i];
                if (study.Units.IsActive(slot))
                {
                    // A large or very noisy selection cannot be inverted; then only the slot's own predictors are allowed for.
                    int[] near = [slot, .. Selection.ForSlot(all, slot, products.Row(i).ToArray())], wide = [.. near.Union(support)];
                    directions[start + i] = (wide.Length <= all.Freedom / 4 ? RowsOfInverse(all, wide, [slot], 1e-6)[0] : null) ?? RowsOfInverse(all, near, [slot], 1e-6)[0];
                }
            }
        }

        return directions;
    }

    /// <summary>
    /// The one-sided tail that each interval must leave for all to hold together. Drawing from the estimated
    /// covariance is the Gaussian multiplier bootstrap, without keeping a multiplier for each row.
    /// </summary>
    private static double JointTail(Matrix<double>? covariance, int count, double level, int seed)
    {
        double independent = (1 - Math.Pow(level, 1.0 / count)) / 2;
        if (covariance is null || (1 - level) * Draws < 20)
        {
            return independent;
        }

        Vector<double> spreads = covariance.Diagonal().Map(variance => Math.Sqrt(Math.Max(variance, 1e-150)), Zeros.Include);
        double[] root = covariance.PointwiseDivide(spreads.OuterProduct(spreads)).Eigen().Apply(value => Math.Sqrt(Math.Max(0, value))).ToColumnMajorArray();
        MatrixView noise = new(count, Draws), draws = new(Draws, count);
        Normal.Samples(new Random(seed), noise.Data, 0, 1);
        CrossProduct.Add(noise, new(root, count, count), draws, Workers.Serial);
        double[] largest = [.. draws.Data.Chunk(count).Select(draw => draw.Max(Math.Abs)).Order()];
        return Math.Clamp(Normal.CDF(0, 1, -largest[(int)(level * Draws)]), independent, (1 - level) / 2);
    }
}
