using System.Numerics.Tensors;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Evaluation;

/// <summary>An estimate of a linear model's mean squared error on clean features.</summary>
/// <param name="Value">The estimate.</param>
/// <param name="SamplingError">The part of its standard error that comes from the rows.</param>
/// <param name="NoiseError">The part that comes from estimating the noise variances.</param>
internal readonly record struct CleanError(double Value, double SamplingError, double NoiseError)
{
    public double StandardError => double.Hypot(SamplingError, NoiseError);

    /// <summary>
    /// The mean over all rows of several folds, which have their own rows but share one estimate of the noise.
    /// </summary>
    public static CleanError Pool(IReadOnlyList<(CleanError Error, double Share)> folds) => new(
        folds.Sum(fold => fold.Share * fold.Error.Value),
        Math.Sqrt(folds.Sum(fold => Math.Pow(fold.Share * fold.Error.SamplingError, 2))),
        folds.Sum(fold => fold.Share * fold.Error.NoiseError));
}

/// <summary>Estimates E(y − w'x)² from held-out rows in which x is seen through noise and gaps.</summary>
/// <remarks>
/// The residual is a sum of terms: one that every row has, and −wⱼ(xⱼ − centre) for each slot with gaps. Its mean square
/// is the sum of the terms' mean products, each taken over the rows that have both, less w'Dw for the noise. Without
/// gaps that is the ordinary mean squared error less w'Dw. Means are weighted by the rows' weights.
/// </remarks>
internal sealed class CleanErrorEstimator(
    IRowSource rows, SlotStatistics statistics, SlotNoise noise, Func<int, string> slotName, Workers workers)
{
    private readonly int _count = checked((int)statistics.Rows);

    /// <summary>Null if the rows are independent.</summary>
    public Clustering? Clusters { get; init; }

    /// <summary>Each slot's mean, as a model can be given it.</summary>
    public float[] Centres { get; } =
        [.. Enumerable.Range(0, statistics.Width).Select(slot => (float)statistics.Observed(slot).Mean)];

    /// <param name="weights">The model's slopes.</param>
    /// <param name="residuals">Each row's label, less its prediction with the features at <see cref="Centres"/>.</param>
    public CleanError Estimate(double[] weights, double[] residuals)
    {
        int[] used = [.. Enumerable.Range(0, weights.Length).Where(slot => weights[slot] != 0)];
        var influence = new double[_count];
        var (values, present) = Terms(used, weights, residuals, influence);
        double meanSquare = SumOfMeanProducts(Array.FindAll(used, HasGaps), values, present, influence);

        // A share of the sample variance needs Bessel's correction to be unbiased.
        double Unbiased(int slot) => noise.IsShare[slot] ? Present(slot) / (Present(slot) - 1) : 1;
        double Weight(int slot) => slot == NoiseLink.Label ? -1 : weights[slot];
        double[] inflation =
            Array.ConvertAll(used, slot => weights[slot] * weights[slot] * noise.Variances[slot] * Unbiased(slot));
        double linked = noise.Links.Sum(link => 2 * noise.Covariance(link) * Weight(link.First) * Weight(link.Second));
        return new(
            meanSquare - inflation.Sum() - linked,
            SamplingError(influence),
            Math.Sqrt(used.Zip(inflation, (slot, amount) => Math.Pow(amount * noise.RelativeErrors[slot], 2)).Sum()));
    }

    /// <summary>The standard error of a weighted mean, from each row's influence times its share of the weight.</summary>
    public double SamplingError(double[] terms)
    {
        double[] totals = terms;
        if (Clusters is not null)
        {
            int i = 0;
            totals = new double[Clusters.Count];
            rows.Read((in row) => totals[row.Extras.Cluster] += terms[i++]);
        }

        return Math.Sqrt(TensorPrimitives.SumOfSquares<double>(totals) * totals.Length / (totals.Length - 1));
    }

    private double Present(int slot) => Math.Round(_count * (1 - statistics.MissingRate(slot)));

    private bool HasGaps(int slot) => statistics.MissingRate(slot) > 0;

    /// <summary>Each row's terms, and 1 for each that it has, times the root of its share of the weight.</summary>
    private (MatrixView Values, MatrixView Present) Terms(
        int[] used, double[] weights, double[] residuals, double[] influence)
    {
        foreach (int slot in used.Where(slot => Present(slot) < 2))
        {
            throw new EivDataException(
                $"The model uses [slot] {slotName(slot):slot}, "
                + $"which has a value in only {Present(slot)} of the {_count} held-out rows, "
                + $"so its error on clean features cannot be estimated. Hold out more rows, or leave that [slot] out.");
        }

        int count = 1 + used.Count(HasGaps), i = 0;
        MatrixView terms = new(_count, count), marks = new(_count, count);
        var facts = Array.ConvertAll(used, slot => (Present(slot), statistics.Observed(slot), HasGaps(slot)));
        var values = new float[used.Length];
        rows.Read((in row) =>
        {
            row.Pick(used, values);
            double root = marks[i, 0] = Math.Sqrt(row.Weight / statistics.Weight), whole = residuals[i];
            for (int k = 0, column = 0; k < used.Length; k++)
            {
                var (slot, (present, (mean, variance), hasGaps)) = (used[k], facts[k]);
                column += hasGaps ? 1 : 0;
                if (float.IsNaN(values[k]))
                {
                    whole -= weights[slot] * (mean - Centres[slot]);
                    continue;
                }

                double deviation = values[k] - mean;
                whole -= weights[slot] * ((double)values[k] - Centres[slot]);
                if (hasGaps)
                {
                    // Centred on the mean of the other rows: a mean that includes this one would bias the products by 1/n.
                    double term = -weights[slot] * deviation * present / (present - 1);
                    (terms[i, column], marks[i, column]) = (root * term, root);
                    whole -= term;
                }

                if (noise.IsShare[slot] && variance > 0)
                {
                    double inflation = weights[slot] * weights[slot] * noise.Variances[slot];
                    influence[i] -= root * root * inflation * ((deviation * deviation / variance) - 1) * _count / present;
                }
            }

            terms[i++, 0] = root * whole;
        });
        return (terms, marks);
    }

    /// <summary>
    /// Also adds to each row's influence: how far its products lie from their means, weighted as the sum weights them.
    /// </summary>
    private double SumOfMeanProducts(int[] gapped, MatrixView values, MatrixView present, double[] influence)
    {
        MatrixView shares = CrossProduct.Of(present, present, workers), means = CrossProduct.Of(values, values, workers);
        if (Array.IndexOf(shares.Data, 0) is >= 0 and int empty)
        {
            var (j, k) = Math.DivRem(empty, shares.Columns);
            throw new EivDataException(
                $"The model uses [slots] {slotName(gapped[j - 1]):slot} and {slotName(gapped[k - 1]):slot}, "
                + $"and no held-out row has both, so its error on clean features cannot be estimated. "
                + $"Hold out more rows, or leave one of them out.");
        }

        TensorPrimitives.Divide(means.Data, shares.Data, means.Data);
        var ofValues = MatrixView.Of(shares.Rows, shares.Rows, (j, k) => 1 / shares[j, k]);
        var ofPresent = MatrixView.Of(shares.Rows, shares.Rows, (j, k) => means[j, k] / shares[j, k]);
        for (int i = 0; i < _count; i++)
        {
            workers.ThrowIfCancelled();
            influence[i] += ofValues.QuadraticForm(values.Row(i)) - ofPresent.QuadraticForm(present.Row(i));
        }

        return means.Data.Sum();
    }
}
