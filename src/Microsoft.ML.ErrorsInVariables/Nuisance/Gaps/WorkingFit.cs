using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Equations;
using Microsoft.ML.ErrorsInVariables.Fitting;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>Maximises the working model's likelihood: the features' moments by EM, the label's part by scoring.</summary>
/// <remarks>A point holds the moments, and then the slopes, with the scatter at the label's position.</remarks>
internal sealed class WorkingFit(FamilyRows data, JointMoments start)
{
    /// <summary>The last step is this share of a sampling error.</summary>
    private const double SmallStep = 3e-4;

    /// <summary>Slopes this large, on slots of variance 1, are on their way to infinity.</summary>
    private const double WildSlope = 1e3;

    private readonly int _size = start.Size;
    private readonly int _label = start.Label;
    private readonly int[] _regressors = start.Regressors(start.Slots, hasIntercept: true);

    /// <summary>Null if there is no clear maximum.</summary>
    public (WorkingModel Model, JointMoments Moments)? Maximise(double[] slopes)
    {
        Vector<double> first = Vector<double>.Build.Dense([.. WithoutLabel(start.Values).ToColumnMajorArray(), .. slopes]);
        double tolerance = SmallStep / Math.Sqrt(data.Sample.Rows);
        return FixedPoint.Find(first, Step, tolerance) is { } point && Model(point) is { } model
            ? (model, start with { Values = Moments(point), IsLikelihood = true })
            : null;
    }

    /// <summary>The moments with the label's cut loose from the others, so that they fill gaps without it.</summary>
    public static Matrix<double> WithoutLabel(Matrix<double> moments)
    {
        int label = moments.RowCount - 2;
        return moments.MapIndexed((j, k, value) => j != label && k != label ? value : j == k ? 1 : 0, Zeros.Include);
    }

    private Matrix<double> Moments(Vector<double> point) =>
        Matrix<double>.Build.Dense(_size, _size, point.SubVector(0, _size * _size).ToArray());

    private WorkingModel? Model(Vector<double> point)
    {
        double[] slopes = point.SubVector(_size * _size, _size).ToArray();
        double scatter = Math.Max(0, slopes[_label]);
        slopes[_label] = 0;
        bool isTame = slopes.All(slope => Math.Abs(slope) < WildSlope);
        return isTame && Moments(point).TryInvert(1e-8, data.Workers) is { } precision
            ? new(precision.ToRowMajorArray(), slopes, scatter)
            : null;
    }

    private FixedPointStep? Step(Vector<double> point)
    {
        if (Model(point) is not { } model)
        {
            return null;
        }

        var pass = new WorkingPass(start.Slots, data.Family, model);
        double[] sums = data.Rows.Run(pass);
        pass.Products(sums).Mirror();
        pass.Information(sums).Mirror();
        Matrix<double> products = pass.Products(sums).ToMatrix() / start.Weight;
        Matrix<double> information = pass.Information(sums).ToMatrix() / start.Weight;
        Vector<double> gradient = products.Row(_label);
        gradient[_label] /= 2;
        if (Scoring(information, gradient, model.Scatter) is not { } step)
        {
            return null;
        }

        // Measured against the moments themselves, so that a narrow direction counts as much as a wide one.
        Matrix<double> moments = Moments(point), next = WithoutLabel(products);
        var precision = new MatrixView(model.Precision, _size, _size);
        Matrix<double> relative = CrossProduct.Of(precision, (next - moments).ToView(), data.Workers).ToMatrix();
        double ofMoments = Math.Abs(relative.PointwiseMultiply(relative.Transpose()).RowSums().Sum()) / _size;
        double ofScores = step.DotProduct(moments * step);
        double size = Math.Sqrt(ofMoments + ofScores + step.DotProduct(information * step));

        Vector<double> slopes = Vector<double>.Build.DenseOfArray(model.Slopes);
        slopes[_label] = model.Scatter;
        slopes += step / Math.Max(1, Math.Sqrt(ofScores));
        return double.IsFinite(size)
            ? new(point, Vector<double>.Build.Dense([.. next.ToColumnMajorArray(), .. slopes]), size)
            : null;
    }

    /// <summary>A step of Fisher scoring that leaves the scatter at 0 or more. A yes-or-no label has none.</summary>
    private Vector<double>? Scoring(Matrix<double> information, Vector<double> gradient, double scatter)
    {
        if (information.At(_regressors).TryInvert(0, data.Workers) is not { } inverse)
        {
            return null;
        }

        Vector<double> alone = inverse * gradient.ToArray().At(_regressors);
        Vector<double> cross = information.Row(_label).ToArray().At(_regressors);
        Vector<double> following = inverse * cross;
        double own = information[_label, _label] - cross.DotProduct(following);
        double change = data.Family.IsLogistic
            ? 0
            : Math.Clamp((gradient[_label] - cross.DotProduct(alone)) / own, -scatter, 0.5);
        double[] step = PlainFit.Moved(new double[_size], _regressors, alone - (change * following));
        step[_label] = change;
        return Vector<double>.Build.Dense(step);
    }
}
