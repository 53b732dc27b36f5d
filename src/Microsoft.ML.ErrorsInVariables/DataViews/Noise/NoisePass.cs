using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.DataViews;

/// <summary>
/// One pass over all that a declaration reads beside the features. It works on the transform's own slots.
/// </summary>
internal sealed class NoisePass
{
    /// <summary>A file may hold a product to few digits.</summary>
    private const double Rounding = 1e-3;

    private readonly MixedNoise? _mixed;
    private readonly SlotNames _slots;
    private readonly (DeclaredNoise Part, NoiseColumns? Columns)[] _parts;
    private readonly Product[] _products;
    private readonly DerivedSlot[] _terms;
    private readonly ErrorScales? _scales;
    private readonly ValueGetter<float>? _getLabelError;
    private readonly float[] _cells;
    private double _weight;
    private double _labelVariances;
    private long _labelBlanks;

    public NoisePass(
        DeclaredNoise declared,
        DataViewRow cursor,
        SlotNames slots,
        Dictionary<int, Recheck>? rechecked = null,
        int[]? repeated = null)
    {
        (_mixed, _slots) = (declared.Mixed, slots);
        NoiseColumns? ColumnsOf(DeclaredNoise part) => part.Columns.Length == 0 || part.Source == NoiseSource.Reference
            ? null
            : new(part.Source, Array.ConvertAll(part.Columns, name => cursor.Schema[name]), cursor, slots, repeated)
            {
                Rechecked = rechecked,
            };
        _parts = Array.ConvertAll(_mixed?.Parts ?? [declared], part => (part, ColumnsOf(part)));
        _products = _mixed?.Products ?? [];
        _terms = _mixed?.Errors.Terms ?? [];
        _getLabelError =
            _mixed?.Declaration.LabelErrorColumn is { } column ? cursor.GetGetter<float>(cursor.Schema[column]) : null;
        bool varies = _terms.Length > 0 || _getLabelError is not null || _parts.Any(part => part.Columns is not null);
        _scales = varies ? new(slots.Count, _mixed) : null;
        _cells = new float[varies ? slots.Count : 0];
    }

    /// <summary>Whether the rows are known to have a label. The transform reads those without one too.</summary>
    public bool IsLabelled { get; init; }

    /// <summary>What has been summed of the noise columns.</summary>
    public double[] Sums => [.. _parts.SelectMany(part => part.Columns?.Sums ?? [])];

    /// <summary>All that <see cref="Noise"/> needs of the rows, for a fit that is elsewhere.</summary>
    public NoiseTotals Totals => new(
        [.. _parts.Select(part => part.Columns?.Totals)], _scales?.Sums ?? [], _weight, _labelVariances, _labelBlanks);

    /// <summary>The scales of the last row's errors; null if they are alike in all rows.</summary>
    public float[]? Scales { get; private set; }

    /// <summary>The rows whose standard error was blank: a feature's, and the label's.</summary>
    public IEnumerable<Finding> Findings => _parts.Select(part => part.Columns?.Blanks).OfType<Finding>()
        .Append(new(Concern.BlankErrors, [], _labelBlanks) { WithLabel = true });

    /// <summary>The slots of joint replicates that have a repeat.</summary>
    public int[] FindRepeated() => [.. _parts.SelectMany(part => part.Columns?.Repeated ?? []).Distinct().Order()];

    public Dictionary<int, Recheck> FindRechecks() =>
        _parts.SelectMany(part => part.Columns?.FindRechecks() ?? []).DistinctBy(pair => pair.Key).ToDictionary();

    /// <summary>Takes in the <see cref="Totals"/> of other rows.</summary>
    public void Add(NoiseTotals other)
    {
        foreach (var ((_, columns), totals) in _parts.Zip(other.Parts))
        {
            columns?.Add(totals!);
        }

        ShortVectors.AddMultiple(1, other.Scales, _scales?.Sums ?? []);
        _weight += other.Weight;
        _labelVariances += other.LabelVariances;
        _labelBlanks += other.LabelBlanks;
    }

    /// <summary>Takes in the current row's noise columns, and returns the row to fit.</summary>
    public Row Merge(Row row, long frequency, long position)
    {
        if (_scales is null)
        {
            return row;
        }

        CheckProducts(row, position);
        foreach (var (part, columns) in _parts)
        {
            row = columns is null ? row : columns.Merge(row, frequency, position, _scales.Of(part.Source));
        }

        // Each product is that of the row as it is fitted, whose noisy factor may be a mean of readings.
        if (_mixed is not null)
        {
            row.Dense(_cells).CopyTo(_cells);
            Array.ForEach(_terms, term => _cells[term.Slot] = (float)ValueOf(term, _cells));
            row = new(_cells, default, true, row.Label, row.Weight);
        }

        Scales = _scales.Finish(row, ReadLabelError(row.Weight, frequency, position));
        return row;
    }

    /// <summary>The noise of the rows that were read.</summary>
    /// <param name="variance">Each slot's variance in those rows.</param>
    /// <param name="settle">Spells out one level for all slots.</param>
    public SlotNoise Noise(Func<int, double> variance, Func<DeclaredNoise, DeclaredNoise> settle)
    {
        SlotNoise noise = SlotNoise.None(_slots.Count);
        HashSet<int> covered = [.. _mixed?.Errors.Covered ?? []], hasStandardErrors = [];
        foreach (var (part, columns) in _parts.OrderBy(part => part.Part.IsOneForAll))
        {
            SlotNoise own = columns?.Noise(variance) ?? settle(part).Noise(_slots.Count, variance);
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

            hasStandardErrors.UnionWith(part.Source == NoiseSource.StandardErrors ? slots : []);
            noise = noise with
            {
                Scales = own.Scales,
                Links = [.. noise.Links, .. own.Links],
                Joint = [.. noise.Joint, .. own.Joint],
                Ratios = own.Ratios,
            };
        }

        noise = _mixed is null ? noise : Finish(noise, _mixed);
        return _mixed is null || _scales is null ? noise : _scales.Extend(noise, hasStandardErrors);
    }

    private SlotNoise Finish(SlotNoise noise, MixedNoise mixed)
    {
        if (_getLabelError is not null && _weight == 0 && _labelBlanks > 0)
        {
            throw new EivDataException(
                $"Column {mixed.Declaration.LabelErrorColumn:column} has no standard error for the label, only blanks. "
                + $"Give some, or leave the column out.");
        }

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

        foreach (var (slot, noisy, exact) in _products)
        {
            bool isExact = noise.Variances[exact] == 0 && !(noise.Ratios?[exact] > 0);
            if (!isExact || _terms.Any(other => other.Slot == noisy || other.Slot == exact))
            {
                Compatibility.Check([Capability.Interaction, Capability.NoisyFactors], _slots.List([slot, noisy, exact]));
            }
        }

        return noise with { Links = [.. noise.Links, .. mixed.Links], LabelVariance = label, Errors = mixed.Errors };
    }

    private static double ValueOf(DerivedSlot term, ReadOnlySpan<float> cells)
    {
        Span<double> factors = stackalloc double[term.Factors.Length];
        for (int i = 0; i < factors.Length; i++)
        {
            factors[i] = cells[term.Factors[i]];
        }

        return term.Value(factors);
    }

    private void CheckProducts(in Row row, long position)
    {
        ReadOnlySpan<float> cells = _terms.Length > 0 ? row.Dense(_cells) : default;
        foreach (DerivedSlot term in _terms)
        {
            double expected = ValueOf(term, cells), found = cells[term.Slot];

            // Near a polynomial's root, its terms are far larger than their sum.
            double size = Math.Abs(expected) + Math.Abs(found) + Math.Abs(term.Polynomial?[0] ?? 0);
            if (Math.Abs(found - expected) > Rounding * size)
            {
                string factors = string.Join(" times ", term.Factors.Select(slot => $"'{_slots[slot]}'"));
                throw new EivDataException(
                    $"[slot|Slot] {_slots[term.Slot]:slot} is {cells[term.Slot]} in [row] {position} (counted from 0), "
                    + $"but {(term.Polynomial is null ? "" : "the polynomial in ")}{factors} is {expected:G7}. "
                    + $"A product must be just what was declared: compute it from the same columns.");
            }
        }
    }

    /// <summary>The label's standard error, or 1 if it has no column of them.</summary>
    private float ReadLabelError(double weight, long frequency, long position)
    {
        float error = 1;
        _getLabelError?.Invoke(ref error);
        if (float.IsNaN(error))
        {
            _labelBlanks += frequency;
            return IsLabelled ? error : 0;
        }

        if (error is not (>= 0 and <= (float)SlotStatistics.Largest))
        {
            throw new EivDataException(
                $"Column {_mixed!.Declaration.LabelErrorColumn:column} has the standard error {error} for the label "
                + $"in [row] {position} (counted from 0). Give a finite number, 0 or more.");
        }

        _weight += weight;
        _labelVariances += weight * error * error;
        return error;
    }
}
