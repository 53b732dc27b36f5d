using System.Runtime.CompilerServices;
using Microsoft.ML.ErrorsInVariables.Nuisance;

namespace Microsoft.ML.ErrorsInVariables.Equations;

/// <summary>
/// The information that the gaps take away (Louis): for each pair a, b of columns with gaps, Σ w Cₐᵦ(vv' + C/2).
/// </summary>
/// <remarks>v is the completed row, and C the covariance of its gaps. Pairs and matrices are both packed.</remarks>
/// <param name="Slots">The slots.</param>
/// <param name="Precision">The inverse of the likelihood's moments.</param>
/// <param name="Gapped">The positions that can have a gap, rising.</param>
internal sealed record MissingInformationPass(int[] Slots, double[] Precision, int[] Gapped) : Pass(Slots)
{
    public override int Length => Packed.Length(Gapped.Length) * Packed.Length(Size);

    public override Action<RowBlock> Start(double[] sums, Workers workers)
    {
        var filler = new GapFiller(new(Precision, Size, Size));
        int[] ranks = [.. Enumerable.Range(0, Size).Select(position => Array.BinarySearch(Gapped, position))];
        var packed = new double[Packed.Length(Size)];
        return block =>
        {
            for (int r = 0; r < block.Rows; r++)
            {
                if (filler.Fill(block.Cells.Row(r)))
                {
                    Packed.Write(block.Cells.Row(r), filler, 0.5, packed);
                    Add(filler, ranks, block.Weights[r], packed, sums);
                }
            }
        };
    }

    /// <summary>The pairs that some row lacks together, each with its matrix.</summary>
    public IEnumerable<(int First, int Second, MatrixView Sums)> Pairs(double[] sums)
    {
        for (int a = 0; a < Gapped.Length; a++)
        {
            for (int b = a; b < Gapped.Length; b++)
            {
                if (Of(sums, a, b).ContainsAnyExcept(0))
                {
                    yield return (Gapped[a], Gapped[b], Packed.Unpack(Of(sums, a, b), Size));
                }
            }
        }
    }

    private Span<double> Of(double[] sums, int a, int b) =>
        sums.AsSpan(Packed.At(a, b, Gapped.Length) * Packed.Length(Size), Packed.Length(Size));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Add(GapFiller filler, int[] ranks, double weight, double[] packed, double[] sums)
    {
        ReadOnlySpan<int> gaps = filler.Gaps;
        MatrixView covariance = filler.Covariance;
        for (int a = 0; a < gaps.Length; a++)
        {
            for (int b = a; b < gaps.Length; b++)
            {
                ShortVectors.AddMultiple(weight * covariance[a, b], packed, Of(sums, ranks[gaps[a]], ranks[gaps[b]]));
            }
        }
    }
}
