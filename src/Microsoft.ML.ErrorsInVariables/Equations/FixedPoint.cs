using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>Where one step of an iteration began and ended, and how far that is.</summary>
internal sealed record FixedPointStep(Vector<double> From, Vector<double> To, double Size);

/// <summary>Iterates a map to its fixed point, with Anderson's acceleration.</summary>
internal static class FixedPoint
{
    private const int Memory = 8;
    private const int MostSteps = 200;

    /// <summary>Null if the iteration does not settle. The map gives null for a point that it cannot take.</summary>
    public static Vector<double>? Find(Vector<double> start, Func<Vector<double>, FixedPointStep?> map, double tolerance)
    {
        FixedPointStep? latest = map(start);
        List<FixedPointStep> history = [];
        for (int count = 0; latest?.Size > tolerance && count < MostSteps; count++)
        {
            history.Add(latest);
            history.RemoveRange(0, Math.Max(0, history.Count - Memory));
            if (history.Count > 1 && map(Leap(history)) is { } leap && leap.Size < 1.5 * latest.Size)
            {
                latest = leap;
                continue;
            }

            history.RemoveRange(0, history.Count - 1);
            latest = map(latest.To);
        }

        return latest?.Size <= tolerance ? latest.To : null;
    }

    /// <summary>Where the mixture of the last points leads, whose own step would be least.</summary>
    private static Vector<double> Leap(List<FixedPointStep> history)
    {
        FixedPointStep last = history[^1];
        Vector<double> change = last.To - last.From;
        var differences =
            Matrix<double>.Build.DenseOfColumnVectors(history.SkipLast(1).Select(step => change - step.To + step.From));
        var eigen = differences.TransposeThisAndMultiply(differences).Eigen();
        Matrix<double> inverse = eigen.Apply(value => value > 1e-12 * eigen.Values[^1] ? 1 / value : 0);
        Vector<double> shares = inverse * differences.TransposeThisAndMultiply(change);
        var jumps = history.Zip(shares, (step, share) => share * (step.To - last.To));
        return jumps.Aggregate(last.To, (sum, jump) => sum + jump);
    }
}
