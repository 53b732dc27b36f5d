using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>The weights whose probabilities or counts are right for rows as noisy and incomplete as these.</summary>
/// <param name="data">The rows.</param>
/// <param name="scoringNoise">The error variance of one reading, which is all that scoring sees.</param>
/// <param name="fillsFromOthers">Whether scoring fills a gap from the row's other slots.</param>
internal sealed class NoisyInputScores(FamilyRows data, double[] scoringNoise, bool fillsFromOthers)
{
    private readonly Sample _sample = data.Sample;
    private readonly PlainFit _plain = new(data);

    public (SparseVector Weights, double Intercept) Of(Estimate estimate)
    {
        // Where nothing is shrunk, the ordinary fit to such rows is the best there is.
        if (estimate.Root is { } root)
        {
            PlainPass start =
                AsScored(root.Moments.Slots) with { Precision = fillsFromOthers ? root.Point.Working?.Precision : null };
            if (_plain.Maximise(start, root.Moments, data.Free(root.Moments)) is (var fitted, null))
            {
                return (SparseVector.From(start.Slots, fitted.AsSpan(0, start.Slots.Length)), fitted[^1]);
            }
        }

        SparseVector weights = Flattened(estimate.Theta);
        if (!_sample.HasIntercept)
        {
            return (weights, 0);
        }

        JointMoments moments = data.Source.Filled(weights.Indices);
        PlainPass pass = AsScored(weights.Indices) with { Coefficients = [.. weights.Values, 0, estimate.Intercept] };
        return (weights, _plain.Maximise(pass, moments, [moments.One]).Coefficients[^1]);
    }

    /// <summary>
    /// The same where true values stood in for readings: the ordinary fit to the readings, as their slots'.
    /// </summary>
    public (SparseVector Weights, double Intercept) OfReadings(Reference[] references, Scaling scaling)
    {
        var slotOf = _sample.ActiveSlots.ToDictionary(
            slot => Array.Find(
                references, other => other.Slot == slot && _sample.Auxiliaries.Contains(other.Reading))?.Reading ?? slot);
        int[] columns = [.. slotOf.Keys.Order()], slots = Array.ConvertAll(columns, column => slotOf[column]);
        JointMoments moments = data.Source.Filled(columns);
        var (fitted, separation) =
            _plain.Maximise(AsScored(columns), moments, moments.Regressors(columns, _sample.HasIntercept));
        if (separation is not null)
        {
            throw new FitRefusedException(separation);
        }

        double[] slopes = [.. columns.Select((column, j) => fitted[j] * scaling.Factors[column])];
        double shift = slots.Select((slot, j) => slopes[j] * (scaling.Centres[slot] - scaling.Centres[columns[j]])).Sum();
        double[] weights = [.. slopes.Zip(slots, (slope, slot) => slope / scaling.Factors[slot])];
        return (SparseVector.From(slots, weights), fitted[^1] + shift);
    }

    /// <summary>Training may have averaged replicates, which scoring lacks.</summary>
    private PlainPass AsScored(int[] slots)
    {
        double[] added = Array.ConvertAll(slots, slot => Math.Max(0, scoringNoise[slot] - _sample.Corrected.Noise[slot]));
        return _plain.Start(slots) with { AddedNoise = added.Any(variance => variance > 1e-12) ? added : null };
    }

    /// <summary>The best linear guess of the true score, flattened for what it misses.</summary>
    private SparseVector Flattened(SparseVector theta)
    {
        if (theta.Count == 0)
        {
            return theta;
        }

        SparseVector guess = NoisyInputWeights.Of(_sample, theta, scoringNoise, fillsFromOthers);
        double[] products = _sample.Corrected.Block(guess.Indices, theta.Indices).Times(theta.Values);
        double found = guess.Indices.Select(
            (slot, j) => guess.Values[j] * products[j] * (fillsFromOthers ? 1 : _sample.Presence(slot))).Sum();
        double flattening = data.Family.Flattening(Math.Max(0, _sample.Corrected.QuadraticForm(theta) - found));
        return guess with { Values = Array.ConvertAll(guess.Values, value => value / flattening) };
    }
}
