using System.Runtime.CompilerServices;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>A model of the observed features and the label, which serves only to tell what lies in the gaps.</summary>
/// <remarks>The features are normal. The label follows its family, at a score that is normal around β'z.</remarks>
/// <param name="Precision">The inverse of the features' second moments, by position. The label's stands apart.</param>
/// <param name="Slopes">β, with 0 at the label's position and the intercept last.</param>
/// <param name="Scatter">The score's variance around β'z. It takes up the overdispersion of counts.</param>
internal sealed record WorkingModel(double[] Precision, double[] Slopes, double Scatter);

/// <summary>The distribution of a row's gaps, given its other cells and its label.</summary>
/// <remarks>
/// The label's position is given to the derivative of the log-likelihood in the score. As one more unseen cell, it
/// makes every derivative in the working model a moment of the row: its product with z is the gradient in β.
/// </remarks>
internal sealed class UnseenRow(Family family, WorkingModel model)
{
    private const double LeastVariance = 1e-6;

    private readonly GapFiller _filler = new(new(model.Precision, model.Slopes.Length, model.Slopes.Length));
    private readonly int[] _positions = new int[model.Slopes.Length];
    private int _gaps;

    public UnseenScore Score { get; } = new(family);

    /// <summary>The score's variance before the label is seen.</summary>
    public double Variance { get; private set; }

    /// <summary>The positions of the gaps, rising, and then the label's.</summary>
    public ReadOnlySpan<int> Positions => _positions.AsSpan(0, _gaps + 1);

    /// <summary>By position, each gap's covariance with the score before the label is seen; 1 at the label's.</summary>
    public double[] Links { get; } = new double[model.Slopes.Length];

    /// <summary>The covariance of two of <see cref="Positions"/> before the label is seen.</summary>
    public double Before(int a, int b) => a < _gaps && b < _gaps ? _filler.Covariance[a, b] : 0;

    /// <summary>The same given the label.</summary>
    public double After(int a, int b) => Before(a, b) - (Score.Information * Links[_positions[a]] * Links[_positions[b]]);

    /// <summary>The same given the score itself.</summary>
    public double AtScore(int a, int b) => Before(a, b) - (Links[_positions[a]] * Links[_positions[b]] / Variance);

    /// <summary>Replaces each unseen cell by its mean.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Complete(Span<double> row, double label, double offset)
    {
        int own = row.Length - 2;
        row[own] = 0;
        _gaps = _filler.Fill(row) ? _filler.Gaps.Length : 0;
        _filler.Gaps[.._gaps].CopyTo(_positions);
        _positions[_gaps] = own;
        Array.Clear(Links);
        Links[own] = 1;
        double unseen = 0;
        for (int a = 0; a < _gaps; a++)
        {
            for (int b = 0; b < _gaps; b++)
            {
                Links[_positions[a]] += Before(a, b) * model.Slopes[_positions[b]];
            }

            unseen += Links[_positions[a]] * model.Slopes[_positions[a]];
        }

        Variance = model.Scatter + (_gaps > 0 ? Math.Max(unseen, LeastVariance) : 0);
        Score.Observe(label, offset + ShortVectors.Dot(model.Slopes, row), Variance);
        ShortVectors.AddMultiple(Score.Slope, Links, row);
    }
}
