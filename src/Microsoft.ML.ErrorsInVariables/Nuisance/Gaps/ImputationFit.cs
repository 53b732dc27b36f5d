using System.Numerics.Tensors;
using MathNet.Numerics.LinearAlgebra;
using Microsoft.ML.ErrorsInVariables.Models;

namespace Microsoft.ML.ErrorsInVariables.Nuisance;

/// <summary>
/// Maximises the imputation model's likelihood: the moments by EM, and an outcome model by Fisher scoring.
/// </summary>
/// <remarks>
/// With a normal label this is full-information maximum likelihood. Each step is a whole pass, so the order of the
/// rows does not matter. A point holds the moments, and then any slopes, with the scatter at the label's position.
/// </remarks>
/// <param name="rows">The rows, before any expansion.</param>
/// <param name="start">The moments and the slopes to begin from.</param>
/// <param name="family">The family, if its label needs an outcome model.</param>
/// <param name="workers">The threads.</param>
internal sealed class ImputationFit(IPassRunner rows, JointMoments start, NonlinearFamily? family, Workers workers)
{
    /// <summary>A share added to each variance, so that an exact relation still has a maximum.</summary>
    private const double Ridge = 1e-8;

    // The last step, as a share of a sampling error. Long data is dear to read, and so are copies, and many passes.
    private const double SmallStep = 1e-5;
    private const double NearEnough = 1e-2;
    private const double LongData = 100_000;
    private const int MostSteps = 400;

    /// <summary>Slopes this large, on slots of variance 1, are on their way to infinity.</summary>
    private const double WildSlope = 1e3;

    private readonly int _size = start.Size;
    private readonly int _label = start.Label;
    private double _weight;

    /// <summary>Gives the moments the expansions that they imply, where those follow this very model.</summary>
    public Func<JointMoments, JointMoments>? Refresh { get; init; }

    /// <summary>Null if there is no clear maximum.</summary>
    /// <param name="count">The effective number of rows.</param>
    public JointMoments? Maximise(double count)
    {
        double error = 1 / Math.Sqrt(count);
        Matrix<double> moments = start.IsLikelihood ? start.Values : PositiveDefinite(start.Values, error / 2);
        double[] first = [.. moments.ToColumnMajorArray(), .. start.Slopes ?? []];
        if (start.Imputation?.Outcome is { } outcome)
        {
            first[^2] = outcome.Scatter;
        }

        double tolerance =
            (count > LongData || Refresh is not null || start.Corrections.Length > 0 ? NearEnough : SmallStep) * error;
        Vector<double>? point =
            Anderson.FixedPoint(Step, Vector<double>.Build.Dense(first), tolerance, NearEnough * error, MostSteps);
        return point is not null && Model(point) is { } model
            ? At(point, model)
            : null;
    }

    /// <summary>Pairwise moments need not be those of any distribution.</summary>
    private static Matrix<double> PositiveDefinite(Matrix<double> moments, double least)
    {
        Vector<double> spreads = moments.Diagonal().PointwiseMaximum(Ridge).PointwiseSqrt();
        Matrix<double> outer = spreads.OuterProduct(spreads);
        return moments.PointwiseDivide(outer).Eigen().Apply(value => Math.Max(value, least)).PointwiseMultiply(outer);
    }

    private JointMoments At(Vector<double> point, ImputationModel model)
    {
        JointMoments moments =
            start with { Values = Moments(point), Weight = _weight, Imputation = model, Slopes = model.Outcome?.Slopes };
        return Refresh?.Invoke(moments) ?? moments;
    }

    private Matrix<double> Moments(Vector<double> point) =>
        Matrix<double>.Build.Dense(_size, _size, point.AsArray()[..(_size * _size)]);

    /// <summary>The moments of the normal cells. A label with an outcome model is cut loose from them.</summary>
    private Matrix<double> Normal(Matrix<double> moments) => family is null
        ? moments
        : moments.MapIndexed((j, k, value) => j != _label && k != _label ? value : j == k ? 1 : 0, Zeros.Include);

    private ImputationModel? Model(Vector<double> point)
    {
        double[] slopes = point.AsArray()[(_size * _size)..];
        OutcomeModel? outcome = null;
        if (family is not null)
        {
            outcome = new(family, slopes, Math.Max(0, slopes[_label]));
            slopes[_label] = 0;
        }

        bool isTame = slopes.All(slope => Math.Abs(slope) < WildSlope);
        return isTame && Normal(Moments(point)).TryInvert(0, workers) is { } precision
            ? new(precision.AsColumnMajorArray(), outcome) { Limits = start.Limits }
            : null;
    }

    /// <summary>Null, without a pass, if the moments are not positive definite.</summary>
    private EmStep? Step(Vector<double> point)
    {
        if (Model(point) is not { } model)
        {
            return null;
        }

        var pass = new ImputationPass(start.Slots, model) { ReadsUnlabelled = start.UsesUnlabelled };
        double[] sums = At(point, model).Weighted(rows).Run(pass);
        _weight = pass.Products(sums)[_size - 1, _size - 1];
        TensorPrimitives.Divide(sums, _weight, sums);
        Matrix<double> moments = Normal(Moments(point)), next = pass.Products(sums).Mirror().ToMatrix();
        Vector<double> slopes = Vector<double>.Build.Dense(0);
        double ofSlopes = 0;
        if (model.Outcome is { } outcome)
        {
            Matrix<double> information = pass.Information(sums).Mirror().ToMatrix();
            Vector<double> gradient = next.Row(_label);
            for (int j = 0; j < _label; j++)
            {
                information[j, j] += start.SlopePrior;
                gradient[j] -= start.SlopePrior * outcome.Slopes[j];
                sums[^1] += start.SlopePrior * outcome.Slopes[j] * outcome.Slopes[j];
            }

            if (Scoring(information, gradient, outcome.Scatter) is not { } step)
            {
                return null;
            }

            double ofPredictors = step.DotProduct(moments * step);
            ofSlopes = ofPredictors + step.DotProduct(information * step);
            slopes = Vector<double>.Build.Dense(outcome.Slopes) + (step / Math.Max(1, Math.Sqrt(ofPredictors)));
            slopes[_label] += outcome.Scatter;
            next.SetRow(_label, pass.WithLabel(sums).ToArray());
            next.SetColumn(_label, next.Row(_label));
        }

        for (int j = 0; j < _size; j++)
        {
            next[j, j] += (start.Ridge + (j < start.One ? Ridge : 0)) * Math.Max(start.Values[j, j], Ridge);
        }

        next.Divide(1 + start.Ridge, next);
        MatrixView precision = new(model.Precision, _size, _size), factor = moments.ToView();
        Cholesky.Factor(factor, workers);
        double deviance = (sums[^1] / (1 + start.Ridge)) - (2 * factor.Diagonal().Sum(Math.Log))
            + ShortVectors.Dot(model.Precision, Normal(next).AsColumnMajorArray());
        double ofMoments = Symmetric.RelativeSquare(Normal(next) - moments, precision, workers) / (_size * _size);
        double length = Math.Sqrt(ofMoments + ofSlopes);
        var end = Vector<double>.Build.Dense([.. next.AsColumnMajorArray(), .. slopes]);
        // Rows that change with the model have no one deviance, so the step's length tells the progress.
        return double.IsFinite(length) ? new(point, end, length, Refresh is null ? deviance : length) : null;
    }

    /// <summary>A step of Fisher scoring that leaves the scatter at 0 or more.</summary>
    private Vector<double>? Scoring(Matrix<double> information, Vector<double> gradient, double scatter)
    {
        int[] regressors = start.Regressors(start.Slots, hasIntercept: true);
        if (information.At(regressors).TryInvert(0, workers) is not { } inverse)
        {
            return null;
        }

        Vector<double> alone = inverse * gradient.At(regressors);
        Vector<double> cross = information.Row(_label).At(regressors), following = inverse * cross;
        double own = information[_label, _label] - cross.DotProduct(following);
        double wanted = ((gradient[_label] / 2) - cross.DotProduct(alone)) / own;
        double change = family!.CanOverdisperse ? Math.Clamp(wanted, -scatter, 0.5) : 0;
        double[] step = new double[_size].With(regressors, alone - (change * following));
        step[_label] = change;
        return Vector<double>.Build.Dense(step);
    }
}
