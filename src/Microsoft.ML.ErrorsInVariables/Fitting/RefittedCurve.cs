using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>A sensitivity curve for errors that change the rows' copies, so that each point is a fit of its own.</summary>
internal sealed class RefittedCurve(Driver fit, SlotNoise noise)
{
    private const int Steps = 12;
    private const int Bisections = 5;

    /// <summary>Errors so many times those declared are no longer a doubt about their size.</summary>
    private const double MostScale = 3;

    private static readonly Concern[] PastTheEnd =
        [Concern.ExcessNoise, Concern.WeakSignal, Concern.NoRoot, Concern.CalibratedInstead];

    /// <summary>The points up to the most that the data allow, and each slot's degrees of freedom.</summary>
    /// <param name="slots">The slots.</param>
    /// <param name="hasDeclared">Whether a scale of 1 is what was declared, and so is to be a point.</param>
    public ((double Scale, double[] Estimates, double[] Errors)[] Points, double[] Freedoms) Follow(int[] slots, bool hasDeclared)
    {
        var (low, high) = (0.0, hasDeclared ? MostScale : 1);
        for (int step = 0; step <= Bisections && low < high; step++)
        {
            double scale = step == 0 ? high : (low + high) / 2;
            (low, high) = At(scale, slots) is null ? (low, scale) : (scale, high);
        }

        var scales = Enumerable.Range(0, Steps + 1).Select(step => low * step / Steps).Union(hasDeclared && low >= 1 ? [1.0] : []);
        (double Scale, Debiased Fit)[] fits =
            [.. scales.Order().Select(scale => (scale, Fit: At(scale, slots)!)).TakeWhile(point => point.Fit is not null)];
        if (fits.Length == 0)
        {
            throw new FitRefusedException(new(Concern.NotConverged, slots));
        }

        double[] Errors(Debiased own) => [.. slots.Select((_, j) => Math.Sqrt(own.Covariance[j, j]))];
        Debiased usual = fits.MinBy(point => Math.Abs(point.Scale - (hasDeclared ? 1 : 0))).Fit;
        return ([.. fits.Select(point => (point.Scale, point.Fit.Centres, Errors(point.Fit)))], [.. slots.Select((_, j) => usual.FreedomOf(j))]);
    }

    private Debiased? At(double scale, int[] slots)
    {
        try
        {
            EivTrainer.Options options = fit.Options.Copy();
            options.Select = false;
            var own = new Driver(fit.Input with { Noise = noise.Times(scale) }, fit.Data.Family.Kind, options, fit.Data.Workers);
            Estimate estimate = own.Estimate();
            return estimate.Findings.Any(finding => PastTheEnd.Contains(finding.Concern)) ? null : own.Debias(estimate, slots).SingleOrDefault();
        }
        catch (EivDataException)
        {
            return null;
        }
    }
}
