using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Gives a row's censored cells the mean and the covariance that they have beyond their limits.</summary>
/// <remarks>
/// Each limit stands as a normal factor that has the same effect on those: expectation propagation (Minka 2001). That is
/// exact for one cell in a row, where it gives Tobit's likelihood, and very nearly so for several.
/// </remarks>
internal sealed class Truncation(CensoredSlot[] slots, GapFiller filler)
{
    private const int Sweeps = 6;

    private readonly Site[] _sites = new Site[slots.Length];
    private int _count;

    public ReadOnlySpan<Site> Sites => _sites.AsSpan(0, _count);

    /// <summary>Makes gaps of the row's censored cells, and keeps their limits.</summary>
    public void Hide(Span<double> row, in RowExtras extras)
    {
        _count = 0;
        foreach (CensoredSlot slot in slots)
        {
            if (slot.Side(row, extras) is not 0 and int side)
            {
                _sites[_count++] = new() { Position = slot.Position, Side = side, Limit = row[slot.Position] };
                row[slot.Position] = double.NaN;
            }
        }
    }

    /// <summary>Moves the row's gaps, which have just been filled.</summary>
    public void Apply(Span<double> row)
    {
        for (int step = 0; step < _count * (_count > 1 ? Sweeps : 1); step++)
        {
            ref Site site = ref _sites[step % _count];
            int gap = filler.Gaps.IndexOf(site.Position);
            double own = 1 / filler.Covariance(gap, gap), precision = Math.Max(own - site.Precision, 1e-12 * own);
            site.Centre = ((row[site.Position] * own) - site.Shift) / precision;
            site.Spread = 1 / Math.Sqrt(precision);
            site.Tail = NormalTail.Of((site.Limit - site.Centre) / site.Spread, site.Side);
            double mean = site.Centre + (site.Spread * site.Tail.Mean), variance = site.Tail.Variance / precision;
            (site.Precision, site.Shift) = ((1 / variance) - precision, (mean / variance) - (site.Centre * precision));
            filler.Move(gap, mean, variance, row);
            site.Mean = mean;
        }
    }

    /// <summary>One censored cell.</summary>
    internal struct Site
    {
        public int Position;
        public int Side;
        public double Limit;

        // Its distribution without its own limit.
        public double Centre, Spread;

        /// <summary>That distribution beyond the limit, in its standard deviations.</summary>
        public NormalTail Tail;

        public double Mean;

        // The factor is exp(Shift × x − Precision × x²/2).
        public double Precision, Shift;
    }
}
