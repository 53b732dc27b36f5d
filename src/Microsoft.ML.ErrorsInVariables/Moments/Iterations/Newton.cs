using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>Some equations at a point.</summary>
/// <param name="Value">Their mean over the rows.</param>
/// <param name="Jacobian">Minus its derivative, so that it is positive definite at a stable root.</param>
internal sealed record Linearisation(Vector<double> Value, Matrix<double> Jacobian);

internal enum NewtonStatus
{
    Converged,

    /// <summary>The Jacobian was not positive definite at the start.</summary>
    Singular,

    /// <summary>The equations flatten out along the last step, and have no root that way.</summary>
    Unbounded,

    /// <summary>The steps stopped gaining, or ran out.</summary>
    Stalled,
}

/// <summary>Where Newton's method ended, and its last step.</summary>
internal sealed record NewtonResult(NewtonStatus Status, Vector<double> Point, Vector<double> Step);

/// <summary>Newton's method, damped by Deuflhard's natural monotonicity test, which needs no objective.</summary>
/// <param name="metric">Gives a step its squared length: for coefficients, that of the change in the predictors.</param>
/// <param name="rows">The rows behind the equations.</param>
/// <param name="workers">The threads.</param>
internal sealed class Newton(Matrix<double> metric, double rows, Workers workers)
{
    /// <summary>Enough for a Jacobian that is only approximate, as that of Firth's penalty is.</summary>
    private const int MostEvaluations = 1000;

    private const int MostHalvings = 10;
    private const double SmallStep = 1e-6;

    /// <summary>The last Jacobian serves the standard errors, so it must have been taken this near to the root.</summary>
    private const double NearStep = 1e-3;

    /// <summary>A variable that keeps less than this share of its curvature, beside the others, has none.</summary>
    private const double LeastShare = 1e-10;

    // The equations are flat along a step that keeps this share of its first curvature, and gains this log-likelihood.
    private const double FlatShare = 1e-8;
    private const double FlatGain = 1e-4;

    /// <summary>The longest first step. The limit doubles with each step that it cuts short and that succeeds.</summary>
    private const double Radius = 2;

    /// <summary>Whether the equations are linear, so that no step is too long.</summary>
    public bool IsLinear { get; init; }

    /// <summary>The distance from the root that a step may be predicted to leave; 0 to wait for a small step.</summary>
    public double Accuracy { get; init; }

    public NewtonResult Solve(Func<Vector<double>, Linearisation> equations, Vector<double> start)
    {
        Vector<double> point = start, step = 0 * start;
        Linearisation first = equations(start), at = first;
        double radius = IsLinear ? double.PositiveInfinity : Radius;
        double last = 0;
        Matrix<double>? inverse = null;
        for (int evaluations = 1; evaluations < MostEvaluations; evaluations++)
        {
            inverse = (IsLinear ? inverse : null) ?? at.Jacobian.TryInvertStable(LeastShare, workers);
            if (inverse is null)
            {
                return new(evaluations == 1 ? NewtonStatus.Singular : NewtonStatus.Unbounded, point, step);
            }

            step = inverse * at.Value;
            double length = Length(step), gain = step.DotProduct(at.Value);

            // Convergence is quadratic, so the last two steps tell how far the next point lies from the root.
            if (length < SmallStep || (length < NearStep && Math.Pow(length, 3) < Accuracy * last * last))
            {
                return new(NewtonStatus.Converged, point + step, step);
            }

            if (gain < FlatShare * step.DotProduct(first.Jacobian * step) && gain * rows < FlatGain)
            {
                return new(NewtonStatus.Unbounded, point, step);
            }

            double share = Math.Min(1, radius / length);
            radius *= share < 1 ? 2 : 1;
            at = equations(point + (share * step));
            for (int halvings = 0; !IsProgress(); halvings++, evaluations++)
            {
                if (halvings == MostHalvings)
                {
                    return new(NewtonStatus.Stalled, point, step);
                }

                (share, radius) = (share / 2, Radius);
                at = equations(point + (share * step));
            }

            (point, last) = (point + (share * step), share < 1 ? 0 : length);

            // A step that overshoots must pass the test. One onto a plateau does, but the next would undo it and more.
            bool IsProgress() => step.DotProduct(at.Value) is var slope
                && (slope >= 0 || (at.Value * inverse * at.Value < gain && -slope <= share * (step * at.Jacobian * step)));
        }

        return new(NewtonStatus.Stalled, point, step);
    }

    private double Length(Vector<double> step) => Math.Sqrt(Math.Abs(step.DotProduct(metric * step)));
}
