using System.Collections.Concurrent;
using Microsoft.ML.ErrorsInVariables.Equations;

namespace Microsoft.ML.ErrorsInVariables.Prediction;

/// <summary>The interval for a row's linear predictor θ'x or, in a linear model, for its label.</summary>
/// <remarks>
/// Its centre is θ'x̂, with x̂ the expected true features. Its variance is x̂'Vx̂ for the coefficients, plus θ'Cθ for what
/// gaps and noise hide of x, plus a linear label's scatter. The degrees of freedom are Satterthwaite's.
/// </remarks>
internal sealed class PredictorInterval
{
    private const int MostPatterns = 4096;

    private readonly PredictionSpread _spread;
    private readonly double _intercept;
    private readonly double _tail;
    private readonly double[] _theta;
    private readonly (int Slot, double Theta)[] _effects;
    private readonly (OtherSlot Slot, double Square)[] _others;
    private readonly EivCovariance? _sandwich;
    private readonly TrueValues _complete;
    private readonly ConcurrentDictionary<string, TrueValues> _patterns = [];
    private readonly ConcurrentDictionary<int, double> _quantiles = [];

    /// <exception cref="InvalidOperationException">The summary lacks what is needed.</exception>
    public PredictorInterval(EivSummary summary, double level)
    {
        _spread = summary.Prediction ?? throw new InvalidOperationException(
            summary.Kind is EivFitKind.GivenConstants or EivFitKind.Screen or EivFitKind.CrossValidated
                ? "A program's own solution is shrunk by an unknown amount, so its predictions have no intervals. "
                    + "Use the default fit."
                : "The model was saved without what intervals for predictions need. Fit it again.");
        (_intercept, _tail) = (summary.Intercept, (1 - level) / 2);
        double Estimate(int slot) => summary.Coefficients[slot].Estimate;
        _theta = Array.ConvertAll(_spread.Slots, Estimate);
        _others = Array.ConvertAll(_spread.Others, other => (other, Math.Pow(Estimate(other.Slot), 2)));
        _effects =
            [.. _spread.Slots.Concat(_spread.Others.Select(other => other.Slot)).Select(slot => (slot, Estimate(slot)))];
        _complete = new(_spread, _theta, [.. Enumerable.Range(0, _theta.Length)]);
        if (_spread.Posterior is null)
        {
            _sandwich = summary.Covariances is [var only] && _effects.All(effect => only.Slots.Contains(effect.Slot))
                ? only
                : throw new InvalidOperationException(
                    "Intervals for predictions need the covariance of all coefficients, which this fit lacks. It is kept "
                    + "for up to 500 slots, if each has an interval.");
        }
    }

    public PredictionSpread Spread => _spread;

    /// <summary>The slots that a row must give.</summary>
    public int[] Slots => [.. _effects.Select(effect => effect.Slot).Union(_sandwich?.Slots ?? [])];

    /// <param name="row">The row with its gaps filled, which is overwritten.</param>
    /// <param name="isGap">Whether a slot was filled.</param>
    public (double Lower, double Upper) Of(double[] row, Func<int, bool> isGap)
    {
        TrueValues truth = Given([.. Enumerable.Range(0, _theta.Length).Where(place => !isGap(_spread.Slots[place]))]);
        truth.Expect(row);

        // The regression that fills a gap has an error of its own, and its residuals on the training rows are too small.
        double optimism = Math.Pow(1 + (_theta.Length / _spread.Freedom), 2);
        double hidden = _complete.Variance + (optimism * Math.Max(0, truth.Variance - _complete.Variance))
            + _others.Sum(other => other.Square * (isGap(other.Slot.Slot) ? other.Slot.Variance : other.Slot.Noise));
        double variance = hidden + OfCoefficients(row) + (_spread.Scatter?.Variance ?? 0);
        double freedom = _spread.Scatter is { Uncertainty: > 0 } scatter
            ? Math.Min(_spread.Freedom, 2 * variance * variance / scatter.Uncertainty)
            : _sandwich?.Block.Freedoms.Min() ?? _spread.Freedom;
        double centre = _intercept + _effects.Sum(effect => effect.Theta * row[effect.Slot]);
        double halfWidth = double.IsFinite(variance) ? Quantile(freedom) * Math.Sqrt(variance) : double.NaN;
        return (centre - halfWidth, centre + halfWidth);
    }

    private static double QuadraticForm(double[][] triangle, double[] vector)
    {
        double sum = 0;
        for (int i = 0; i < triangle.Length; i++)
        {
            double toDiagonal = ShortVectors.Dot(triangle[i], vector.AsSpan(0, i + 1));
            sum += vector[i] * ((2 * toDiagonal) - (triangle[i][i] * vector[i]));
        }

        return Math.Max(0, sum);
    }

    private double OfCoefficients(double[] row) => _spread.Posterior is var (covariance, rest)
        ? rest + QuadraticForm(
            covariance, [.. _spread.Slots.Select((slot, place) => row[slot] - _spread.Means[_spread.Truths[place]])])
        : QuadraticForm(_sandwich!.Block.LowerTriangle, [.. _sandwich.Slots.Select(slot => row[slot]), 1]);

    private TrueValues Given(int[] seen)
    {
        if (seen.Length == _theta.Length)
        {
            return _complete;
        }

        string key = string.Join(',', seen);
        TrueValues truth = _patterns.GetValueOrDefault(key) ?? new(_spread, _theta, seen);
        if (_patterns.Count < MostPatterns)
        {
            _patterns[key] = truth;
        }

        return truth;
    }

    /// <summary>A quantile takes a search, so degrees of freedom share one once they are rounded.</summary>
    private double Quantile(double freedom)
    {
        int rounded = (int)Math.Round(Math.Clamp(freedom, 1, 10_000));
        return _quantiles.GetOrAdd(rounded, own => Quantiles.Student(own, _tail));
    }
}
