using Eiv.ML.Tables.Reading;

namespace Eiv.ML.Tables.Formulas;

/// <summary>Exact quantiles of values that may lie in several files, from histograms of ever narrower ranges.</summary>
/// <param name="file">The table.</param>
/// <param name="values">This file's own values.</param>
internal sealed class OrderStatistics(TableFile file, IEnumerable<double> values)
{
    /// <summary>A million values are told apart in two or three rounds.</summary>
    private const int Bins = 1024;

    private readonly Lazy<double[]> _sorted = new(() => [.. values.Order()]);

    /// <summary>The number of the values within some limits, and the least and the greatest of them.</summary>
    public Bin Within(double least, double greatest) => file.Total(
        () => Bin.Of(Slice(new(0, least, greatest))), parts => parts.Aggregate(Bin.Empty, (all, part) => all.With(part)));

    /// <summary>The quantiles of the values in a range, by R's default rule (type 7).</summary>
    public double[] Quantiles(Bin range, double[] shares)
    {
        var places = Array.ConvertAll(shares, share => (range.Count - 1) * share);
        var bounds = AtRanks(range, [.. places.SelectMany(place => new[] { (long)place, (long)Math.Ceiling(place) })]);
        return [.. places.Zip(bounds.Chunk(2), (place, pair) => pair[0] + ((place - (long)place) * (pair[1] - pair[0])))];
    }

    /// <summary>The bin that holds a rank, and the rank within it.</summary>
    private static (Bin Bin, long Rank) Narrow(IEnumerable<(int Index, Bin Bin)> parts, long rank)
    {
        var bins = parts.GroupBy(part => part.Index, part => part.Bin).OrderBy(same => same.Key)
            .Select(same => same.Aggregate((all, part) => all.With(part)));
        foreach (var bin in bins)
        {
            if (rank < bin.Count)
            {
                return (bin, rank);
            }

            rank -= bin.Count;
        }

        throw TableException.BadData("A file changed while it was read. Fit a copy that stays as it is.");
    }

    private double[] AtRanks(Bin range, long[] ranks)
    {
        var open = Array.ConvertAll(ranks, rank => (Bin: range, Rank: rank));
        while (open.Any(own => own.Bin.Least < own.Bin.Greatest))
        {
            var bins = open.Select(own => own.Bin).Distinct().ToList();
            open = file.Total(
                () => bins.ConvertAll(Histogram),
                parts => Array.ConvertAll(
                    open, own => Narrow(parts.SelectMany(part => part[bins.IndexOf(own.Bin)]), own.Rank)));
        }

        return Array.ConvertAll(open, own => own.Bin.Least);
    }

    /// <summary>The bins of equal width that hold any of this file's values in a range.</summary>
    private List<(int Index, Bin Bin)> Histogram(Bin range)
    {
        // With the greater end as the unit, the width can neither overflow nor vanish.
        var unit = Math.Max(Math.Abs(range.Least), Math.Abs(range.Greatest));
        var (start, width) = (range.Least / unit, (range.Greatest / unit) - (range.Least / unit));
        List<(int Index, Bin Bin)> bins = [];
        foreach (var value in Slice(range))
        {
            var index = value == range.Greatest ? Bins : Math.Min(Bins - 1, (int)(((value / unit) - start) / width * Bins));
            if (bins is [.., var (last, bin)] && last == index)
            {
                bins[^1] = (index, bin.With(new(1, value, value)));
            }
            else
            {
                bins.Add((index, new(1, value, value)));
            }
        }

        return bins;
    }

    private ReadOnlySpan<double> Slice(Bin range)
    {
        var sorted = _sorted.Value;
        var start = Array.FindIndex(sorted, value => value >= range.Least);
        var end = Array.FindLastIndex(sorted, value => value <= range.Greatest) + 1;
        return start < 0 || end < start ? [] : sorted.AsSpan(start..end);
    }

    /// <summary>Some values: how many, and the least and the greatest.</summary>
    public readonly record struct Bin(long Count, double Least, double Greatest)
    {
        public static Bin Empty => new(0, double.PositiveInfinity, double.NegativeInfinity);

        public static Bin Of(ReadOnlySpan<double> sorted) =>
            sorted.IsEmpty ? Empty : new(sorted.Length, sorted[0], sorted[^1]);

        public Bin With(Bin other) =>
            new(Count + other.Count, Math.Min(Least, other.Least), Math.Max(Greatest, other.Greatest));
    }
}
