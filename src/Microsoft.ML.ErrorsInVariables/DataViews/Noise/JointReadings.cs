using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// Estimates how errors go together, from the readings of two slots that were taken on the same occasions.
/// </summary>
internal sealed class JointReadings
{
    private readonly Dictionary<(int First, int Second), PairSums> _pairs = [];
    private readonly List<(int Slot, int Readings)> _present = [];
    private readonly HashSet<int> _repeated = [];

    /// <summary>The slots that have had a repeat. Only a pass that starts with them all counts every row.</summary>
    public int[] Repeated { get => [.. _repeated]; init => _repeated = [.. value]; }

    public (int First, int Second, PairSums Sums)[] Totals =>
        [.. _pairs.Select(pair => (pair.Key.First, pair.Key.Second, pair.Value))];

    /// <summary>Takes in the <see cref="Totals"/> and the repeated slots of other rows.</summary>
    public void Add((int First, int Second, PairSums Sums)[] totals, int[] repeated)
    {
        Array.ForEach(totals, pair => Add(pair.First, pair.Second, pair.Sums));
        _repeated.UnionWith(repeated);
    }

    /// <param name="occasions">A row's readings: an array for each occasion, with NaN where a slot was not read.</param>
    /// <param name="weight">The row's weight.</param>
    public void Add(float[][] occasions, double weight)
    {
        _present.Clear();
        for (int slot = 0; slot < occasions[0].Length; slot++)
        {
            int readings = occasions.Count(occasion => !float.IsNaN(occasion[slot]));

            // A slot takes part from its first repeat on, so that those that are read once cost nothing.
            if (readings > 0 && (_repeated.Contains(slot) || (readings > 1 && _repeated.Add(slot))))
            {
                _present.ForEach(earlier => AddPair(earlier.Slot, slot, occasions, weight, earlier.Readings * readings));
                _present.Add((slot, readings));
            }
        }
    }

    /// <summary>The correlations of the errors of the cells' means, whose variances are given.</summary>
    public IEnumerable<NoiseLink> Links(double[] variances) =>
        from pair in _pairs
        let both = variances[pair.Key.First] * variances[pair.Key.Second]
        where both > 0 && pair.Value.Freedom > 0
        let covariance = pair.Value.Spread / pair.Value.Freedom * pair.Value.Scale / pair.Value.Present
        select new NoiseLink(pair.Key.First, pair.Key.Second, Math.Clamp(covariance / Math.Sqrt(both), -1, 1));

    private void AddPair(int first, int second, float[][] occasions, double weight, int pairsOfReadings)
    {
        double count = 0, firstMean = 0, secondMean = 0, spread = 0;
        foreach (float[] occasion in occasions)
        {
            if (!float.IsNaN(occasion[first] + occasion[second]))
            {
                double step = occasion[first] - firstMean;
                firstMean += step / ++count;
                secondMean += (occasion[second] - secondMean) / count;
                spread += step * (occasion[second] - secondMean);
            }
        }

        Add(first, second, new(weight, weight * count / pairsOfReadings, weight * spread, weight * Math.Max(0, count - 1)));
    }

    private void Add(int first, int second, PairSums more)
    {
        PairSums sums = _pairs.GetValueOrDefault((first, second));
        _pairs[(first, second)] = new(
            sums.Present + more.Present, sums.Scale + more.Scale, sums.Spread + more.Spread, sums.Freedom + more.Freedom);
    }

    /// <summary>Scale is Σ w × (shared occasions)/(the product of the two numbers of readings).</summary>
    public readonly record struct PairSums(double Present, double Scale, double Spread, double Freedom);
}
