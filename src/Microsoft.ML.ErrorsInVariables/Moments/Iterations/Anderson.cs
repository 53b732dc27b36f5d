using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>One step of EM.</summary>
/// <param name="From">Where it began.</param>
/// <param name="To">Where it ended.</param>
/// <param name="Length">How far that is, on the scale of the tolerance.</param>
/// <param name="Deviance">The deviance where it began.</param>
internal sealed record EmStep(Vector<double> From, Vector<double> To, double Length, double Deviance)
{
    public Vector<double> Change { get; } = To - From;
}

/// <summary>EM with Anderson's acceleration (Walker and Ni 2011), which is kept from raising the deviance.</summary>
internal static class Anderson
{
    private const int Memory = 10;

    /// <summary>The deviance of a nearly singular matrix has lost half its digits.</summary>
    private const double Rounding = 1e-7;

    /// <summary>The fixed point; null if the iteration does not settle.</summary>
    /// <param name="map">One step; null for a point outside the model.</param>
    /// <param name="start">The first point.</param>
    /// <param name="tolerance">The length of the last step.</param>
    /// <param name="slowTolerance">
    /// The same, if the steps run out. It ends nothing early, since short steps may have far to go on a flat likelihood.
    /// </param>
    /// <param name="mostSteps">When they run out.</param>
    public static Vector<double>? FixedPoint(
        Func<Vector<double>, EmStep?> map, Vector<double> start, double tolerance, double slowTolerance, int mostSteps)
    {
        EmStep? latest = map(start), near = null;
        List<EmStep> history = [];
        for (int count = 0; latest?.Length > tolerance && count < mostSteps; count++)
        {
            near = latest.Length <= slowTolerance ? latest : near;
            history.Add(latest);
            history.RemoveRange(0, Math.Max(0, history.Count - Memory));
            EmStep? extrapolated = history.Count > 1 ? Extrapolate(map, history) : null;
            if (extrapolated is null)
            {
                history.RemoveRange(0, history.Count - 1);
            }

            latest = extrapolated ?? map(latest.To);
        }

        return latest?.Length <= slowTolerance ? latest.To : near?.To;
    }

    /// <summary>
    /// The step from the mixture of the last points whose own step would be least; null if that is no gain.
    /// </summary>
    private static EmStep? Extrapolate(Func<Vector<double>, EmStep?> map, List<EmStep> history)
    {
        EmStep last = history[^1];
        int count = history.Count - 1;
        double Dot(int j, int k) => ShortVectors.Dot(history[j].Change.AsArray(), history[k].Change.AsArray());
        double[] withLast = [.. history.Select((_, j) => Dot(j, count))];
        double OfDifferences(int j, int k) => withLast[count] - withLast[j] - withLast[k] + Dot(j, k);
        var eigen = Matrix<double>.Build.Dense(count, count, OfDifferences).Eigen();
        Matrix<double> inverse = eigen.Apply(value => value > 1e-14 * eigen.Values[^1] ? 1 / value : 0);
        Vector<double> shares = inverse * Vector<double>.Build.Dense(count, j => withLast[count] - withLast[j]);
        Vector<double> jump = -shares.Sum() * last.To;
        for (int j = 0; j < count; j++)
        {
            ShortVectors.AddMultiple(shares[j], history[j].To.AsArray(), jump.AsArray());
        }

        for (double length = 1; length > 0.1; length /= 2)
        {
            if (map(last.To + (length * jump)) is { } step)
            {
                return step.Deviance <= last.Deviance + Rounding ? step : null;
            }
        }

        return null;
    }
}
