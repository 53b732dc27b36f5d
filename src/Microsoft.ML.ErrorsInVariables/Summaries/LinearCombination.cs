using MathNet.Numerics.Distributions;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Summaries;

/// <summary>Wald's interval and t test for c′θ, whose variance is c′Vc.</summary>
internal sealed class LinearCombination(EivSummary summary)
{
    public EivCoefficient Of(IReadOnlyDictionary<string, double> weights, double intercept)
    {
        if (!weights.Values.Append(intercept).All(double.IsFinite))
        {
            throw new ArgumentException("A weight of the combination is not a finite number.", nameof(weights));
        }

        double level = summary.ConfidenceLevel
            ?? throw new InvalidOperationException("The summary has no intervals. Fit with a ConfidenceLevel.");
        (int Slot, double Weight)[] terms = [.. weights.Select(pair => (Slot: IndexOf(pair.Key), Weight: pair.Value))
            .Where(term => term.Weight != 0 && IsEstimated(term.Slot))];
        double Total(Func<EivCoefficient, double?> part, double? ofIntercept) =>
            terms.Sum(term => term.Weight * part(summary.Coefficients[term.Slot]) ?? 0) + (intercept * ofIntercept ?? 0);

        double centre = Total(slot => slot.DebiasedEstimate, (summary.InterceptLower + summary.InterceptUpper) / 2);
        Interval interval = terms.Length > 0 || intercept != 0 ? Around(centre, terms, intercept, level) : new(0, 0, 0, 1);
        return new()
        {
            Name = "Combination",
            Family = summary.Family,
            Estimate = Total(slot => slot.Estimate, summary.Intercept),
            DebiasedEstimate = centre,
            StandardError = interval.StandardError,
            Lower = centre - interval.HalfWidth,
            Upper = centre + interval.HalfWidth,
            PValue = interval.PValue,
        };
    }

    private Interval Around(double centre, (int Slot, double Weight)[] terms, double intercept, double level)
    {
        EivCovariance matrix = MatrixOf([.. terms.Select(term => term.Slot)], intercept != 0);
        var (slots, freedoms, _) = matrix.Block;
        (int Row, double Weight)[] rows = [.. terms.Select(term => (Row: Array.IndexOf(slots, term.Slot), term.Weight))
            .Append((Row: slots.Length, Weight: intercept)).Where(term => term.Weight != 0)];
        double variance = rows.Sum(a => rows.Sum(b => a.Weight * b.Weight * matrix[a.Row, b.Row]));

        // The variances share their rows, so Satterthwaite's sum would be too large. The least is its lower bound.
        double freedom = rows.Min(term => freedoms[term.Row]);

        // Intervals that hold together each leave a smaller tail, which any one of them shows.
        double tail = summary.SimultaneousIntervals && terms.Length > 0
            && summary.Coefficients[terms[0].Slot]
                is { StandardError: > 0 and double error, Lower: { } low, Upper: { } high }
            ? StudentT.CDF(0, 1, freedoms[rows[0].Row], (low - high) / (2 * error))
            : (1 - level) / 2;
        return Interval.Of(centre, Math.Sqrt(Math.Max(0, variance)), freedom, Quantiles.Student(freedom, tail));
    }

    private EivCovariance MatrixOf(int[] slots, bool withIntercept)
    {
        EivCovariance? found = summary.Covariances
            .FirstOrDefault(matrix => slots.All(matrix.Slots.Contains) && (matrix.HasIntercept || !withIntercept));
        if (found is not null)
        {
            return found;
        }

        string Named(IEnumerable<int> some) => $"{new SlotWords(slot => summary.Coefficients[slot].Name).Of([.. some])}";
        int[] without = Array.FindAll(slots, slot => summary.Coefficients[slot].StandardError is null);
        string subject = slots.Length == 0 ? "the intercept" : Named(slots) + (withIntercept ? " and the intercept" : "");
        throw new InvalidOperationException(
            summary.EstimatedRanges is null ? "The summary was saved without covariances. Fit the model again."
            : without.Length > 0 ? $"There is no interval for {Named(without)}. Name what you combine in IntervalSlots."
            : $"The covariance of {subject} is not known: a fit that selects finds its intervals in separate groups, "
                + "and a wide one keeps only the variances. Set Select to false, and name at most 500 IntervalSlots.");
    }

    private bool IsEstimated(int slot) =>
        summary.EstimatedRanges is not { } edges || edges.Count(edge => edge <= slot) % 2 == 1;

    private int IndexOf(string name)
    {
        IEnumerable<int> candidates = summary.Coefficients is SparseCoefficients sparse
            ? sparse.Candidates(name)
            : Enumerable.Range(0, summary.Coefficients.Count);
        return candidates.Where(index => summary.Coefficients[index].Name == name).ToArray() is [var only]
            ? only
            : throw new ArgumentException($"'{name}' is not the name of exactly one of the summary's Coefficients.");
    }
}
