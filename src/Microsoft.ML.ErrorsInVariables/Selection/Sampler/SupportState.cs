using System.Runtime.CompilerServices;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>
/// The part of the slab that each slot's effect is from, and the prior odds that follow for its neighbours.
/// </summary>
/// <remarks>A state is 1 for the slab's first part, −1 for its second, and 0 for no effect.</remarks>
/// <param name="priors">Each slot's prior.</param>
/// <param name="links">Each slot's neighbours.</param>
/// <param name="gram">The slots' second moments, whose signs say which states agree.</param>
/// <param name="outsidePool">The number of further slots, which count as having no effect.</param>
internal sealed class SupportState(SlotPrior[] priors, int[][] links, MatrixView gram, int outsidePool)
{
    /// <summary>The logarithm of the odds that keep a slot in whatever the data say.</summary>
    private const double Certain = 500;

    private readonly int[] _states = new int[priors.Length];

    // For each slot, the neighbours with which a state of 1 would agree, and one of −1.
    private readonly int[] _forFirst = new int[priors.Length];
    private readonly int[] _forSecond = new int[priors.Length];
    private SupportCounts _counts = Initial(priors, links, outsidePool);
    private double _besideNone;
    private double _besideAgreeing;

    public InclusionPrior Prior { get; private set; } = new(0.5, 0);

    /// <summary>The logarithm of an ordinary slot's prior odds.</summary>
    public double LogOdds { get; private set; }

    public int this[int j] => _states[j];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Set(int j, int state)
    {
        if (state != _states[j])
        {
            Count(j, -1);
            _states[j] = state;
            Count(j, 1);
        }
    }

    public void DrawPrior(Random random)
    {
        Prior = Prior.Next(_counts, random);
        (LogOdds, _besideNone, _besideAgreeing) = (Prior.LogOdds, Prior.BesideNone, Prior.BesideAgreeing);
    }

    /// <summary>The logarithm of a slot's prior odds given the others, for each part before that part's weight.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public (double First, double Second) OddsOf(int j)
    {
        int first = _forFirst[j], second = _forSecond[j];
        double odds = priors[j].IsKept
            ? Certain
            : LogOdds + priors[j].Shift + ((links[j].Length - first - second) * _besideNone);
        return (odds + (first * _besideAgreeing), odds + (second * _besideAgreeing));
    }

    /// <summary>
    /// What a link between two slots adds to the odds of their both having an effect, beyond each one's own.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Attraction(int j, int stateJ, int k, int stateK) =>
        stateJ * stateK == 0 || !links[j].AsSpan().Contains(k)
            ? 0
            : (stateJ * stateK * gram[j, k] > 0 ? _besideAgreeing : 0) - _besideNone;

    private static SupportCounts Initial(SlotPrior[] priors, int[][] links, int outsidePool)
    {
        int count = links.Sum(neighbours => neighbours.Length) / 2;
        return new(outsidePool + priors.Count(prior => !prior.IsKept), 0, count, count, 0);
    }

    /// <summary>Puts a slot's state into the counts, or takes it out.</summary>
    private void Count(int j, int change)
    {
        if (_states[j] == 0 || priors[j].IsKept)
        {
            return;
        }

        foreach (int k in links[j])
        {
            (_states[j] * gram[j, k] > 0 ? _forFirst : _forSecond)[k] += change;
        }

        _counts = _counts with
        {
            Effects = _counts.Effects + change,
            Empty = _counts.Empty - (change * (links[j].Length - _forFirst[j] - _forSecond[j])),
            Agreeing = _counts.Agreeing + (change * (_states[j] > 0 ? _forFirst[j] : _forSecond[j])),
        };
    }
}
