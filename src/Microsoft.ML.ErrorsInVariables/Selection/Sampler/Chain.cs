using System.Runtime.CompilerServices;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>A Gibbs sampler for a regression under a spike-and-slab prior (George and McCulloch 1997).</summary>
/// <remarks>
/// Moves of one slot add and drop effects. Moves of two correlated slots hand an effect over, split it or merge it,
/// which single moves all but never do. Now and then all effects move together.
/// </remarks>
internal sealed class Chain
{
    /// <summary>The logarithm of the odds that keep a slot in whatever the data say.</summary>
    private const double Certain = 500;

    /// <summary>The logarithm of odds so low that no run would see them come true.</summary>
    private const double NoChance = -14;
    private const double LinkedLogOdds = -2.5;

    // The prior on the share of effects expects so many, with so little weight that none at all is likely too.
    private const double ExpectedEffects = 20;
    private const double ShareWeight = 0.2;

    private readonly Regression _data;
    private readonly SlotPrior[] _priors;
    private readonly int[][] _correlates;
    private readonly int _candidates;
    private readonly Xoshiro256StarStar _random;
    private readonly double[] _diagonal;
    private readonly double[] _residuals;
    private readonly double[] _logOdds = [0, 0, 0, Certain];
    private readonly double[] _effects;
    private readonly Slab[] _slabs = [Slab.Flat, Slab.Flat, Slab.Flat, Slab.Flat];
    private double _scale;
    private int _sweeps;

    /// <param name="data">The regression, on slots whose true values have variance 1.</param>
    /// <param name="priors">Each slot's prior.</param>
    /// <param name="correlates">Each slot's strongest correlates.</param>
    /// <param name="outsidePool">The number of further slots, which count as having no effect.</param>
    /// <param name="start">The coefficients and their prior to begin from.</param>
    /// <param name="seed">The seed.</param>
    public Chain(
        Regression data,
        SlotPrior[] priors,
        int[][] correlates,
        int outsidePool,
        (double[] Theta, EffectPrior Prior) start,
        int seed)
    {
        (_data, _priors, _correlates, Prior) = (data, priors, correlates, start.Prior);
        _random = new Xoshiro256StarStar(seed, threadSafe: false);
        _candidates = outsidePool + priors.Count(prior => prior.Group != PriorGroup.Kept);
        _diagonal = data.Gram.Diagonal();
        _residuals = [.. data.Cross];
        _effects = new double[data.Size];
        Theta = new double[data.Size];
        Tally = new(data.Size);
        for (int j = 0; j < data.Size; j++)
        {
            Set(j, Math.Clamp(start.Theta[j], priors[j].Lower, priors[j].Upper));
        }
    }

    public double[] Theta { get; }

    public EffectPrior Prior { get; private set; }

    public Tally Tally { get; private set; }

    /// <summary>Forgets the sweeps so far.</summary>
    public void Restart() => Tally = new(_data.Size);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Sweep()
    {
        int effects = DrawPrior();
        double loss = _data.Total - ShortVectors.Dot(Theta, _data.Cross) - ShortVectors.Dot(Theta, _residuals);
        loss = Math.Max(loss, Symmetric.Tiny);
        double variance = _data.Variance ?? loss * _data.Rows / (2 * Gamma.Sample(_random, _data.Rows / 2, 1));
        _scale = _data.Rows / (_data.Temperature * variance);
        if (_sweeps % Math.Max(8, effects / 16) == 0)
        {
            MoveEffects();
        }

        for (int j = 0; j < Theta.Length; j++)
        {
            if (_priors[j].IsBounded)
            {
                MoveBounded(j);
            }
            else
            {
                MoveOne(j);
            }
        }

        for (int j = 0; j < Theta.Length; j++)
        {
            int partner = _correlates[j] is [_, ..] correlates ? correlates[(_sweeps + j) % correlates.Length] : -1;
            if (partner >= 0 && (Theta[j] != 0 || Theta[partner] != 0))
            {
                MovePair(j, partner);
            }
        }

        _sweeps++;
        Tally.AddSweep(Theta, loss, _logOdds[(int)PriorGroup.Ordinary], Prior.MeanSquare);
    }

    private Slab SlabOf(int j) => _slabs[(int)_priors[j].Group];

    private double LogOddsOf(int j) => _logOdds[(int)_priors[j].Group] + _priors[j].Shift;

    private double Gaussian() => Normal.Sample(_random, 0, 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Set(int j, double value)
    {
        if (value != Theta[j])
        {
            ShortVectors.AddMultiple(Theta[j] - value, _data.Gram.Row(j), _residuals);
            Theta[j] = value;
        }
    }

    /// <summary>Draws the slab and the odds, and returns the number of effects.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int DrawPrior()
    {
        // The prominent slots' effects fill the array from its end.
        int others = 0, prominent = 0;
        for (int j = 0; j < Theta.Length; j++)
        {
            if (Theta[j] != 0 && _priors[j].Group != PriorGroup.Kept)
            {
                _effects[_priors[j].Group == PriorGroup.Prominent ? ^(++prominent) : others++] = Theta[j];
            }
        }

        Prior = Prior.Next(_effects.AsSpan(^prominent..), _effects.AsSpan(0, others), _random);
        _slabs[(int)PriorGroup.Ordinary] = _slabs[(int)PriorGroup.Linked] = Prior.Slab(isProminent: false);
        _slabs[(int)PriorGroup.Prominent] = Prior.Slab(isProminent: true);

        int count = others + prominent;
        double without = Math.Max(1, ShareWeight * _candidates / ExpectedEffects) + _candidates - count;
        double with = Math.Max(Gamma.Sample(_random, ShareWeight + count, 1), 1e-9);
        double ordinary = Math.Log(with / Gamma.Sample(_random, without, 1));
        _logOdds[(int)PriorGroup.Ordinary] = ordinary;
        _logOdds[(int)PriorGroup.Linked] = Math.Max(ordinary, LinkedLogOdds);
        _logOdds[(int)PriorGroup.Prominent] = Math.Max(ordinary, Prior.ProminentLogOdds);
        return count;
    }

    /// <summary>As <see cref="MoveBounded"/> without bounds. Most of the sampler's time is spent here.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MoveOne(int j)
    {
        double own = _diagonal[j], score = _scale * (_residuals[j] + (own * Theta[j])), odds = LogOddsOf(j);
        var (first, second) = Conditional.Of(SlabOf(j), _scale * own, score);
        double top = (first.Exponent > second.Exponent ? first.Exponent : second.Exponent) + odds;
        if (top < NoChance)
        {
            Set(j, 0);
            return;
        }

        top = top > 0 ? top : 0;
        double firstLog = first.Exponent + odds - top, secondLog = second.Exponent + odds - top;
        double firstPower = firstLog < NoChance ? 0 : MathF.Exp((float)firstLog);
        double secondPower = secondLog == firstLog ? firstPower : secondLog < NoChance ? 0 : MathF.Exp((float)secondLog);
        double firstWeight = first.Factor * firstPower, secondWeight = second.Factor * secondPower;
        double slab = firstWeight + secondWeight, total = slab + (top == 0 ? 1 : Math.Exp(-top)), inverse = 1 / total;
        Tally.AddSlot(j, slab * inverse, ((firstWeight * first.Mean) + (secondWeight * second.Mean)) * inverse);
        double choice = _random.NextDouble() * total;
        Set(j, choice >= slab ? 0 : (choice < firstWeight ? first.Mean : second.Mean) + (first.Spread * Gaussian()));
    }

    private void MoveBounded(int j)
    {
        double own = _diagonal[j], score = _scale * (_residuals[j] + (own * Theta[j])), odds = LogOddsOf(j);
        SlotPrior prior = _priors[j];
        var (first, second) = Conditional.Of(SlabOf(j), _scale * own, score);
        var (firstMass, firstMean) = first.Within(prior.Lower, prior.Upper);
        var (secondMass, secondMean) = second.Within(prior.Lower, prior.Upper);
        double firstLog = first.Exponent + firstMass + odds, secondLog = second.Exponent + secondMass + odds;
        double top = Math.Max(Math.Max(firstLog, secondLog), prior.Allows(0) ? 0 : double.MinValue);
        double firstWeight = first.Factor * Math.Exp(firstLog - top);
        double secondWeight = second.Factor * Math.Exp(secondLog - top);
        double total = firstWeight + secondWeight + (top == 0 ? 1 : prior.Allows(0) ? Math.Exp(-top) : 0);
        if (total == 0)
        {
            // The bounds meet in one value.
            Tally.AddSlot(j, 1, Theta[j]);
            return;
        }

        Tally.AddSlot(
            j, (firstWeight + secondWeight) / total, ((firstWeight * firstMean) + (secondWeight * secondMean)) / total);
        double choice = _random.NextDouble() * total;
        Conditional chosen = choice < firstWeight ? first : second;
        Set(j, choice >= firstWeight + secondWeight ? 0 : chosen.Draw(prior.Lower, prior.Upper, _random.NextDouble()));
    }

    /// <summary>Draws two coefficients together, given that not both are 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MovePair(int j, int k)
    {
        double ownJ = _scale * _diagonal[j], ownK = _scale * _diagonal[k], shared = _scale * _data.Gram[j, k];
        double scoreJ = (_scale * _residuals[j]) + (ownJ * Theta[j]) + (shared * Theta[k]);
        double scoreK = (_scale * _residuals[k]) + (ownK * Theta[k]) + (shared * Theta[j]);

        // A state is a part of j's slab or none, and the same for k. k is drawn with j integrated out, and then j.
        const int None = 2, States = 8;
        Span<Conditional> ofK = stackalloc Conditional[States];
        Span<double> weights = stackalloc double[States], exponents = stackalloc double[States];
        double top = double.MinValue, total = 0;
        for (int partJ = 0; partJ <= None; partJ++)
        {
            Conditional alone =
                partJ == None ? new(0, 0, 1, -LogOddsOf(j)) : Conditional.Of(SlabOf(j)[partJ], ownJ, scoreJ);
            double information = Math.Max(0, ownK - (shared * shared * alone.Spread * alone.Spread));
            for (int partK = 0; partK <= None && (3 * partJ) + partK < States; partK++)
            {
                int state = (3 * partJ) + partK;
                ofK[state] = partK == None
                    ? new(0, 0, 1, -LogOddsOf(k))
                    : Conditional.Of(SlabOf(k)[partK], information, scoreK - (shared * alone.Mean));
                weights[state] = alone.Factor * ofK[state].Factor;
                top = Math.Max(top, exponents[state] = alone.Exponent + ofK[state].Exponent);
            }
        }

        for (int state = 0; state < States; state++)
        {
            weights[state] = total += exponents[state] < top - 30 ? 0 : weights[state] * Math.Exp(exponents[state] - top);
        }

        int chosen = 0;
        for (double choice = _random.NextDouble() * total; chosen < States - 1 && weights[chosen] <= choice;)
        {
            chosen++;
        }

        double valueK = ofK[chosen].Mean + (ofK[chosen].Spread * Gaussian());
        Conditional ofJ =
            chosen / 3 == None ? default : Conditional.Of(SlabOf(j)[chosen / 3], ownJ, scoreJ - (shared * valueK));
        double valueJ = ofJ.Mean + (ofJ.Spread * Gaussian());
        if (_priors[j].Allows(valueJ) && _priors[k].Allows(valueK))
        {
            Set(j, valueJ);
            Set(k, valueK);
        }
    }

    /// <summary>Draws all coefficients that are not 0 together, each given the part of the slab that it is from.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void MoveEffects()
    {
        int[] active = [.. Enumerable.Range(0, Theta.Length).Where(j => Theta[j] != 0)];
        var precision = new MatrixView(active.Length, active.Length);
        double[] values = new double[active.Length], noise = new double[active.Length];
        for (int a = 0; a < active.Length; a++)
        {
            int j = active[a];
            SlabPart part = SlabOf(j)[_random.NextDouble() < SlabOf(j).ShareOfFirst(Theta[j]) ? 0 : 1];
            for (int b = a; b < active.Length; b++)
            {
                precision[a, b] = _scale * _data.Gram[j, active[b]];
            }

            precision[a, a] += part.Precision;
            (values[a], noise[a]) = ((_scale * _data.Cross[j]) + part.Score, Gaussian());
        }

        if (active.Length > 0 && Cholesky.Factor(precision, Workers.Serial))
        {
            Cholesky.Solve(precision, values, noise);
            bool isAllowed = active.Zip(values).All(slot => _priors[slot.First].Allows(slot.Second));
            for (int a = 0; a < active.Length && isAllowed; a++)
            {
                Set(active[a], values[a]);
            }
        }
    }
}
