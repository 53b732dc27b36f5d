using System.Numerics.Tensors;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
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

/// <summary>Estimates E(y − score(x))² from held-out rows in which x is seen through noise and gaps.</summary>
/// <remarks>
/// The residual is a sum of terms: one that every row has, and −wⱼ(xⱼ − centre) for each slot with gaps. Its mean square
/// is the sum of the terms' mean products, each taken over the rows that have both, less w'Dw for the noise. Without
/// gaps that is the ordinary mean squared error less w'Dw. Means are weighted by the rows' weights.
/// </remarks>
internal sealed class CleanErrorEstimator(
    IRowSource rows, SlotStatistics statistics, SlotNoise noise, Func<int, string> slotName, Workers workers)
{
    private readonly int _count = checked((int)statistics.Rows);

    // Each row's weight, on a scale where they average 1.
    private readonly double[] _weights = new double[statistics.Rows];

    /// <summary>Null if the rows are independent.</summary>
    public Clustering? Clusters { get; init; }

    /// <summary>Each slot's mean, as a model can be given it.</summary>
    public float[] Centres { get; } =
        [.. Enumerable.Range(0, statistics.Width).Select(slot => (float)statistics.Observed(slot).Mean)];

    /// <param name="weights">The model's slopes.</param>
    /// <param name="residuals">Each row's label, less its score with the features at <see cref="Centres"/>.</param>
    public CleanError Estimate(double[] weights, double[] residuals)
    {
        int[] used = [.. Enumerable.Range(0, weights.Length).Where(slot => weights[slot] != 0)];
        var influence = new double[_count];
        Term[] terms = Terms(used, weights, residuals, influence);
        double meanSquare = SumOfMeanProducts(terms, influence);

        // A share of the sample variance needs Bessel's correction to be unbiased.
        double Unbiased(int slot) => noise.IsShare[slot] ? Present(slot) / (Present(slot) - 1) : 1;
        double Weight(int slot) => slot == NoiseLink.Label ? -1 : weights[slot];
        double[] inflation =
            Array.ConvertAll(used, slot => weights[slot] * weights[slot] * noise.Variances[slot] * Unbiased(slot));
        double linked = noise.Links.Sum(link => 2 * noise.Covariance(link) * Weight(link.First) * Weight(link.Second));
        return new(
            meanSquare - inflation.Sum() - linked,
            SamplingError([.. influence.Zip(_weights, (value, weight) => value * weight / _count)]),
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

    private Term[] Terms(int[] used, double[] weights, double[] residuals, double[] influence)
    {
        foreach (int slot in used.Where(slot => Present(slot) < 2))
        {
            throw new EivDataException(
                $"The model uses [slot] {slotName(slot):slot}, "
                + $"which has a value in only {Present(slot)} of the {_count} held-out rows, "
                + $"so its error on clean features cannot be estimated. Hold out more rows, or leave that [slot] out.");
        }

        var whole = new Term(-1, [.. residuals], [.. Enumerable.Repeat(1.0, _count)]);
        Term?[] gapped = Array.ConvertAll(
            used,
            slot => statistics.MissingRate(slot) > 0 ? new Term(slot, new double[_count], new double[_count]) : null);
        var facts = Array.ConvertAll(
            used, slot => (Present: Present(slot), statistics.Observed(slot).Mean, statistics.Observed(slot).Variance));
        var values = new float[used.Length];
        int i = 0;
        rows.Read((in row) =>
        {
            row.Pick(used, values);
            _weights[i] = row.Weight * _count / statistics.Weight;
            for (int k = 0; k < used.Length; k++)
            {
                var (slot, (present, mean, variance)) = (used[k], facts[k]);
                if (float.IsNaN(values[k]))
                {
                    whole.Values[i] -= weights[slot] * (mean - Centres[slot]);
                    continue;
                }

                double deviation = values[k] - mean;
                whole.Values[i] -= weights[slot] * ((double)values[k] - Centres[slot]);
                if (gapped[k] is { } term)
                {
                    // Centred on the mean of the other rows: a mean that includes this one would bias the products by 1/n.
                    (term.Values[i], term.Present[i]) = (-weights[slot] * deviation * present / (present - 1), 1);
                    whole.Values[i] -= term.Values[i];
                }

                if (noise.IsShare[slot] && variance > 0)
                {
                    double inflation = weights[slot] * weights[slot] * noise.Variances[slot];
                    influence[i] -= inflation * ((deviation * deviation / variance) - 1) * _count / present;
                }
            }

            i++;
        });
        return [whole, .. gapped.OfType<Term>()];
    }

    /// <summary>
    /// Also adds to each row's influence: how far its products lie from their means, weighted as the sum weights them.
    /// </summary>
    private double SumOfMeanProducts(Term[] terms, double[] influence)
    {
        double sum = 0;
        double[] products = new double[_count];
        double[] means = new double[_count];
        double[] weighted = new double[_count];
        double[] present = new double[_count];
        for (int j = 0; j < terms.Length; j++)
        {
            workers.ThrowIfCancelled();
            Array.Clear(products);
            Array.Clear(means);
            TensorPrimitives.Multiply(terms[j].Values, _weights, weighted);
            TensorPrimitives.Multiply(terms[j].Present, _weights, present);
            for (int k = 0; k <= j; k++)
            {
                double both = TensorPrimitives.Dot<double>(present, terms[k].Present), times = j == k ? 1 : 2;
                if (both == 0)
                {
                    throw new EivDataException(
                        $"The model uses [slots] {slotName(terms[k].Slot):slot} and {slotName(terms[j].Slot):slot}, "
                        + $"and no held-out row has both, so its error on clean features cannot be estimated. "
                        + $"Hold out more rows, or leave one of them out.");
                }

                double mean = TensorPrimitives.Dot<double>(weighted, terms[k].Values) / both;
                sum += times * mean;
                TensorPrimitives.MultiplyAdd<double>(terms[k].Values, times * _count / both, products, products);
                TensorPrimitives.MultiplyAdd<double>(terms[k].Present, times * mean * _count / both, means, means);
            }

            for (int i = 0; i < _count; i++)
            {
                influence[i] += (terms[j].Values[i] * products[i]) - (terms[j].Present[i] * means[i]);
            }
        }

        return sum;
    }

    /// <summary>One term of the residual in every row. Both arrays hold 0 where the slot has a gap.</summary>
    private sealed record Term(int Slot, double[] Values, double[] Present);
}
