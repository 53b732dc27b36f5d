using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.RootFinding;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>How many standard errors an interval reaches to each side.</summary>
internal static class Quantiles
{
    private const int Draws = 10_000;

    /// <summary>The value that Student's t exceeds with the given chance.</summary>
    /// <remarks>MathNet's own inverse searches only up to 800, which few rows at a high level exceed.</remarks>
    public static double Student(double freedom, double tail)
    {
        double Excess(double value) => StudentT.CDF(0, 1, freedom, -value) - tail;
        double high = 4;
        while (Excess(high) > 0)
        {
            high *= 2;
        }

        return Brent.FindRoot(value => Excess(value) / tail, 0, high, 1e-9, 200);
    }

    /// <summary>
    /// The one-sided tail that each interval must leave for all to hold together. Drawing from the estimated
    /// covariance is the Gaussian multiplier bootstrap, without keeping a multiplier for each row. With no
    /// covariance it is Šidák's bound.
    /// </summary>
    public static double JointTail(Matrix<double>? covariance, int count, double level, int seed)
    {
        double independent = (1 - Math.Pow(level, 1.0 / count)) / 2;
        if (covariance is null || (1 - level) * Draws < 20)
        {
            return independent;
        }

        Vector<double> spreads = covariance.Diagonal().PointwiseMaximum(1e-150).PointwiseSqrt();
        var eigen = covariance.PointwiseDivide(spreads.OuterProduct(spreads)).Eigen();
        var noise = new MatrixView(count, Draws);
        Normal.Samples(new Random(seed), noise.Data, 0, 1);
        MatrixView draws =
            CrossProduct.Of(noise, eigen.Apply(value => Math.Sqrt(Math.Max(0, value))).ToView(), Workers.Serial);
        double[] largest = [.. draws.Data.Chunk(count).Select(draw => draw.Max(Math.Abs)).Order()];
        return Math.Clamp(Normal.CDF(0, 1, -largest[(int)(level * Draws)]), independent, (1 - level) / 2);
    }
}
