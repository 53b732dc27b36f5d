using System.Numerics.Tensors;

namespace Microsoft.ML.ErrorsInVariables.Moments;

/// <summary>A subsample whose sums are scaled up to those of all rows. It gives an iteration over them its start.</summary>
/// <param name="Rows">The subsample.</param>
/// <param name="Share">Its share of the weight.</param>
internal sealed record Pilot(IPassRunner Rows, double Share) : IPassRunner
{
    public double[] Run(Pass pass) => ScaledUp(Rows.Run(pass));

    public double[] Run(Sweep sweep) => ScaledUp(Rows.Run(sweep));

    private double[] ScaledUp(double[] sums)
    {
        TensorPrimitives.Divide(sums, Share, sums);
        return sums;
    }
}
