using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Models;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Selection;

/// <summary>Refines a rough linear fit into a logistic or Poisson one, by running the sampler on reweighted rows.</summary>
/// <remarks>
/// Each step expands the likelihood around the last step's mean, in which the sampler sees a linear regression:
/// iteratively reweighted least squares (Nelder and Wedderburn 1972), with the sampler in place of least squares.
/// </remarks>
internal sealed class FamilyAveraging(FitData data, NonlinearFamily family, AveragedFit shared, NoiseModel noise)
{
    private const int MostPools = 5;
    private const int MostSteps = 40;

    private readonly Sample _sample = data.Sample;
    private readonly NoiseCovariances _links = noise.Covariances();
    private WorkingLabel _label = new(family, 1, 0, 0);
    private SparseVector _slopes = SparseVector.Zero;
    private double _intercept;
    private double _change;
    private double _predictorVariance;
    private int _steps;
    private bool _hasRunAway;

    public bool HasSettled { get; private set; }

    private bool MayGoOn => !HasSettled && _steps < MostSteps && _predictorVariance < Tuning.MostPredictorVariance;

    private double Unit => _label.Unit;

    public PoolFit Refine(PoolFit rough, int[] causes)
    {
        Begin(rough);
        PoolFit fit = rough;
        int[] served = [];
        for (int round = 0; round < MostPools; round++)
        {
            // A pool holds the correlates of the effects that were likely when it was chosen.
            if (round > 0 && !fit.Posterior.Above(0.5).Except(served).Any())
            {
                break;
            }

            served = fit.Posterior.Above(Tuning.Likely);
            int[] slots = shared.NextPool(fit, causes);
            fit = Step(slots, new GapSteps(data, slots, fit, 1), fit);
            while (_change > Tuning.NearStep && MayGoOn)
            {
                fit = Step(slots, fit.Gaps!, fit);
            }
        }

        while (MayGoOn)
        {
            fit = Step(fit.Slots, fit.Gaps!, fit);
        }

        return shared.Finish(fit);
    }

    /// <summary>For normal features, a line's slopes are the family's up to a factor that is known.</summary>
    private void Begin(PoolFit rough)
    {
        LabelTotals labels = data.Labels!;
        double explained = rough.Moments.Covariance.QuadraticForm(rough.Slopes);
        double left = Math.Clamp(1 - explained, 0.25, 1);
        double factor = family.LabelUnit / (family.Variance(labels.Mean) * (family.CanOverdisperse ? 1 : left));

        // The prior expects effects of about a sixth of the unit, which rare events must not inflate.
        var (least, most, spread) = family.PredictorScale;
        double unit = shared.Unit = Math.Clamp(factor, least, most);
        factor = _sample.HasIntercept ? Math.Min(factor, spread / Math.Sqrt(explained)) : 0;
        factor *= family.Attenuation(factor * factor * rough.BerksonVariance(_links));
        double berkson = factor * factor * rough.BerksonVariance(_links), all = (factor * factor * explained) + berkson;
        double level = (family.Link(labels.Rate) * family.Attenuation(all)) - (family.CanOverdisperse ? all / 2 : 0);
        _intercept = _sample.HasIntercept ? level / unit : 0;
        _slopes = SparseVector.From(rough.Slots, Array.ConvertAll(rough.Slopes, slope => slope * factor / unit));

        // A few huge counts can make the marginal dispersion so large that no row would count, and it could not fall.
        double dispersion = family.CanOverdisperse ? Math.Min(labels.Overdispersion * left, Tuning.MostFirstDispersion) : 0;
        _label = new(family, unit, berkson, dispersion);
    }

    private PoolFit Step(int[] slots, GapSteps steps, PoolFit earlier)
    {
        _steps++;
        bool isSamePool = ReferenceEquals(steps, earlier.Gaps);
        double[] slopes = _slopes.At(slots);

        // Draws that lie further apart than a step may go are no guide to the residuals here.
        double optimism = earlier.Gaps is null ? 0 : Math.Min(earlier.Optimism, Tuning.LongestStep / (Unit * Unit));
        steps.Label = _label;
        PoolMoments moments = steps.Next(slopes, _intercept + ShortVectors.Dot(slopes, steps.Means), optimism);
        _label = steps.Label;

        // Counts that scatter more than was thought say less, from this step on.
        double information = moments.Share / (Unit * Unit);
        double overdispersion = family.CanOverdisperse ? information * MoveDispersion(steps.Excess * Unit * Unit) : 0;
        moments = moments with { Observed = moments.Observed with { Variance = 1 + Math.Max(0, overdispersion) } };

        Calibrator calibrator = isSamePool && steps.Core == 0
            ? earlier.Calibrator
            : shared.Calibrate(slots, moments, noise);
        double removed = earlier.Gaps is null ? 0 : earlier.CalibrationVariance() * moments.Share;
        double temperature = AveragedFit.Temperature(removed);
        PoolFit fit = shared.Average(slots, moments, calibrator, temperature, earlier.Posterior.Ends, isFinal: false);
        fit = fit with { Gaps = steps };
        Advance(fit, slopes);

        // The sampler's own scatter sets a floor under the change.
        double floor = (4 + (2 * fit.Posterior.Effects)) / (_sample.Rows * information);
        bool isStill =
            _change < Math.Max(Tuning.SettledStep, Math.Min(floor, Tuning.NearStep)) && Math.Abs(overdispersion) < 0.15;
        _hasRunAway |= _label.BerksonVariance >= Tuning.MostBerksonVariance;
        HasSettled = isStill && steps.HasSettled && !_hasRunAway;
        return fit;
    }

    /// <returns>The move, which is limited to a factor.</returns>
    private double MoveDispersion(double excess)
    {
        double dispersion = _label.Dispersion, move = Math.Clamp(excess, -dispersion * 15 / 16, (3 * dispersion) + 1);
        _label = _label with { Dispersion = dispersion + move };
        return move;
    }

    /// <summary>Moves the point of the expansion toward the fit's mean, as far as the expansion can be trusted.</summary>
    private void Advance(PoolFit fit, double[] slopes)
    {
        double[] means = fit.Moments.Means, step = Marginals.Plus(fit.Slopes, slopes, -1);
        double intercept = fit.Level() - ShortVectors.Dot(fit.Slopes, means);
        double shift = intercept - _intercept + ShortVectors.Dot(step, means);
        _change = Unit * Unit * ((shift * shift) + fit.Moments.Covariance.QuadraticForm(step));
        double share = Math.Min(1, Math.Sqrt(Tuning.LongestStep / _change));
        _slopes = SparseVector.From(fit.Slots, Marginals.Plus(slopes, step, share));
        _predictorVariance = Unit * Unit * fit.Moments.Covariance.QuadraticForm(_slopes.At(fit.Slots));
        _intercept = double.Lerp(_intercept, intercept, share);
        double target = Unit * Math.Sqrt(fit.BerksonVariance(_links));
        double deviation = double.Lerp(Math.Sqrt(_label.BerksonVariance), target, share);
        _label = _label with { BerksonVariance = Math.Min(deviation * deviation, Tuning.MostBerksonVariance) };
    }
}
