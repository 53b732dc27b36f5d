using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>One pass that gives each row the scales of its cells' errors, and sums what the mean noise needs of them.</summary>
/// <remarks>
/// Only the end of the pass shows which slots the standard errors speak of. So beside another declaration a row has
/// two sets of scales: that of the numbers of readings, and that of the standard errors. Each ends with the label's.
/// </remarks>
internal sealed class ErrorScales
{
    private readonly int _width;
    private readonly Product[] _products;
    private readonly float[] _current;
    private readonly (int First, int Second)[] _pairs;
    private readonly MatrixView _sums;
    private float[] _last = [];

    public ErrorScales(int width, MixedNoise? mixed)
    {
        (_width, _products) = (width, mixed?.Products ?? []);
        bool hasTwoSets = mixed?.Parts.Any(part => part.Source == NoiseSource.StandardErrors) == true;
        _current = new float[(width + 1) * (hasTwoSets ? 2 : 1)];
        Array.Fill(_current, 1);
        var slots = Enumerable.Range(0, mixed is null ? 0 : width + 1);
        _pairs =
        [
            .. slots.Select(slot => (slot, slot))
                .Union(mixed?.Links.Select(link => Pair(link.First, link.Second)) ?? [])
                .Union(_products.SelectMany(product => slots.Select(slot => Pair(product.Slot, slot))))
                .Order(),
        ];
        _sums = new(_pairs.Length, 5);
    }

    /// <summary>What has been summed. The sums of two sets of rows add up to those of both.</summary>
    public double[] Sums => _sums.Data;

    /// <summary>Where the current row's scales of one kind are to be written.</summary>
    public Span<float> Of(NoiseSource source) => _current.AsSpan(Start(source), _width);

    /// <summary>The current row's scales, NaN if blank. Rows in a run with the same scales share one array.</summary>
    public float[] Finish(scoped in Row row, float labelError)
    {
        for (int start = 0; start < _current.Length; start += _width + 1)
        {
            _current[start + _width] = labelError;
            foreach (var (slot, noisy, exact) in _products)
            {
                _current[start + slot] = _current[start + noisy] * row.Values[exact];
            }
        }

        int other = Start(NoiseSource.StandardErrors);
        for (int p = 0; p < _pairs.Length; p++)
        {
            var (j, k) = _pairs[p];
            double a = _current[j], b = _current[other + j], c = _current[k], d = _current[other + k];
            if (!IsGap(row, j) && !IsGap(row, k) && !double.IsNaN(a + b + c + d))
            {
                ShortVectors.AddMultiple(row.Weight, [a * c, a * d, b * c, b * d, 1], _sums.Row(p));
            }
        }

        return _last = _current.AsSpan().SequenceEqual(_last) ? _last : [.. _current];
    }

    /// <summary>The noise with that of the products, and with each correlation as it is over all rows.</summary>
    /// <param name="noise">The noise of the other slots, with the correlations that hold within a row.</param>
    /// <param name="hasStandardErrors">The slots whose noise is in a column of standard errors.</param>
    public SlotNoise Extend(SlotNoise noise, HashSet<int> hasStandardErrors)
    {
        Dictionary<int, int> factors = _products.ToDictionary(product => product.Slot, product => product.Noisy);
        int SetOf(int slot) => hasStandardErrors.Contains(factors.GetValueOrDefault(slot, slot)) ? 1 : 0;
        double? Mean(int first, int second)
        {
            var (j, k) = Pair(first, second);
            int p = Array.BinarySearch(_pairs, (j, k));
            return p < 0 ? null : _sums[p, 4] > 0 ? _sums[p, (2 * SetOf(j)) + SetOf(k)] / _sums[p, 4] : 0;
        }

        ErrorScale ScaleOf(int slot) =>
            new(slot + (SetOf(slot) * Start(NoiseSource.StandardErrors)), Math.Sqrt(Mean(slot, slot)!.Value));
        ErrorScale[] scales = [.. Enumerable.Range(0, _width + 1).Select(ScaleOf)];
        List<NoiseLink> links = [.. noise.Links];
        foreach (var (slot, noisy) in factors)
        {
            double share = scales[noisy].Typical > 0 ? Math.Pow(scales[slot].Typical / scales[noisy].Typical, 2) : 0;
            noise.Variances[slot] = share * noise.Variances[noisy];
            noise.ScoringVariances[slot] = share * noise.ScoringVariances[noisy];
            noise.Ratios?[slot] = share * noise.Ratios[noisy];

            // A product's error goes with its factor's, and with all that this goes with, earlier products included.
            NoiseLink[] ofFactor = [.. links.Where(link => link.First == noisy || link.Second == noisy)];
            links.AddRange(ofFactor.Select(link => link with { First = slot, Second = link.First + link.Second - noisy }));
            links.Add(new(slot, noisy, 1));
        }

        NoiseLink OverRows(NoiseLink link)
        {
            var (j, k) = Pair(link.First, link.Second);
            double both = scales[j].Typical * scales[k].Typical;
            double cosine = both > 0 ? Math.Clamp(Mean(j, k) / both ?? 1, -1, 1) : 0;
            return link with { Correlation = link.Correlation * cosine, WithinRow = link.Correlation };
        }

        return noise with { Links = [.. links.Select(OverRows)], Factors = factors, Scales = scales };
    }

    private int Start(NoiseSource source) => source == NoiseSource.StandardErrors ? _current.Length - _width - 1 : 0;

    private (int, int) Pair(int first, int second) =>
        second == NoiseLink.Label ? (first, _width) : (Math.Min(first, second), Math.Max(first, second));

    private bool IsGap(in Row row, int slot) => slot < _width && float.IsNaN(row.Values[slot]);
}
