using System.Numerics.Tensors;
using System.Runtime.CompilerServices;
using Microsoft.ML.ErrorsInVariables.Solvers;

namespace Microsoft.ML.ErrorsInVariables.Estimation;

/// <summary>
/// Estimates for signals that are spread over many slots: an elastic net γ on the mean-filled features, and one
/// step from there toward the corrected equations, θ = γ + M⁻¹Dγ on γ's slots, with M a steadied Σ.
/// </summary>
/// <remarks>
/// One step undoes much of the attenuation along the directions that carry signal, and at most doubles γ along those
/// that are mostly noise, where the exact correction would explode.
/// </remarks>
internal sealed class ShrinkagePath(Sample sample) : IPath
{
    /// <summary>The ridge beside the ℓ1 penalty. A little makes the answer unique, and shares an effect among near twins.</summary>
    private const double RidgeShare = 0.3;

    private readonly ElasticNet _net = new(sample.Plain, Penalties(sample), sample.Workers);

    /// <summary>Each slot's threshold for τ = 1: its penalty factor, times the share of its spread that filling its gaps leaves.</summary>
    public static double[] Penalties(Sample sample) => [.. sample.Study.Prior.Penalties.Select((factor, slot) => factor * Math.Sqrt(sample.Presence(slot)))];

    public PathStep? Advance(double tau) => _net.Solve(tau, RidgeShare * tau * sample.Spread) is { } gamma ? new(tau, Correct(gamma), null) : null;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double SquaredCorrelations(MatrixView upper)
    {
        double sum = 0;
        for (int j = 0; j < upper.Rows; j++)
        {
            for (int k = j + 1; k < upper.Rows; k++)
            {
                sum += 2 * upper[j, k] * upper[j, k] / (upper[j, j] * upper[k, k]);
            }
        }

        return sum;
    }

    private SparseVector Correct(SparseVector gamma)
    {
        int[] slots = gamma.Indices;
        double[] step = [.. slots.Select((slot, j) => sample.Presence(slot) * sample.Corrected.Noise[slot] * gamma.Values[j])];
        if (!step.Any(value => value != 0))
        {
            return gamma;
        }

        // M is Σ's diagonal, plus Σ as far as its correlations stand out from their sampling error (after Ledoit and Wolf).
        MatrixView moments = _net.SupportMoments();
        double chance = slots.Length * (slots.Length - 1.0) / sample.Rows, squares = SquaredCorrelations(moments), trust = squares > chance ? 1 - (chance / squares) : 0;
        for (int j = 0; j < slots.Length; j++)
        {
            TensorPrimitives.Multiply(moments.Row(j), trust, moments.Row(j));
            moments[j, j] += sample.Plain.Diagonal[slots[j]];
        }

        Cholesky.Factor(moments, sample.Workers);
        Cholesky.Solve(moments, step);
        return gamma.Plus(new(slots, step), 1);
    }
}
