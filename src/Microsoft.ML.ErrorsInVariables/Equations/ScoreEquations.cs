using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>A root of the corrected score on some slots.</summary>
/// <param name="Moments">The slots' moments; with gaps, the working model's.</param>
/// <param name="Point">The root.</param>
/// <param name="Sums">The score's derivatives there.</param>
internal sealed record ScoreRoot(JointMoments Moments, ScorePoint Point, ScoreSums Sums)
{
    public SparseVector Theta => SparseVector.From(Moments.Slots, Point.Theta.AsSpan(0, Moments.Slots.Length));

    public double Intercept => Point.Theta[^1];

    /// <summary>The odds by which the rows were reweighed, if they were.</summary>
    public GapOdds[] Odds { get; init; } = [];

    /// <summary>The slots whose gaps no longer rest on the working model, as other rows stand for them.</summary>
    public int[] Mended { get; init; } = [];

    /// <summary>How much more the working model's score scatters than the noise explains.</summary>
    public double ExcessScatter =>
        Point.Working is { } working ? working.Scatter - ShortVectors.Dot(Point.Pull, working.Slopes) : 0;
}

/// <summary>Solves the corrected score on a few slots, with nothing selected or shrunk.</summary>
/// <remarks>
/// The equations may have several roots or none. The right one is that which the uncorrected fit turns into as the
/// noise grows from 0, and at which the score still falls in every direction.
/// </remarks>
internal sealed class ScoreEquations(FamilyRows data)
{
    private const int MostIterations = 25;
    private const int Stages = 5;

    /// <summary>The mean square of the change that the last step makes in the rows' scores.</summary>
    private const double SmallStep = 1e-12;

    /// <summary>The share of a slot's gaps that other rows must stand for, for it to count as mended.</summary>
    private const double LeastMatched = 0.75;

    /// <summary>Gaps at random that hide less of the score's variance than this leave no bias to speak of.</summary>
    private const double LeastHidden = 0.01;

    /// <summary>The root, or else what stands in its way.</summary>
    /// <param name="moments">The slots' moments, or with gaps a guess of them.</param>
    /// <param name="noise">The noise.</param>
    public (ScoreRoot? Root, Finding? Obstacle) Solve(JointMoments moments, NoiseModel noise)
    {
        var (root, obstacle) = ByWorkingModel(moments, noise);
        return root is not null && Doubtful(root) is [_, ..] causes
            ? (Reweighed(root, noise, causes) ?? root, null)
            : (root, obstacle);
    }

    /// <summary>The gaps that the working model is likely to fill wrongly, those that matter most first.</summary>
    private GapCause[] Doubtful(ScoreRoot root)
    {
        bool isOverdispersed = data.IsOverdispersed(root.ExcessScatter);
        double Hidden(GapCause cause) => (1 - data.Sample.Presence(cause.Slot)) * Math.Pow(root.Theta.At(cause.Slot), 2);
        return
        [
            .. from cause in GapCauses.Among(data.Sample, data.Rows, root.Moments.Slots)
               where cause.Shape.IsNotNormal || (isOverdispersed && cause.DependsOnLabel)
               where cause.IsDependent || Hidden(cause) > LeastHidden
               orderby cause.IsDependent descending, Hidden(cause) descending
               select cause,
        ];
    }

    /// <summary>The same equations on <see cref="ReweighedRows"/>; null if they have no root nearby.</summary>
    private ScoreRoot? Reweighed(ScoreRoot first, NoiseModel noise, GapCause[] causes)
    {
        int[] slots = first.Moments.Slots;
        var fitted = new GapOddsFit(data.Sample, data.Rows, slots).Of(causes);
        GapOdds[] odds = Array.ConvertAll(fitted, model => model.Odds);
        FamilyRows reweighed = data.Reweighed(odds);
        if (new WorkingFit(reweighed, first.Moments).Maximise(first.Point.Working!.Slopes) is not var (working, moments))
        {
            return null;
        }

        var mended = fitted.Where(model => model.Matched >= LeastMatched).SelectMany(model => model.Odds.Lost);
        var equations = new ScoreEquations(reweighed);
        return equations.Newton(moments, noise.Covariance(moments), working, first.Point.Theta) is { } root
            ? root with { Odds = odds, Mended = [.. mended.Select(j => slots[j])] }
            : null;
    }

    private (ScoreRoot? Root, Finding? Obstacle) ByWorkingModel(JointMoments moments, NoiseModel noise)
    {
        int[] slots = moments.Slots, free = data.Free(moments);
        var plain = new PlainFit(data);
        var (slopes, separation) = plain.Maximise(plain.Start(slots), data.Source.Filled(slots), free);
        if (separation is not null)
        {
            return (null, separation);
        }

        WorkingModel? working = null;
        if (slots.Any(data.Sample.HasGaps))
        {
            JointMoments start = moments.IsLikelihood ? moments : data.Source.Filled(slots);
            var maximum = data.Source.AllowsLikelihood(slots) ? new WorkingFit(data, start).Maximise(slopes) : null;
            if (maximum is not var (model, fitted))
            {
                return (null, new(Concern.NoLikelihood, [.. slots.Where(data.Sample.HasGaps)]));
            }

            (working, moments) = (model, fitted);
            slopes = data.Sample.HasIntercept
                ? PlainFit.Moved(new double[moments.Size], free, model.Slopes.At(free))
                : slopes;
        }

        Matrix<double> errors = noise.Covariance(moments);
        ScoreRoot? root = Calibrated(moments, errors, slopes) is { } guess ? Newton(moments, errors, working, guess) : null;
        root ??= ByStages(moments, errors, working, slopes);
        return root is null ? (null, new(Concern.NoRoot, Noisiest(moments, errors, slopes))) : (root, null);
    }

    private static int[] Noisiest(JointMoments moments, Matrix<double> errors, double[] slopes)
    {
        double[] blurs = [.. moments.Slots.Select((_, j) => slopes[j] * slopes[j] * errors[j, j])];
        var leading = Enumerable.Range(0, blurs.Length).Where(j => blurs[j] >= 0.1 * blurs.Max());
        return [.. leading.OrderByDescending(j => blurs[j]).Select(j => moments.Slots[j])];
    }

    /// <summary>The θ that the uncorrected slopes stand for, by regression calibration.</summary>
    private double[]? Calibrated(JointMoments moments, Matrix<double> errors, double[] slopes)
    {
        int[] free = data.Free(moments);
        return (moments.Values - errors).At(free).TryInvert(0, data.Workers) is { } inverse
            ? PlainFit.Moved(slopes, free, inverse * (errors.At(free) * slopes.At(free)))
            : null;
    }

    private ScoreRoot? ByStages(JointMoments moments, Matrix<double> errors, WorkingModel? working, double[] slopes)
    {
        ScoreRoot? root = Newton(moments, errors / Stages, working, slopes);
        for (int stage = 2; stage <= Stages && root is not null; stage++)
        {
            root = Newton(moments, errors * ((double)stage / Stages), working, root.Point.Theta);
        }

        return root;
    }

    private ScoreRoot? Newton(JointMoments moments, Matrix<double> errors, WorkingModel? working, double[] theta)
    {
        int[] free = data.Free(moments);
        Matrix<double> metric = moments.Values.At(free);
        for (int iteration = 0; iteration < MostIterations; iteration++)
        {
            ScoreSums sums = new ScorePass(moments.Slots, At(theta)).Run(data.Rows, errors, moments.Weight);
            Matrix<double> slope = sums.Slope.At(free);
            Vector<double> step = slope.LU().Solve(sums.Value.ToArray().At(free));
            double size = step.DotProduct(metric * step);
            if (!double.IsFinite(size))
            {
                return null;
            }

            theta = PlainFit.Moved(theta, free, step / Math.Max(1, Math.Sqrt(size)));
            if (size < SmallStep)
            {
                return (slope + slope.Transpose()).TryInvert(0, data.Workers) is null
                    ? null
                    : new(moments, At(theta), sums);
            }
        }

        return null;

        ScorePoint At(double[] values) =>
            new(data.Family, values, (errors * Vector<double>.Build.Dense(values)).ToArray(), working);
    }
}
