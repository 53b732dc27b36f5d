using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Diagnostics;
using Microsoft.ML.ErrorsInVariables.Fitting;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>Takes readings to be what other studies show them to be: a line in the true value, plus an error.</summary>
/// <remarks>
/// A slot's calibration, the true value's regression on the reading and the covariates, is taken to carry over. With
/// these rows' moments it gives the line and the error's variance. The corrected score takes that noise out, and the
/// line then maps its root. In a linear fit that is regression calibration, and in the others it is consistent too.
/// </remarks>
internal sealed class ValidationStudies
{
    private const double Step = 1e-4;

    private readonly JointMoments _moments;
    private readonly (Line Line, Line[] Moved)[] _lines;

    /// <exception cref="FitRefusedException">A reading does not follow its true value.</exception>
    public ValidationStudies(JointMoments moments, ErrorBlocks errors, Sample sample)
    {
        _moments = moments;

        // A covariate that is itself put right means something else here than it did in the study.
        SlotErrors own = errors.Errors;
        int[] barred = [.. own.Covered, .. own.Censored, .. errors.Changed, .. sample.Auxiliaries];
        bool IsUsable(int slot) => moments.PositionOf(slot) >= 0 && !barred.Contains(slot);
        _lines =
        [
            .. own.Studies.Where(study => study.Slot == NoiseLink.Label || moments.PositionOf(study.Slot) >= 0)
                .Select(study => Fit(study, errors.Scaling, IsUsable)),
        ];
    }

    /// <summary>The noise with that of the readings.</summary>
    public NoiseModel AddTo(NoiseModel noise)
    {
        double[] variances = [.. noise.Variances];
        foreach (var (line, _) in _lines.Where(own => own.Line.Position != _moments.Label))
        {
            variances[_moments.Slots[line.Position]] = line.Variance;
        }

        return noise with { Variances = variances };
    }

    /// <summary>The root with its map.</summary>
    public Root Recalibrate(Root root)
    {
        if (_lines.Length == 0)
        {
            return root;
        }

        Line[] lines = Array.ConvertAll(_lines, own => own.Line);
        Matrix<double> map = Map(lines), earlier = root.Recalibration?.Map ?? Map([]);
        var theta = Vector<double>.Build.Dense(root.Wanted(root.Point.Theta));
        (Vector<double>, NoiseTerm) Error(Line line, Line moved)
        {
            double change = line.Position == _moments.Label ? 0 : (moved.Variance - line.Variance) / Step;
            Vector<double> direct = (Map(lines.Select(own => own == line ? moved : own)) - map) * theta / Step;
            return (direct, new(SparseVector.From([line.Position], [change * theta[line.Position]]), null, 1));
        }

        Line? label = Array.Find(lines, line => line.Position == _moments.Label);
        var errors = _lines.SelectMany(own => own.Moved.Select(moved => Error(own.Line, moved)));
        return root with
        {
            Recalibration = new(map * earlier, [.. errors]) { Label = (label?.Slopes[_moments.Label] ?? 1, label?.Variance ?? 0) },
        };
    }

    private Matrix<double> Map(IEnumerable<Line> lines)
    {
        Matrix<double> map = Matrix<double>.Build.DenseIdentity(_moments.Size);
        foreach (Line line in lines)
        {
            map.SetColumn(line.Position, line.Slopes);
        }

        // Either way a residual is put in terms of the true values. The label's coefficient must stay −1.
        return map / map[_moments.Label, _moments.Label];
    }

    /// <summary>The study's regression, and the same moved a little along each of its independent errors.</summary>
    private (Line, Line[]) Fit(StudyMoments study, Scaling scaling, Func<int, bool> isUsable)
    {
        bool isLabel = study.Slot == NoiseLink.Label;
        int[] slots = [study.Slot, study.Slot, .. study.Covariates];
        double Factor(int k) => isLabel ? scaling.LabelFactor : scaling.Factors[slots[k]];
        double Mean(int k) => (study.Means[k] - (isLabel ? scaling.LabelCentre : scaling.Centres[slots[k]])) * Factor(k);
        int one = slots.Length;
        var products = Matrix<double>.Build.Dense(one + 1, one + 1, (j, k) => (j < one ? Mean(j) : 1) * (k < one ? Mean(k) : 1)
            + (j < one && k < one ? study.Covariance[(j * one) + k] * Factor(j) * Factor(k) : 0));

        // A label's reading is regressed on its true value, since the label's distribution differs between studies.
        int target = isLabel ? 1 : 0;
        int[] regressors = [1 - target, one];
        foreach (int k in Enumerable.Range(2, one - 2).Where(k => isUsable(slots[k])))
        {
            regressors = products.At([.. regressors, k]).TryInvert(1e-8, Workers.Serial) is null ? regressors : [.. regressors, k];
        }

        Matrix<double> inverse = products.At(regressors).Invert(Workers.Serial);
        Vector<double> slopes = inverse * products.Row(target).At(regressors);
        double freedom = study.Rows - regressors.Length;
        double variance = Math.Max(0, products[target, target] - (slopes * products.Row(target).At(regressors))) * study.Rows / freedom;
        Matrix<double> errors = (inverse * (variance / study.Rows)).Eigen().Apply(value => Math.Sqrt(Math.Max(0, value)));
        if (!(slopes[0] * slopes[0] > 4 * errors.Row(0).DotProduct(errors.Row(0))))
        {
            throw new FitRefusedException(new(Concern.UselessReading, isLabel ? [] : [study.Slot]) { WithLabel = isLabel });
        }

        int[] positions = Array.ConvertAll(
            regressors, k => k == one ? _moments.One : isLabel ? _moments.Label : _moments.PositionOf(slots[k]));
        Line LineOf(Vector<double> own, double scatter) => isLabel
            ? new(_moments.Label, new double[_moments.Size].With(positions, own), scatter)
            : Inverted(positions, own, scatter);
        return (
            LineOf(slopes, variance),
            [
                .. errors.EnumerateColumns().Select(error => LineOf(slopes + (Step * error), variance)),
                LineOf(slopes, variance * (1 + (Step * Math.Sqrt(2 / freedom)))),
            ]);
    }

    /// <summary>The reading's regression on the true value and the covariates, from the calibration.</summary>
    private Line Inverted(int[] positions, Vector<double> calibration, double scatter)
    {
        int own = positions[0];
        int[] others = positions[1..];
        Vector<double> shared = _moments.Values.Row(own).At(others), onOthers = _moments.Values.At(others).Invert(Workers.Serial) * shared;
        double read = _moments.Values[own, own] - (onOthers * shared), truth = (calibration[0] * calibration[0] * read) + scatter;
        double slope = calibration[0] * read / truth;
        Vector<double> rest = ((1 - (slope * calibration[0])) * onOthers) - (slope * calibration.SubVector(1, others.Length));
        double[] slopes = new double[_moments.Size].With(others, rest);
        slopes[own] = slope;
        return new(own, slopes, read * scatter / truth);
    }

    /// <summary>A reading's slopes on the other positions and, at its own, on its true value; and its error's variance.</summary>
    private sealed record Line(int Position, double[] Slopes, double Variance);
}
