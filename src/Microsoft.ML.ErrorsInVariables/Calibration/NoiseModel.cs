using MathNet.Numerics.LinearAlgebra;

namespace Microsoft.ML.ErrorsInVariables.Calibration;

/// <summary>How the equations move with one estimated quantity behind D.</summary>
/// <param name="Shift">The derivative of −Dr in that quantity, by position.</param>
/// <param name="Moment">The quantity is v'Mv for this v, where it is one of the joint moments M.</param>
/// <param name="Error">Its standard error, where it is estimated apart from them.</param>
internal sealed record NoiseTerm(SparseVector Shift, SparseVector? Moment, double Error);

/// <summary>D, the covariance of the measurement errors, in the solver's units.</summary>
/// <param name="Variances">Each slot's error variance.</param>
/// <param name="Shares">The share of its variance that this is, where a reliability was declared; otherwise 0.</param>
/// <param name="RelativeErrors">The variance's relative standard error, where replicates gave it; otherwise 0.</param>
internal sealed record NoiseModel(double[] Variances, double[] Shares, double[] RelativeErrors)
{
    public static NoiseModel None(int width) => new(new double[width], new double[width], new double[width]);

    public static NoiseModel Of(SlotNoise noise, SlotStatistics statistics, Scaling scaling)
    {
        NoiseModel model = None(statistics.Width) with { RelativeErrors = noise.RelativeErrors };
        for (int slot = 0; slot < statistics.Width; slot++)
        {
            model.Variances[slot] = noise.Variances[slot] * scaling.Factors[slot] * scaling.Factors[slot];
            if (noise.IsShareOfVariance && model.Variances[slot] > 0)
            {
                model.Shares[slot] = noise.Variances[slot] / statistics.Observed(slot).Variance;
            }
        }

        return model;
    }

    public bool IsNoisy(int slot) => Variances[slot] > 0;

    /// <summary>The error variance of a slot whose observed values have the given variance.</summary>
    public double Variance(int slot, double observed) => Shares[slot] > 0 ? Shares[slot] * observed : Variances[slot];

    /// <summary>D at the positions of some joint moments.</summary>
    public Matrix<double> Covariance(JointMoments moments)
    {
        Matrix<double> covariance = Matrix<double>.Build.Dense(moments.Size, moments.Size);
        for (int j = 0; j < moments.Slots.Length; j++)
        {
            covariance[j, j] = Variance(moments.Slots[j], moments.Variance(j));
        }

        return covariance;
    }

    /// <summary>The parts of D that were estimated, for the equations (M − D)r = 0.</summary>
    public IEnumerable<NoiseTerm> Terms(JointMoments moments, Vector<double> residual)
    {
        for (int j = 0; j < moments.Slots.Length; j++)
        {
            int slot = moments.Slots[j];
            if (residual[j] != 0 && Shares[slot] > 0)
            {
                yield return new(new([j], [-residual[j] * Shares[slot]]), new([j, moments.One], [1, -moments.Mean(j)]), 0);
            }
            else if (residual[j] != 0 && RelativeErrors[slot] > 0)
            {
                yield return new(new([j], [-residual[j]]), null, Variances[slot] * RelativeErrors[slot]);
            }
        }
    }

    /// <summary>The same noise, with the variances of some slots multiplied by a factor.</summary>
    public NoiseModel Scaled(int[] slots, double factor)
    {
        NoiseModel scaled = this with { Variances = [.. Variances], Shares = [.. Shares] };
        foreach (int slot in slots)
        {
            scaled.Variances[slot] *= factor;
            scaled.Shares[slot] *= factor;
        }

        return scaled;
    }
}
