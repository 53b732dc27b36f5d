using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Fitting;

/// <summary>The corrected score's root on some slots, as D is multiplied by a scale.</summary>
/// <remarks>
/// Estimates are exact at every scale. Standard errors are the sandwich's at five scales, and between them follow the
/// model-based ones, times a polynomial through the sandwich's ratios to those.
/// </remarks>
internal sealed class SensitivityCurve
{
    private const int Steps = 24;

    /// <summary>The curve ends where noise makes up this share of some direction, if it has not ended before.</summary>
    private const double MostShare = 0.95;

    private readonly FitData _data;
    private readonly int[] _slots;

    /// <param name="data">The rows.</param>
    /// <param name="moments">The moments.</param>
    /// <param name="noise">D at a scale of 1.</param>
    /// <param name="hasDeclared">Whether that scale is the declared noise, and so is to be a point.</param>
    /// <exception cref="FitRefusedException">The likelihood is too flat for standard errors.</exception>
    public SensitivityCurve(FitData data, JointMoments moments, NoiseModel noise, bool hasDeclared)
    {
        (_data, _slots) = (data, moments.Slots);
        double Share(bool withLabel) => NoiseLimit.Of(moments, noise, withLabel, data.Sample.HasIntercept).Share;
        double largest = Math.Min(1 / Share(withLabel: true), MostShare / Share(withLabel: false));
        var score = new CorrectedScore(data, moments, noise.ByRow(moments));
        List<(double Scale, Root Root)> path = Follow(score, largest, hasDeclared);

        // A nonlinear score can lose its root sooner, and then the points are spread over what is left.
        path = path[^1].Scale < largest && path.Count > 1 ? Follow(score, path[^1].Scale, hasDeclared) : path;
        int last = path.Count - 1, declared = hasDeclared ? path.FindIndex(point => point.Scale == 1) : -1;
        int middle = declared > 0.25 * last && declared < 0.8 * last ? declared : last / 2;
        int[] anchors = [.. new[] { 0, middle / 2, middle, (middle + last) / 2, last }.Distinct()];
        var sandwich = new Sandwich(data, moments);
        Debiased[] exact = Array.ConvertAll(anchors, a => sandwich.OfRoot(path[a].Root, noise.Times(path[a].Scale), _slots)
            ?? throw new FitRefusedException(new(Concern.NoLikelihood, [.. _slots.Where(data.Sample.HasGaps)])));
        Vector<double>[] modelBased = [.. path.Select(point => ModelBased(point.Root))];
        Vector<double>[] logRatios =
        [
            .. exact.Zip(anchors, (fit, a) =>
                (fit.Covariance.Diagonal() / modelBased[a]).PointwiseMaximum(1e-300).PointwiseLog()),
        ];
        Freedoms = [.. _slots.Select((_, j) => exact[Array.IndexOf(anchors, hasDeclared ? middle : 0)].FreedomOf(j))];
        Points = [.. path.Select((point, i) => (point.Scale, point.Root.Theta.At(_slots), Errors(i)))];

        double[] Errors(int i)
        {
            double Lagrange(int a) => anchors.Where(b => b != a)
                .Aggregate(1.0, (weight, b) => weight * (path[i].Scale - path[b].Scale) / (path[a].Scale - path[b].Scale));
            Vector<double> logRatio = logRatios.Zip(anchors, (ratio, a) => Lagrange(a) * ratio).Aggregate((a, b) => a + b);
            return logRatio.PointwiseExp().PointwiseMultiply(modelBased[i]).PointwiseSqrt().AsArray();
        }
    }

    /// <summary>
    /// From a scale of 0 to that at which the noise would account for all of the label's scatter, or the signal.
    /// </summary>
    public (double Scale, double[] Estimates, double[] Errors)[] Points { get; }

    /// <summary>Each slot's degrees of freedom.</summary>
    public double[] Freedoms { get; }

    /// <summary>The roots up to a scale, or as far as there are any. Each starts from the last.</summary>
    private List<(double Scale, Root Root)> Follow(CorrectedScore score, double largest, bool hasDeclared)
    {
        var scales = Enumerable.Range(1, Steps).Select(step => step == Steps ? largest : largest * step / Steps);
        Root? root = (score with { Noise = RowNoise.None }).Solve();
        List<(double, Root)> path = [(0, root ?? throw new FitRefusedException(new(Concern.NotConverged, _slots)))];
        foreach (double scale in scales.Union(hasDeclared && largest >= 1 ? [1.0] : []).Order())
        {
            root = (score with { Noise = score.Noise.Times(scale) })
                .Solve(root.Point.Theta, _data.Free(score.Moments)).Root;
            if (root is null)
            {
                break;
            }

            path.Add((scale, root));
        }

        return path;
    }

    /// <summary>n times each estimate's variance. For a linear model of normal rows it is exact.</summary>
    private Vector<double> ModelBased(Root root)
    {
        int[] free = _data.Free(root.Moments);
        Matrix<double> inverse = root.Sums.Jacobian.At(free).TryInvertStable(0, _data.Workers)!;
        Matrix<double> noise = root.Sums.OfNoiseProduct * root.Point.Noise.ToMatrix(root.Moments.Size);
        Matrix<double> images = inverse.Times(root.Uncorrected.At(free), _data.Workers);
        Vector<double> ofNoise = (inverse * (noise * root.Residual).At(free)).PointwisePower(2);
        double dispersion = _data.Family.Dispersion(Math.Max(root.Sums.Pearson, Symmetric.Tiny));
        return ((dispersion * images.PointwiseMultiply(inverse).RowSums()) + ofNoise).SubVector(0, _slots.Length);
    }
}
