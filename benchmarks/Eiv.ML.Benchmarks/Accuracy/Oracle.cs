using MathNet.Numerics.LinearAlgebra;

namespace Eiv.ML.Benchmarks;

/// <summary>
/// Knows the true slots, and solves the corrected equations on them; with gaps, on moments from plain EM.
/// </summary>
internal static class Oracle
{
    private const int Steps = 60;

    public static double[] Fit(Design design, Dataset data)
    {
        int[] slots = design.Theta.Support();
        int k = slots.Length;
        double[] noise = design.NoiseSds, theta = new double[design.P];
        if (k == 0)
        {
            return theta;
        }

        Matrix<double> moments = PlainLikelihood.Moments(data, slots, Steps);
        Matrix<double> covariance = moments - moments.Column(k + 1).OuterProduct(moments.Column(k + 1));
        var errors = Matrix<double>.Build.DenseDiagonal(k, k, j => Math.Pow(noise[slots[j]], 2));
        Vector<double> solved = (covariance.SubMatrix(0, k, 0, k) - errors).Solve(covariance.Column(k, 0, k));
        for (int j = 0; j < k; j++)
        {
            theta[slots[j]] = solved[j];
        }

        return theta;
    }
}
