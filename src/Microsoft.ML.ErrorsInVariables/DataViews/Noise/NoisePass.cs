using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// One pass over all that a declaration reads beside the features. It works on the transform's own slots.
/// </summary>
internal sealed class NoisePass
{
    private readonly MixedNoise? _mixed;
    private readonly SlotNames _slots;
    private readonly (DeclaredNoise Part, NoiseColumns? Columns)[] _parts;
    private readonly ProductWatch? _products;
    private readonly ValueGetter<float>? _getLabelError;
    private readonly float[] _cells;
    private double _weight;
    private double _labelVariances;

    public NoisePass(DeclaredNoise declared, DataViewRow cursor, SlotNames slots)
    {
        (_mixed, _slots) = (declared.Mixed, slots);
        NoiseColumns? ColumnsOf(DeclaredNoise part) => part.Columns.Length == 0 || part.Source == NoiseSource.Reference
            ? null
            : new(part.Source, Array.ConvertAll(part.Columns, name => cursor.Schema[name]), cursor, slots);
        _parts = Array.ConvertAll(_mixed?.Parts ?? [declared], part => (part, ColumnsOf(part)));
        _products = _mixed is { Products: [_, ..] products } ? new(products, slots) : null;
        _getLabelError =
            _mixed?.Declaration.LabelErrorColumn is { } column ? cursor.GetGetter<float>(cursor.Schema[column]) : null;
        _cells = new float[_products is null ? 0 : slots.Count];
    }

    /// <summary>Whether the rows are known to have a label. The transform reads those without one too.</summary>
    public bool IsLabelled { get; init; }

    /// <summary>What has been summed of the noise columns.</summary>
    public double[] Sums => [.. _parts.SelectMany(part => part.Columns?.Sums ?? [])];

    /// <summary>Takes in the current row's noise columns, and returns the row to fit.</summary>
    public Row Merge(Row row, long position)
    {
        _products?.Check(row.Dense(_cells), position);
        foreach (var (_, columns) in _parts)
        {
            row = columns is null ? row : columns.Merge(row, position);
        }

        AddLabelError(row.Weight, position);
        if (_products is null)
        {
            return row;
        }

        row.Dense(_cells).CopyTo(_cells);
        _products.Add(_cells, row.Weight);
        return new(_cells, default, true, row.Label, row.Weight);
    }

    /// <summary>The noise of the rows that were read.</summary>
    /// <param name="variance">Each slot's variance in those rows.</param>
    /// <param name="settle">Spells out one level for all slots.</param>
    public SlotNoise Noise(Func<int, double> variance, Func<DeclaredNoise, DeclaredNoise> settle)
    {
        SlotNoise noise = SlotNoise.None(_slots.Count);
        HashSet<int> covered = [.. _mixed?.Products.Select(product => product.Slot) ?? []];
        foreach (var (part, columns) in _parts.OrderBy(part => part.Part.IsOneForAll))
        {
            SlotNoise own = columns?.Noise() ?? settle(part).Noise(_slots.Count, variance);
            int[] slots = [.. Enumerable.Range(0, _slots.Count)
                .Where(slot => own.Variances[slot] > 0 || own.Ratios?[slot] > 0).Union(part.Named)];
            if (!part.IsOneForAll && slots.Where(covered.Contains).ToArray() is [_, ..] twice)
            {
                throw Phrase.Refusal(
                    $"The noise of {_slots.List(twice)} is declared in two ways. "
                    + $"Keep one; an interaction's follows from its factor's.");
            }

            foreach (int slot in slots.Where(covered.Add))
            {
                (noise.Variances[slot], noise.ScoringVariances[slot]) = (own.Variances[slot], own.ScoringVariances[slot]);
                (noise.RelativeErrors[slot], noise.IsShare[slot]) = (own.RelativeErrors[slot], own.IsShare[slot]);
            }

            noise = noise with
            {
                Links = [.. noise.Links, .. own.Links],
                Joint = [.. noise.Joint, .. own.Joint],
                Ratios = own.Ratios,
            };
        }

        return _mixed is null ? noise : Finish(noise, _mixed);
    }

    private SlotNoise Finish(SlotNoise noise, MixedNoise mixed)
    {
        double label =
            _getLabelError is null ? Math.Pow(mixed.Declaration.LabelDeviation ?? 0, 2) : _labelVariances / _weight;
        foreach (var (first, second, _) in mixed.Links)
        {
            bool IsExact(int slot) => slot >= 0 && noise.Variances[slot] == 0 && !(noise.Ratios?[slot] > 0);
            if (Array.FindAll([first, second], IsExact) is [_, ..] exact)
            {
                throw Phrase.Refusal(
                    $"A correlation of errors names {_slots.List(exact)}, for which no noise is declared. "
                    + $"Declare its size too.");
            }

            if (second == NoiseLink.Label && label == 0 && noise.Ratios is null)
            {
                throw Phrase.Refusal(
                    $"The error of {_slots.List([first])} is correlated with the label's, whose size is not declared. "
                    + $"Declare it with [WithLabelError].");
            }

            if (noise.Joint.Contains(first) && noise.Joint.Contains(second))
            {
                throw Phrase.Refusal(
                    $"The errors of {_slots.List([first, second])} have a declared correlation, "
                    + $"and one from their replicates. Keep one.");
            }
        }

        noise = noise with { Links = [.. noise.Links, .. mixed.Links], LabelVariance = label };
        return _products?.Extend(noise) ?? noise;
    }

    private void AddLabelError(double weight, long position)
    {
        float error = 0;
        _getLabelError?.Invoke(ref error);
        if (float.IsNaN(error) && !IsLabelled)
        {
            return;
        }

        if (error is not (>= 0 and <= (float)SlotStatistics.Largest))
        {
            throw new EivDataException(
                $"Column {_mixed!.Declaration.LabelErrorColumn:column} has the standard error {error} for the label "
                + $"in [row] {position} (counted from 0). Give a finite number, 0 or more.");
        }

        _weight += weight;
        _labelVariances += weight * error * error;
    }
}
