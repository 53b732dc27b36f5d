using System.Runtime.CompilerServices;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>A Gaussian model of a pool's observed features, and the label's regression on them.</summary>
/// <param name="Slots">The pool. The gaps of its first slots, the core, are filled from the core's other cells.</param>
/// <param name="Precision">The inverse of the core's covariance.</param>
/// <param name="Means">Each slot's mean.</param>
/// <param name="Variances">Each slot's variance.</param>
/// <param name="Slopes">The label's slopes on the observed features.</param>
/// <param name="Level">The label's mean where the features are at theirs.</param>
/// <param name="Variance">The variance of a complete row's residual.</param>
/// <param name="Slack">How much of that the fit has taken out of the residuals of its own rows.</param>
internal sealed record GapModel(
    int[] Slots,
    double[] Precision,
    double[] Means,
    double[] Variances,
    double[] Slopes,
    double Level,
    double Variance,
    double Slack)
{
    public int Core => (int)Math.Sqrt(Precision.Length);
}

/// <summary>
/// Centres a row and fills its gaps from its other features, and tells what they leave unknown of its score.
/// </summary>
internal sealed class RowCompleter(GapModel model)
{
    private readonly GapFiller _filler = new(new(model.Precision, model.Core, model.Core));
    private readonly int _core = model.Core;
    private readonly int[] _outside = new int[model.Slots.Length];
    private readonly double[] _links = new double[model.Core];
    private int _count;
    private int _outsideCount;

    /// <summary>The positions of the last row's gaps in the core, rising.</summary>
    public ReadOnlySpan<int> Gaps => _filler.Gaps[.._count];

    /// <summary>The covariance of each of those with the row's score, given the observed cells.</summary>
    public ReadOnlySpan<double> Links => _links.AsSpan(0, _count);

    /// <returns>The variance of the row's score given its observed cells, and the part of it from the core.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Unseen, double InCore) Complete(Span<double> cells)
    {
        double[] slopes = model.Slopes;
        ShortVectors.AddMultiple(-1, model.Means, cells);
        _count = _filler.Fill(cells[.._core]) ? _filler.Gaps.Length : 0;
        ReadOnlySpan<int> gaps = Gaps;
        Span<double> links = _links.AsSpan(0, _count);
        links.Clear();
        for (int a = 0; a < gaps.Length; a++)
        {
            ShortVectors.AddMultiple(slopes[gaps[a]], _filler.Covariance.Row(a), links);
        }

        double inCore = 0, outside = 0;
        for (int a = 0; a < gaps.Length; a++)
        {
            inCore += links[a] * slopes[gaps[a]];
        }

        _outsideCount = 0;
        for (int j = _core; j < slopes.Length; j++)
        {
            if (double.IsNaN(cells[j]))
            {
                (cells[j], _outside[_outsideCount++]) = (0, j);
                outside += model.Variances[j] * slopes[j] * slopes[j];
            }
        }

        return (inCore + outside, inCore);
    }

    /// <summary>Adds a multiple of the covariance of the last row's gaps to the upper triangle of a matrix.</summary>
    public void AddCovariance(double factor, MatrixView upper)
    {
        if (_count > 0)
        {
            _filler.AddCovariance(factor, upper);
        }

        foreach (int j in _outside.AsSpan(0, _outsideCount))
        {
            upper[j, j] += factor * model.Variances[j];
        }
    }

    /// <summary>Adds a multiple of links × links' to the upper triangle of a matrix.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddLinks(double factor, MatrixView upper)
    {
        ReadOnlySpan<int> gaps = Gaps;
        for (int a = 0; a < _count; a++)
        {
            Span<double> target = upper.Row(gaps[a]);
            double scaled = factor * _links[a];
            for (int b = a; b < _count; b++)
            {
                target[gaps[b]] += scaled * _links[b];
            }
        }
    }
}
