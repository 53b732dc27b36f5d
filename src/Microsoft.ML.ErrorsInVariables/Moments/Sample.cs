using MathNet.Numerics.Distributions;
using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>The moments of all rows or of a fold's, and the sizes of their sampling errors.</summary>
internal sealed class Sample
{
    /// <summary>The chance that any slot without an effect passes <see cref="Quantile"/>.</summary>
    private const double FalseSelectionRate = 0.05;

    /// <param name="sums">The sums over the rows.</param>
    /// <param name="rule">How to allow for gaps; null for the methods that correct for nothing.</param>
    /// <param name="noise">Each slot's measurement variance.</param>
    /// <param name="rows">The effective number of rows.</param>
    /// <param name="hasIntercept">Whether the sums are centred.</param>
    /// <param name="cacheBytes">Room for columns of A.</param>
    /// <param name="covariances">The covariances of the errors, if they have any.</param>
    /// <param name="auxiliaries">How many of the last slots are no features, and only tell about gaps.</param>
    public Sample(
        ProductSums sums,
        GapRule? rule,
        double[] noise,
        double rows,
        bool hasIntercept,
        long cacheBytes,
        NoiseCovariances? covariances = null,
        int auxiliaries = 0)
    {
        (Sums, Rule, Rows, HasIntercept) = (sums, rule, rows, hasIntercept);
        Plain = new(sums, null, new double[sums.Width]);
        Corrected = rule is null ? Plain : new(sums, rule, noise, cacheBytes, covariances);
        ActiveSlots = [.. Enumerable.Range(0, sums.Width - auxiliaries).Where(slot => Plain.Diagonal[slot] > 0)];
        Auxiliaries = [.. Enumerable.Range(sums.Width - auxiliaries, auxiliaries).Where(slot => Plain.Diagonal[slot] > 0)];
        double variances = 0, shares = 0;
        foreach (int slot in ActiveSlots)
        {
            variances += MeanSquare(slot);
            shares += 1 - (Presence(slot) * Math.Max(0, Corrected.Diagonal[slot]) / MeanSquare(slot));
        }

        int count = Math.Max(1, ActiveSlots.Length);
        Spread = variances > 0 ? Math.Sqrt(variances / count) : 1;
        NoiseShare = Math.Max(0, shares / count);
        Quantile = -Normal.InvCDF(0, 1, FalseSelectionRate / (2 * count));
    }

    public ProductSums Sums { get; }

    public GapRule? Rule { get; private set; }

    public bool HasIntercept { get; }

    /// <summary>Null if the rows are independent.</summary>
    public Clustering? Clusters { get; init; }

    public CorrectedMoments Corrected { get; }

    /// <summary>The moments of the mean-filled features, uncorrected.</summary>
    public CorrectedMoments Plain { get; }

    /// <summary>The effective number of rows.</summary>
    public double Rows { get; }

    /// <summary>The residual degrees of freedom before any slot is fitted.</summary>
    public double Freedom => Rows - (HasIntercept ? 1 : 0);

    /// <summary>The slots that vary.</summary>
    public int[] ActiveSlots { get; }

    /// <summary>Further columns that vary, and that a likelihood takes in without a coefficient.</summary>
    public int[] Auxiliaries { get; }

    /// <summary>The slots' typical standard deviation; 1 when standardised.</summary>
    public double Spread { get; }

    /// <summary>The mean share of a slot's variance that is owed to noise and gaps.</summary>
    public double NoiseShare { get; }

    /// <summary>The z-score that the largest of the slots' pure-noise scores seldom exceeds.</summary>
    public double Quantile { get; }

    /// <summary>The share of the rows in which the slot is present, as far as the method allows for gaps.</summary>
    public double Presence(int slot) => Corrected.HasGaps ? Sums.Marginals.Present[slot] / Sums.Marginals.Weight : 1;

    /// <summary>The share of the rows that a typical pair of these slots has in common.</summary>
    public double PairShare(IEnumerable<int> slots) => Math.Pow(slots.Average(Presence), 2);

    public bool HasGaps(int slot) => Presence(slot) < 1 - 1e-11;

    /// <summary>The mean square of the slot's observed values, noise included.</summary>
    public double MeanSquare(int slot) => Corrected.Diagonal[slot] + Corrected.Noise[slot];

    /// <summary>The mean square of y − Zθ, which sets the size of the sampling error in b − Aθ.</summary>
    public double ResidualVariance(SparseVector theta)
    {
        double[] inflated = [.. theta.Indices.Zip(theta.Values, (slot, value) => value / Presence(slot))];
        return Math.Max(Symmetric.Tiny, Plain.Loss(theta with { Values = inflated }));
    }

    /// <summary>The same moments, under no rule that would ask for the likelihood of the gaps.</summary>
    public Sample WithoutLikelihood()
    {
        var copy = (Sample)MemberwiseClone();
        copy.Rule = null;
        return copy;
    }

    /// <summary>The sample of some of these rows.</summary>
    public Sample Part(ProductSums sums, long cacheBytes) =>
        new(
            sums,
            Rule,
            Corrected.Noise,
            Rows * sums.Marginals.Weight / Sums.Marginals.Weight,
            HasIntercept,
            cacheBytes,
            Corrected.Covariances);

    /// <summary>The pairs of these slots with fewer than <paramref name="rows"/> rows in common, fewest first.</summary>
    public (int First, int Second, double Rows)[] ScarcePairs(int[] slots, double rows)
    {
        int[] withGaps = [.. slots.Where(HasGaps)];
        if (withGaps.Length == 0)
        {
            return [];
        }

        MatrixView pairs = Sums.Pairs(withGaps, slots);
        return
        [
            .. from i in Enumerable.Range(0, withGaps.Length)
               from j in Enumerable.Range(0, slots.Length)
               where slots[j] > withGaps[i] || !HasGaps(slots[j])
               let common = pairs[i, j] / Sums.Marginals.Weight * Rows
               where common < rows
               orderby common
               select (withGaps[i], slots[j], common),
        ];
    }
}
