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
    /// <summary>The logarithm of odds so low that no run would see them come true.</summary>
    private const double NoChance = -14;

    private readonly Regression _data;
    private readonly SlotPrior[] _priors;
    private readonly SlotGraph _graph;
    private readonly SupportState _support;
    private readonly Xoshiro256StarStar _random;
    private readonly double[] _diagonal;
    private readonly double[] _residuals;
    private readonly double[] _effects;
    private Slab _slab = Slab.Flat;
    private double _scale;
    private int _sweeps;

    /// <param name="data">The regression, on slots whose true values have variance 1.</param>
    /// <param name="priors">Each slot's prior.</param>
    /// <param name="graph">Which slots go together.</param>
    /// <param name="outsidePool">The number of further slots, which count as having no effect.</param>
    /// <param name="start">The coefficients and their prior to begin from.</param>
    /// <param name="seed">The seed.</param>
    public Chain(
        Regression data,
        SlotPrior[] priors,
        SlotGraph graph,
        int outsidePool,
        (double[] Theta, EffectPrior Prior) start,
        int seed)
    {
        (_data, _priors, _graph, Prior) = (data, priors, graph, start.Prior);
        _random = new Xoshiro256StarStar(seed, threadSafe: false);
        _support = new(priors, graph.Links, data.Gram, outsidePool);
        _diagonal = data.Gram.Diagonal();
        _residuals = [.. data.Cross];
        _effects = new double[data.Size];
        Theta = new double[data.Size];
        Tally = new(data.Size);
        for (int j = 0; j < data.Size; j++)
        {
            double value = Math.Clamp(start.Theta[j], priors[j].Lower, priors[j].Upper);
            Set(j, value, value > 0 ? 1 : -1);
        }
    }

    public double[] Theta { get; }

    public EffectPrior Prior { get; private set; }

    public Tally Tally { get; private set; }

    /// <summary>Forgets the sweeps so far.</summary>
    public void Restart() => Tally = new(_data.Size);

    public void Sweep()
    {
        int effects = DrawPrior();
        double loss = _data.Total - ShortVectors.Dot(Theta, _data.Cross) - ShortVectors.Dot(Theta, _residuals);
        loss = Math.Max(loss, Symmetric.Tiny);
        _scale = _data.Scale(loss * _data.Rows / (2 * Gamma.Sample(_random, _data.Rows / 2, 1)));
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
            int partner = _graph.Partners[j] is [_, ..] partners ? partners[(_sweeps + j) % partners.Length] : -1;
            if (partner >= 0 && (Theta[j] != 0 || Theta[partner] != 0))
            {
                MovePair(j, partner);
            }
        }

        _sweeps++;
        Tally.AddSweep(Theta, loss, _support.LogOdds, Prior.MeanSquare);
    }

    private Slab SlabOf(int j) => _priors[j].IsKept ? Slab.Flat : _slab;

    private double Gaussian() => Normal.Sample(_random, 0, 1);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Set(int j, double value, int state)
    {
        if (value != Theta[j])
        {
            ShortVectors.AddMultiple(Theta[j] - value, _data.Gram.Row(j), _residuals);
            Theta[j] = value;
            _support.Set(j, value == 0 ? 0 : state);
        }
    }

    /// <summary>Draws the slab and the odds, and returns the number of effects.</summary>
    private int DrawPrior()
    {
        int count = 0;
        for (int j = 0; j < Theta.Length; j++)
        {
            if (Theta[j] != 0 && !_priors[j].IsKept)
            {
                _effects[count++] = _support[j] * Theta[j];
            }
        }

        // Without coupling the parts can be integrated out and drawn afresh, which lets the slab move further.
        bool isCoupled = _support.Prior.Coupling > 0;
        Prior = Prior.Next(_effects.AsSpan(0, count), areFromFirst: isCoupled, _random);
        _slab = Prior.Slab;
        for (int j = 0; j < Theta.Length && !isCoupled; j++)
        {
            if (Theta[j] != 0)
            {
                _support.Set(j, _random.NextDouble() < _slab.ShareOfFirst(Theta[j]) ? 1 : -1);
            }
        }

        _support.DrawPrior(_random);
        return count;
    }

    /// <summary>As <see cref="MoveBounded"/> without bounds. Most of the sampler's time is spent here.</summary>
    private void MoveOne(int j)
    {
        double own = _diagonal[j], score = _scale * (_residuals[j] + (own * Theta[j]));
        var odds = _support.OddsOf(j);
        var (first, second) = Conditional.Of(SlabOf(j), _scale * own, score);
        double firstLog = first.Exponent + odds.First, secondLog = second.Exponent + odds.Second;
        double top = firstLog > secondLog ? firstLog : secondLog;
        if (top < NoChance)
        {
            Set(j, 0, 0);
            return;
        }

        top = top > 0 ? top : 0;
        (firstLog, secondLog) = (firstLog - top, secondLog - top);
        double firstPower = firstLog < NoChance ? 0 : MathF.Exp((float)firstLog);
        double secondPower = secondLog == firstLog ? firstPower : secondLog < NoChance ? 0 : MathF.Exp((float)secondLog);
        double firstWeight = first.Factor * firstPower, secondWeight = second.Factor * secondPower;
        double slab = firstWeight + secondWeight, total = slab + (top == 0 ? 1 : Math.Exp(-top)), inverse = 1 / total;
        Tally.AddSlot(j, slab * inverse, ((firstWeight * first.Mean) + (secondWeight * second.Mean)) * inverse);
        double choice = _random.NextDouble() * total;
        var (mean, state) = choice < firstWeight ? (first.Mean, 1) : (second.Mean, -1);
        Set(j, choice >= slab ? 0 : mean + (first.Spread * Gaussian()), state);
    }

    private void MoveBounded(int j)
    {
        double own = _diagonal[j], score = _scale * (_residuals[j] + (own * Theta[j]));
        var odds = _support.OddsOf(j);
        SlotPrior prior = _priors[j];
        var (first, second) = Conditional.Of(SlabOf(j), _scale * own, score);
        var (firstMass, firstMean) = first.Within(prior.Lower, prior.Upper);
        var (secondMass, secondMean) = second.Within(prior.Lower, prior.Upper);
        double firstLog = first.Exponent + firstMass + odds.First, secondLog = second.Exponent + secondMass + odds.Second;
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
        var (chosen, state) = choice < firstWeight ? (first, 1) : (second, -1);
        bool isNone = choice >= firstWeight + secondWeight;
        Set(j, isNone ? 0 : chosen.Draw(prior.Lower, prior.Upper, _random.NextDouble()), state);
    }

    /// <summary>Draws two coefficients together, given that not both are 0.</summary>
    private void MovePair(int j, int k)
    {
        double ownJ = _scale * _diagonal[j], ownK = _scale * _diagonal[k], shared = _scale * _data.Gram[j, k];
        double scoreJ = (_scale * _residuals[j]) + (ownJ * Theta[j]) + (shared * Theta[k]);
        double scoreK = (_scale * _residuals[k]) + (ownK * Theta[k]) + (shared * Theta[j]);

        // Each one's odds are taken as if the other had no effect. A link between them counts where both have.
        ReadOnlySpan<double> oddsJ = [OddsWithout(j, 1, k), OddsWithout(j, -1, k), 0];
        ReadOnlySpan<double> oddsK = [OddsWithout(k, 1, j), OddsWithout(k, -1, j), 0];
        ReadOnlySpan<int> signs = [1, -1, 0];
        double agreeing = _support.Attraction(j, 1, k, 1), opposing = _support.Attraction(j, 1, k, -1);

        // A state is a part of j's slab or none, and the same for k. k is drawn with j integrated out, and then j.
        const int None = 2, States = 8;
        Span<Conditional> ofK = stackalloc Conditional[States];
        Span<double> weights = stackalloc double[States], exponents = stackalloc double[States];
        double top = double.MinValue, total = 0;
        for (int partJ = 0; partJ <= None; partJ++)
        {
            Conditional alone = partJ == None ? new(0, 0, 1, 0) : Conditional.Of(SlabOf(j)[partJ], ownJ, scoreJ);
            double information = Math.Max(0, ownK - (shared * shared * alone.Spread * alone.Spread));
            for (int partK = 0; partK <= None && (3 * partJ) + partK < States; partK++)
            {
                int state = (3 * partJ) + partK;
                ofK[state] = partK == None
                    ? new(0, 0, 1, 0)
                    : Conditional.Of(SlabOf(k)[partK], information, scoreK - (shared * alone.Mean));
                weights[state] = alone.Factor * ofK[state].Factor;
                exponents[state] = alone.Exponent + ofK[state].Exponent + oddsJ[partJ] + oddsK[partK]
                    + (partJ == None || partK == None ? 0 : partJ == partK ? agreeing : opposing);
                top = Math.Max(top, exponents[state]);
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
            Set(j, valueJ, signs[chosen / 3]);
            Set(k, valueK, signs[chosen % 3]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private double OddsWithout(int j, int state, int other)
    {
        var (first, second) = _support.OddsOf(j);
        return (state > 0 ? first : second) - _support.Attraction(j, state, other, _support[other]);
    }

    /// <summary>Draws all coefficients that are not 0 together, each given the part of the slab that it is from.</summary>
    private void MoveEffects()
    {
        int[] active = [.. Enumerable.Range(0, Theta.Length).Where(j => Theta[j] != 0)];
        var precision = new MatrixView(active.Length, active.Length);
        double[] values = new double[active.Length], noise = new double[active.Length];
        for (int a = 0; a < active.Length; a++)
        {
            int j = active[a];
            SlabPart part = SlabOf(j)[_support[j] > 0 ? 0 : 1];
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
                Set(active[a], values[a], _support[active[a]]);
            }
        }
    }
}
